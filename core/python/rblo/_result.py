"""What a run found."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ._answer import describe_answer
from ._convert import Array
from ._errors import InputError


@dataclass(frozen=True, eq=False)
class ConstraintResult:
    """One constraint at the answer. Its numbers are set once the run has ended.

    violation: how far its worst entry is from satisfying it, or 0 if all entries satisfy it.
    values: function − bound for each entry, or bound − function under ">=". An inequality requires them to be
        at most 0, and an equality to be 0.
    multipliers: the Lagrange multipliers λ, for which the level's objective + Σ λ · values is stationary.
    """

    violation: float
    values: Array
    multipliers: Array


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """What a run found. Printing it shows the answer. It outlives the run, and it can be pickled.

    upper, lower: x and y, as dicts with a NumPy array for each block. A block whose start was a tree has that
        tree of arrays, and one whose start was a module has a dict of its trainable parameters.
    hypergradient: the latest estimate of the hypergradient, in the structure of `upper`.
    evaluated: the x at which `lower`, `hypergradient` and the last objectives were computed. `upper` is one
        outer step further on, unless the run ended with a line search.
    upper_constraints, lower_constraints: a `ConstraintResult` for each constraint, by name.
    trace: the history of the run, as a dict with an array for each column of trace.csv. A blank is NaN.
    metrics: the names of the trace's columns that are the problem's own metrics.
    summary: the run's final numbers and warnings, as a dict with the keys of summary.json.
    settings: the run's settings as YAML text, with every default filled in.
    files: the contents of the files that the problem writes, such as suspects.csv, as bytes by name.
    converged: whether the answer passed the convergence tests.
    verdict: how the run ended and on what evidence, in words. It is None until the run has ended.
    """

    upper: dict[str, Any]
    lower: dict[str, Any]
    hypergradient: dict[str, Any]
    trace: dict[str, Array]
    metrics: tuple[str, ...]
    summary: dict[str, Any]
    settings: str
    files: dict[str, bytes]
    converged: bool
    verdict: str | None
    evaluated: dict[str, Any] = field(default_factory=dict)
    upper_constraints: dict[str, ConstraintResult] = field(default_factory=dict)
    lower_constraints: dict[str, ConstraintResult] = field(default_factory=dict)

    def __repr__(self) -> str:
        return describe_answer(self)

    def plot(self, *columns: str, against: str = "step") -> Any:
        """Returns a Matplotlib figure with a plot of each of the trace's `columns` against another.

        By default it plots the upper objective, the hypergradient's norm and the metrics.
        """
        names = columns or ("upper_objective", "hypergradient_norm", *self.metrics)
        for name in (*names, against):
            if name not in self.trace:
                raise InputError(f"the trace has no column {name!r}; it has {', '.join(self.trace)}")
        try:
            from ._figure import new_figure
        except ImportError as absence:
            raise ImportError("plotting needs Matplotlib: pip install matplotlib") from absence
        width = 2 if len(names) == 4 else min(len(names), 3)
        height = -(-len(names) // width)
        figure = new_figure(4 * width, 3 * height)
        for index, name in enumerate(names):
            shown = np.isfinite(self.trace[name])
            values = self.trace[name][shown]
            axes = figure.add_subplot(height, width, index + 1, xlabel=against, ylabel=name)
            axes.plot(self.trace[against][shown], values, marker="." if len(values) < 30 else None)
            if len(values) > 0 and 0 < 100 * values.min() < values.max():
                axes.set_yscale("log")
        return figure
