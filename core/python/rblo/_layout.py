"""Where the arrays of a Python problem's level lie in the host's flat vector, and in which of its blocks."""

import difflib
import fnmatch
import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._convert import Array, count, numbers
from ._errors import InputError
from ._native import lib
from ._structure import Structure, integer_type
from ._yaml import Document

Blocks = Mapping[str, tuple[str | Mapping[str, Any], Any]]

EUCLIDEAN = Document("euclidean").text
# These have orthonormal columns. A wide weight goes on them transposed, as under torch.nn.init.orthogonal_.
TALL_MANIFOLDS = ("stiefel", "grassmann")
MOST_BLOCKS, LONGEST_NAME = 128, 56  # half of the host's limit; and its limit, less room for a number


@dataclass(frozen=True)
class Leaf:
    """One array, as the objectives see it."""

    owner: str  # its key in upper_blocks or lower_blocks
    name: str  # that key, and its path inside the start
    manifold: str  # as YAML
    shape: tuple[int, ...]
    start: NDArray[Any] | None
    span: slice
    transposed: bool = False  # the host has the transpose
    integer: Any = None  # the type of an array that only travels as floats, and has no derivative

    def read(self, flat: Any) -> Any:
        """From a flat vector, or from each of a stack of them; and likewise `write`."""
        part = flat[..., self.span] if self.integer is None else flat[..., self.span].astype(self.integer)
        if self.transposed:
            return part.reshape(flat.shape[:-1] + self.shape[::-1]).swapaxes(-1, -2)
        return part.reshape(flat.shape[:-1] + self.shape)

    def write(self, flat: Array, value: NDArray[Any]) -> None:
        flat[..., self.span] = (value.swapaxes(-1, -2) if self.transposed else value).reshape(
            *flat.shape[:-1], -1
        )


@dataclass(frozen=True)
class Block:
    """One block, as the host sees it."""

    name: str
    title: str  # its name in the user's terms
    shape: tuple[int, ...]
    leaves: tuple[Leaf, ...]

    @property
    def span(self) -> slice:
        return slice(self.leaves[0].span.start, self.leaves[-1].span.stop)


class Layout:
    """One level. `take_apart` is the library's way of reading a start."""

    def __init__(self, given: Blocks, what: str, take_apart: Callable[[Any], Structure]) -> None:
        if not isinstance(given, Mapping):
            raise InputError(f"{what} must be a dict of at least one block, as name: (manifold, start)")
        self._take_apart = take_apart
        self.structures: dict[str, Structure] = {}
        self.leaves: list[Leaf] = []
        self.size = 0
        for name, block in given.items():
            if not isinstance(name, str) or not isinstance(block, tuple | list) or len(block) != 2:
                raise InputError(
                    f"{what}[{name!r}] must be a pair such as ('euclidean', start), and its key a string"
                )
            self._add(name, *block)
        self.blocks = _make_blocks([leaf for leaf in self.leaves if 0 not in leaf.shape])

    def _add(self, owner: str, manifold: Any, start: Any) -> None:
        whole = isinstance(start, tuple) and not hasattr(start, "_fields")
        random = whole and all(isinstance(extent, int | np.integer) for extent in start)
        structure = Structure.of_array(None) if random else self._take_apart(start)
        self.structures[owner], first = structure, self.size
        for path, choice in _choose_manifolds(owner, manifold, list(structure.variables)).items():
            name, value = f"{owner}.{path}" if path else owner, structure.variables[path]
            array = None if random else numbers(value, f"the start of block {name}").copy()
            shape = (
                tuple(count(n, f"a size of block {name}") for n in start) if array is None else array.shape
            )
            plugin = choice.get("use") if isinstance(choice, Mapping) else choice
            wide = bool(path) and plugin in TALL_MANIFOLDS and len(shape) == 2 and shape[0] < shape[1]
            span = slice(self.size, self.size + math.prod(shape))
            integer = integer_type(value) if structure.integers else None
            self.leaves.append(Leaf(owner, name, Document(choice).text, shape, array, span, wide, integer))
            self.size = span.stop
        if self.size == first:
            raise InputError(f"block {owner} has nothing to optimize: it is empty, or all of it is frozen")

    def assemble(self, values: Iterable[Any], builders: Mapping[str, Any] | None = None) -> dict[str, Any]:
        """The dict of blocks, from one value for each leaf. `builders` may stand in for some structures."""
        left, builders = iter(values), builders or {}
        return {
            name: builders.get(name, structure).assemble([next(left) for _ in structure.variables])
            for name, structure in self.structures.items()
        }

    def split(self, flat: Any) -> dict[str, Any]:
        return self.assemble(leaf.read(flat) for leaf in self.leaves)

    def join(self, parts: Iterable[NDArray[Any] | None]) -> Array:
        """The flat vector of one array for each leaf. None stands for zeros."""
        flat = np.zeros(self.size)
        for leaf, part in zip(self.leaves, parts, strict=True):
            if part is not None and part.size:
                leaf.write(flat, part)
        return flat

    def overwrite(self, flat: Array, given: Mapping[str, Any], what: str) -> None:
        """Writes the arrays of `given`, which has the structure of a result, or a part of that."""
        leaves = {leaf.name: leaf for leaf in self.leaves}
        for owner, tree in given.items():
            single = Structure.of_array(tree) if owner in leaves else self._take_apart(tree)
            for path, value in single.variables.items():
                name = f"{owner}.{path}" if path else owner
                if name not in leaves:
                    raise InputError(f"{what} has no block {name!r}{_nearest(name, leaves)}")
                array = numbers(value, f"{what}[{name!r}]")
                if array.shape != leaves[name].shape:
                    raise InputError(
                        f"{what}[{name!r}] needs the shape {leaves[name].shape}, not {array.shape}"
                    )
                leaves[name].write(flat, array)

    def start(self) -> Array:
        """Where the host will draw a start, something like an identity stands in."""
        return self.join(_stand_in(leaf.shape) if leaf.start is None else leaf.start for leaf in self.leaves)

    def name_at(self, entry: int) -> str:
        return next(leaf.name for leaf in self.leaves if entry < leaf.span.stop)

    def translate_settings(self, blocks: Any) -> Any:
        """A level's `blocks` setting under the host's names. Those of a tree go to all its blocks."""
        if not isinstance(blocks, Mapping):
            return blocks
        translated: dict[Any, Any] = {}
        for key in sorted(blocks, key=lambda key: len(str(key))):  # so that a part overrides the whole
            names = [block.name for block in self.blocks if _matches(block.title, str(key))]
            for name in names or [key]:
                mergeable = isinstance(translated.get(name), Mapping) and isinstance(blocks[key], Mapping)
                translated[name] = {**translated[name], **blocks[key]} if mergeable else blocks[key]
        return translated


