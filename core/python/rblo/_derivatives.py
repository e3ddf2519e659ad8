"""What a library of automatic differentiation must supply for a problem."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ._convert import Array
from ._errors import is_numerical

if TYPE_CHECKING:
    from ._problem import Problem

Objective = Callable[..., Any]
Rows = NDArray[np.int64] | None
Derivative = tuple[Array, Array | None]  # in y, and in x if that was asked for


class Term(NamedTuple):
    weight: float
    level: str
    rows: Rows


class Lagrangian(NamedTuple):
    """L is the sum of the terms' objectives times their weights. If there are slopes, it has the further
    terms slopes · c + ½ curvatures · (c − c₀)², where c₀ is the constraints' value c, held constant."""

    terms: list[Term]
    slopes: Array | None = None
    curvatures: Array | None = None


class Pairing:
    """An objective ⟨coefficients, y⟩, which needs no library."""

    coefficients: Array

    def __call__(self, y: Array) -> float:
        return float(self.coefficients @ y)


class Derivatives(ABC):
    """Works on flat, contiguous float64 arrays, which it may keep."""

    how_graphs_are_cut: str  # the usual causes, for messages
    work = 0  # about how many numbers a derivative of f passes over, besides y; 0 if that is not known
    columns_at_once = 1  # of the Hessian, that `hessian` computes in one pass

    def __init__(self, problem: "Problem", either_precision: bool) -> None:
        self._problem, self._either_precision = problem, either_precision
        self._use_precision(problem.single_precision)

    def _use_precision(self, single: bool) -> None:
        self._single = single

    def rehearse(self, x: Array, y: Array, rows: Mapping[str, Rows]) -> None:
        """Changes to the other precision if fewer functions fail in it, as when their data have that type.

        It tries the constraints, and the objectives of the levels in `rows`.
        """
        if self._either_precision and (faults := self._count_faults(x, y, rows)):
            self._use_precision(not self._single)
            if self._count_faults(x, y, rows) >= faults:
                self._use_precision(not self._single)
            self._problem.single_precision = self._single

    def _count_faults(self, x: Array, y: Array, rows: Mapping[str, Rows]) -> int:
        calls = [(self._problem.objectives[level], sample) for level, sample in rows.items()]
        faults = 0
        self.bind(x.copy())
        for function, sample in calls + [(each.function, None) for each in self._problem.constraints]:
            try:
                self._try(function, y.copy(), sample)
            except Exception as fault:
                faults += not is_numerical(fault)
        return faults

    @abstractmethod
    def _try(self, function: Objective, y: Array, rows: Rows) -> None: ...

    @abstractmethod
    def bind(self, x: Array) -> None: ...

    @abstractmethod
    def evaluate(self, what: str, function: Objective, y: Array, rows: Rows) -> float: ...

    @abstractmethod
    def constraints(self, y: Array) -> list[Array]:
        """The array c of each constraint."""

    @abstractmethod
    def gradient(self, y: Array, total: Lagrangian, in_x: bool, saved: Any) -> Derivative:
        """`saved` points to one double, which `second` gets back; or is None if no `second` follows."""

    @abstractmethod
    def second(self, y: Array, total: Lagrangian, in_x: bool, saved: Any, v: Array) -> Derivative: ...

    def measure(self, y: Array, total: Lagrangian) -> None:  # noqa: B027
        """May set `work` and `columns_at_once`."""

    def hessian(self, y: Array, total: Lagrangian, saved: Any, entries: NDArray[np.int64]) -> Array:
        """These rows and columns of the Hessian in y."""
        units = (np.eye(1, len(y), entry)[0] for entry in entries)
        return np.array([self.second(y, total, False, saved, unit)[0][entries] for unit in units])

    @abstractmethod
    def unused(self, y: Array, total: Lagrangian) -> list[bool]:
        """For each lower leaf, whether L does not depend on it."""

    @abstractmethod
    def randomness(self, y: Array, term: Term) -> str | None:
        """The likely cause, if the objective gives different answers to the same arguments."""
