"""A problem whose objectives are Python functions, whichever library differentiates them."""

import functools
import inspect
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, ClassVar

from ._constraints import Constraints, read_constraints
from ._convert import count
from ._derivatives import Derivatives, Objective
from ._errors import InputError
from ._layout import Blocks, Layout
from ._structure import Structure, flatten, is_one_array


class Problem(ABC):
    """A bilevel problem in Python: minimize upper(x, y) over x, where y minimizes lower(x, y) for that x.

    x and y are dicts of blocks, and a block is a named array of unknowns. `rblo.torch.problem` and
    `rblo.jax.problem` make a problem from these arguments:

    upper, lower: the two objectives. Each is a function of x and y that returns one number. To minimize a
        function of x alone, leave out `lower` and `lower_blocks`; the other functions then need not take y.
    upper_blocks, lower_blocks: the blocks of x and of y, as `{name: (manifold, start)}`. The manifold is the
        set in which the block stays, and "euclidean" leaves it free. The start is an array, a tree of arrays,
        a PyTorch module, or a shape, which asks for a random point. For a tree or a module, the manifold may
        be a dict such as `{"fc.weight": "stiefel"}`, and the arrays that it does not name are Euclidean.
    metrics: a dict of further functions of x and y, such as an accuracy, whose values go into the trace.
    lower_rows, upper_rows: the number of data rows that the objective averages over, which allows
        minibatches. The objective then takes the indices of a minibatch as its last argument.
    shared_rows: True if both objectives have the same rows, and must get the same minibatch in each step.
    lower_constraints, upper_constraints: a dict or a list of triples `(function, relation, bound)`. The
        function takes x and y and returns an array, and the relation is "<=", ">=" or "==".
    """

    name: ClassVar[str]
    """The name under which a run's settings and messages show the problem, such as "torch"."""
    _either_precision = True  # the other one may be used if the objectives fail in this

    def __init__(
        self,
        *,
        upper: Objective,
        upper_blocks: Blocks,
        lower: Objective | None = None,
        lower_blocks: Blocks | None = None,
        metrics: Mapping[str, Objective] | None = None,
        lower_rows: int = 0,
        upper_rows: int = 0,
        shared_rows: bool = False,
        lower_constraints: Constraints = None,
        upper_constraints: Constraints = None,
    ) -> None:
        self.layouts = {
            "upper": Layout(upper_blocks, "upper_blocks", self.take_apart),
            "lower": Layout({} if lower_blocks is None else lower_blocks, "lower_blocks", self.take_apart),
        }
        self.upper_blocks, self.lower_blocks = self.layouts["upper"].blocks, self.layouts["lower"].blocks
        if not self.upper_blocks or (lower is not None and not self.lower_blocks):
            missing = "lower_blocks" if self.upper_blocks else "upper_blocks"
            raise InputError(f"{missing} must be a dict of at least one block, as name: (manifold, start)")
        self.rows = {"lower": count(lower_rows, "lower_rows"), "upper": count(upper_rows, "upper_rows")}
        self.shared_rows = bool(shared_rows)
        if shared_rows and not lower_rows == upper_rows > 0:
            raise InputError("shared_rows needs lower_rows and upper_rows to be given, and to be equal")
        given = {"lower": lower, "upper": upper} if self.lower_blocks else {"upper": upper}
        self.objectives = {name: self._accept(name, each, self.rows[name]) for name, each in given.items()}
        self.metrics = {name: self._accept(name, each, 0) for name, each in (metrics or {}).items()}
        stated = read_constraints(lower_constraints, "lower") + read_constraints(upper_constraints, "upper")
        self.constraints = [replace(c, function=self._accept(c.name, c.function, 0)) for c in stated]
        self.single_precision = False

    def _accept(self, name: str, function: Objective | None, rows: int) -> Objective:
        if not callable(function):
            raise InputError(f"{name} must be a function of x and y, not a {type(function).__name__}")
        if self.lower_blocks or _can_take(function, 3 if rows else 2):
            return function
        return functools.partial(_call_without_y, function)

    @classmethod
    def take_apart(cls, start: Any) -> Structure:
        """Splits a block's start into arrays, and records how to rebuild it. rblo calls this itself."""
        if isinstance(start, Structure):
            return start
        if is_one_array(start):
            return Structure.of_array(start)
        definition, entries = cls._flatten(start)
        single = len(entries) == 1 and entries[0][1] is start
        return Structure.of_array(start) if single else Structure(definition, entries)

    @staticmethod
    def _flatten(tree: Any) -> tuple[Any, list[tuple[str, Any]]]:
        return flatten(tree)

    @abstractmethod
    def differentiate(self) -> Derivatives:
        """Makes the object that computes the derivatives for one run. rblo calls this itself."""


def _can_take(function: Callable[..., Any], arguments: int) -> bool:
    try:
        inspect.signature(function).bind(*range(arguments))
    except (TypeError, ValueError):
        return False
    return True


def _call_without_y(function: Objective, x: Any, y: Any, *rows: Any) -> Any:
    return function(x, *rows)
