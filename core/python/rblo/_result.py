"""What a run found."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ._convert import Array
from ._errors import InputError


@dataclass(frozen=True, eq=False)
class ConstraintResult:
    """One constraint at the answer. Its numbers are set once the run has ended.

    violation: the largest over its entries, and 0 if it holds.
    values: of its entries, which must be at most 0, or equal to 0.
    multipliers: the λ for which the level's objective + Σ λ · values is stationary.
    """

    violation: float
    values: Array
    multipliers: Array


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """A copy of a run's state, which outlives the run and can be pickled.

    upper, lower: x and y, with an array for each block. A block whose start was a tree has that tree of
        arrays, and one whose start was a module has a dict of its trainable parameters.
    hypergradient: the latest estimate, in the structure of `upper`.
    evaluated: the x that `lower`, `hypergradient` and the last objectives belong to. `upper` is one step
        further on, unless a line search has ended there.
    upper_constraints, lower_constraints: a `ConstraintResult` for each constraint, by name.
    trace: the columns of trace.csv, with NaN for a blank.
    metrics: the names of the trace's columns that are the problem's own.
    summary: summary.json, as a dict.
    settings: the run as YAML, with every default filled in.
    files: the bytes of the problem's own files, such as suspects.csv.
    converged, verdict: whether it converged; and, once the run has ended, the evidence.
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
        figures = [name for name in ("upper_objective", *self.metrics) if self.summary[name] is not None]
        parts = [f"{self.summary['step']} steps", *(f"{name} {self.summary[name]:.6g}" for name in figures)]
        return f"<rblo.Result: {', '.join(parts)}; {self.verdict or 'not ended'}>"

    def plot(self, *columns: str, against: str = "step") -> Any:
        """A Matplotlib figure of the trace: by default of F, the hypergradient and the metrics."""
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
