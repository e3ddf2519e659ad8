"""Taking a nested start apart into arrays, and putting other arrays together in the same way."""

import re
from collections import OrderedDict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from ._convert import numbers
from ._errors import InputError

Entry = tuple[str, Any]  # a path of keys joined by dots, and what stands there


class Definition(Protocol):
    """The containers of a tree without their contents, as JAX's PyTreeDef is."""

    def unflatten(self, leaves: Iterable[Any], /) -> Any: ...


@dataclass(frozen=True)
class Nesting:
    """The definition of nested dicts, lists and tuples. By default it is that of a single leaf."""

    container: Any = None
    keys: tuple[Any, ...] = ()
    children: tuple["Nesting", ...] = ()

    def unflatten(self, leaves: Iterable[Any], /) -> Any:
        return self._build(iter(leaves))

    def _build(self, leaves: Iterator[Any]) -> Any:
        if self.container is None:
            return next(leaves)
        items = [child._build(leaves) for child in self.children]
        if issubclass(self.container, dict):
            return self.container(zip(self.keys, items, strict=True))
        return self.container(*items) if hasattr(self.container, "_fields") else self.container(items)


def flatten(tree: Any, path: tuple[Any, ...] = ()) -> tuple[Nesting, list[Entry]]:
    container: type
    if isinstance(tree, Mapping):
        container, items = OrderedDict if isinstance(tree, OrderedDict) else dict, dict(tree)
    elif isinstance(tree, list | tuple):
        container, items = (
            type(tree),
            dict(zip(getattr(tree, "_fields", range(len(tree))), tree, strict=True)),
        )
    else:
        return Nesting(), [(".".join(map(str, path)), tree)]
    parts = [flatten(item, (*path, key)) for key, item in items.items()]
    entries = [entry for _, own in parts for entry in own]
    return Nesting(container, tuple(items), tuple(child for child, _ in parts)), entries


def is_one_array(start: Any) -> bool:
    """Whether a plain list or tuple spells out an array, by its numbers or by rows of one shape."""
    if type(start) not in (list, tuple):
        return False
    try:
        numbers(start, "the start")
    except InputError:
        return False
    return all(value is not None for _, value in flatten(start)[1])


def integer_type(value: Any) -> Any:
    """NumPy's type for an array or a number that holds integers or booleans; otherwise None."""
    if isinstance(value, int):
        return np.dtype(type(value))
    name = str(getattr(value, "dtype", "")).removeprefix("torch.")
    return np.dtype(name) if name.startswith(("int", "uint", "bool")) else None


def _holds_floats(value: Any) -> bool:
    """Complex ones count, so that they are refused and not passed over."""
    return bool(re.search("float|complex", str(getattr(value, "dtype", "")))) and hasattr(value, "shape")


class Structure:
    """A tree's variables, which are its numbers and its arrays of floats, and the way to put it together.

    All else in it is constant. With `integers`, arrays of integers and booleans count as variables too.
    """

    def __init__(self, definition: Definition, entries: Sequence[Entry], integers: bool = False) -> None:
        self.definition, self.integers = definition, integers
        self.variables: dict[str, Any] = {}
        self.constants: dict[int, Any] = {}  # by their places among the entries
        for place, (path, value) in enumerate(entries):
            number = isinstance(value, int | float) and not isinstance(value, bool)
            if (
                number
                or _holds_floats(value)
                or (integers and hasattr(value, "shape") and integer_type(value) is not None)
            ):
                self.variables[f"{path}#{place}" if path in self.variables else path] = value
            else:
                self.constants[place] = value

    @classmethod
    def of_array(cls, value: Any) -> "Structure":
        made = cls(Nesting(), [])
        made.variables[""] = value
        return made

    @property
    def is_bare(self) -> bool:
        """Whether the tree is one array, in no container."""
        return isinstance(self.definition, Nesting) and self.definition.container is None

    def assemble(self, values: Iterable[Any]) -> Any:
        """The tree, with `values` in the places of its variables."""
        leaves = list(values)
        for place, constant in self.constants.items():
            leaves.insert(place, constant)
        return self.definition.unflatten(leaves)

    def signature(self) -> tuple[Any, ...]:
        """It is equal for trees that differ only in their variables' values and floating-point types."""
        kinds = [(tuple(np.shape(value)), str(integer_type(value))) for value in self.variables.values()]
        return self.definition, kinds, self.constants