def _stand_in(shape: tuple[int, ...]) -> Array:
    return np.broadcast_to(np.eye(shape[-2], shape[-1]), shape) if len(shape) > 1 else np.ones(shape)


def _nearest(name: str, names: Iterable[str]) -> str:
    return "; the nearest are " + ", ".join(difflib.get_close_matches(str(name), list(names), 4, 0))


def _matches(path: str, pattern: str) -> bool:
    return f"{path}.".startswith(f"{pattern}.") or fnmatch.fnmatchcase(path, pattern)


def _choose_manifolds(owner: str, choice: Any, paths: list[str]) -> dict[str, Any]:
    """One manifold for all paths, or a dict from paths, their beginnings or glob patterns to manifolds."""
    if not isinstance(choice, Mapping) or "use" in choice or paths == [""]:
        return dict.fromkeys(paths, choice)
    chosen: dict[str, Any] = dict.fromkeys(paths, "euclidean")
    for pattern, manifold in choice.items():
        matched = [path for path in paths if _matches(path, str(pattern))]
        if not matched:
            raise InputError(
                f"block {owner} has no trainable parameter {pattern!r}{_nearest(pattern, paths)}"
            )
        chosen.update(dict.fromkeys(matched, manifold))
    return chosen


def _make_blocks(leaves: Sequence[Leaf]) -> list[Block]:
    """A block for each leaf. If that is too many, adjacent Euclidean leaves of a start share a block."""
    groups: list[list[Leaf]] = []
    for last, leaf in zip([None, *leaves], leaves, strict=False):
        alike = last and last.owner == leaf.owner and last.manifold == leaf.manifold == EUCLIDEAN
        if alike and len(leaves) > MOST_BLOCKS:
            groups[-1].append(leaf)
        else:
            groups.append([leaf])
    blocks = [_make_block(group) for group in groups]
    taken = {block.name for block in blocks if block.name == block.title}
    for index, block in enumerate(blocks):
        if block.name != block.title and block.name in taken:
            blocks[index] = replace(block, name=f"{block.name}--{index}")
        taken.add(blocks[index].name)
    return blocks


def _make_block(group: list[Leaf]) -> Block:
    """The host's names have no dots, and its shapes few axes, so leading axes are merged."""
    first = group[0]
    title = first.name if len(group) == 1 else first.owner
    path = re.sub(r"[^A-Za-z0-9_-]", "-", title.removeprefix(first.owner))
    name = first.owner.replace(".", "-") + path
    shape = first.shape[::-1] if first.transposed else first.shape
    if len(group) > 1:
        shape = (group[-1].span.stop - first.span.start,)
    elif len(shape) > lib.RBLO_MAX_RANK:
        merged = len(shape) - lib.RBLO_MAX_RANK + 1
        shape = (math.prod(shape[:merged]), *shape[merged:])
    name = name if name == title and len(group) == 1 else name[-LONGEST_NAME:] + "-all" * (len(group) > 1)
    return Block(name, title, shape, tuple(group))
