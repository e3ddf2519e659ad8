"""A result as text, in the form in which the program prints the answer of a run."""

import sys
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from ._convert import Array
from ._structure import flatten

if TYPE_CHECKING:
    from ._result import Result

MOST_ENTRIES, ENTRIES_PER_LINE = 36, 6  # an array with more entries, or more than two axes, is summarized


def describe_answer(result: "Result") -> str:
    summary = result.summary
    if not summary["step"]:
        return result.verdict or "The run has taken no step yet."
    objectives = {"upper (F)": summary["upper_objective"]}
    if result.lower:
        objectives["lower (f)"] = summary["lower_objective"]
    sections: dict[str, dict[str, Any]] = {
        "upper unknowns (x)": dict(_arrays(result.evaluated or result.upper)),
        "lower unknowns (y)": dict(_arrays(result.lower)),
        "objectives": objectives,
        "metrics": {name: summary[name] for name in result.metrics},
    }
    width = max(len(name) for section in sections.values() for name in section)
    lines = []
    for heading, section in sections.items():
        lines += [heading] if section else []
        shown = {name: np.asarray(value) for name, value in section.items() if value is not None}
        lines += [f"  {name:{width}}  {_format(array, width + 4)}" for name, array in shown.items()]
    first, more, _ = (result.verdict or f"The run is at step {summary['step']}.").partition(". ")
    return "\n".join([*lines, *_constraints(result), "", first + more.strip()])


def _arrays(blocks: Mapping[str, Any]) -> Iterator[tuple[str, Array]]:
    """The unknowns, by their dotted names. Only JAX can look into a pytree of the user's own class."""
    for name, value in flatten(blocks)[1]:
        entries = [((), value)]
        if not isinstance(value, np.ndarray) and (trees := sys.modules.get("jax.tree_util")):
            entries = trees.tree_leaves_with_path(value)
        for path, leaf in entries:
            if isinstance(leaf, np.ndarray) and leaf.dtype.kind == "f":
                yield name + "".join(map(str, path)), leaf


def _format(array: Array, indent: int) -> str:
    """Lines after the first start at the column `indent`."""
    if array.ndim == 0:
        return f"{array + 0.0:.6g}"  # adding 0 turns −0 into 0
    if array.ndim > 2 or array.size > MOST_ENTRIES:
        span = f", between {array.min():.3g} and {array.max():.3g}" if array.size else ""
        return f"{' x '.join(map(str, array.shape))} values{span}"
    items = [_format(item, indent + 1) for item in array]
    count = ENTRIES_PER_LINE if array.ndim == 1 else 1
    lines = (", ".join(items[first:][:count]) for first in range(0, len(items), count))
    return "[" + f",\n{'':{indent + 1}}".join(lines) + "]"


def _constraints(result: "Result") -> Iterator[str]:
    levels = {"lower": result.lower_constraints, "upper": result.upper_constraints}
    if names := [name for constraints in levels.values() for name in constraints]:
        yield "constraints"
    for level, constraints in levels.items():
        for name, found in constraints.items():
            largest = max(found.multipliers.ravel(), key=abs, default=0)
            multiplier = f"{'largest ' * (found.multipliers.size > 1)}multiplier {largest:.6g}"
            yield f"  {level}: {name:{max(map(len, names))}}  violation {found.violation:.2g}, {multiplier}"
