"""Trying a Python problem before its first step, for the faults that would otherwise pass unnoticed.

An objective that is cut from its graph has a zero gradient, and so looks solved. So each objective's change
along a short chord is compared with the change that its gradient predicts. That is done near the starts, and
not at them, since a start such as 0 hides most faults.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from ._convert import Array
from ._derivatives import Derivatives, Lagrangian, Rows, Term
from ._errors import InputError
from ._layout import Leaf
from ._problem import Problem
from ._space import Space

Point = dict[str, Array]  # by level
Answer = TypeVar("Answer")

# Lengths, relative to a typical entry of each array: from the start to the centre, of the two half chords,
# and of the leap over which a step function must change.
OFFSET, LONG, SHORT, LEAP = 0.05, 0.01, 0.0025, 1.0
MISMATCH = 0.3  # of the change that is typical for a random direction


class Subject(NamedTuple):
    """An objective; or a weighted sum of one constraint's entries."""

    name: str
    total: Lagrangian


class Chord(NamedTuple):
    ends: tuple[Point, Point]
    step: Array  # from the first end to the second
    change: float  # of the objective; 0 if rounding could explain it


def _attempt(function: Callable[..., Answer], *arguments: object) -> Answer | None:
    """An objective may be undefined where it is tried. If the fault is its own, the run meets it again."""
    try:
        return function(*arguments)
    except Exception:
        return None


class Probe:
    def __init__(
        self,
        problem: Problem,
        derivatives: Derivatives,
        spaces: Mapping[str, Space],
        starts: Point,
        samples: Mapping[str, Rows],
        constraint_sizes: list[int],
    ) -> None:
        self._problem, self._derivatives, self._spaces, self.starts = problem, derivatives, spaces, starts
        self._random = np.random.default_rng(0)
        self._subjects = [
            Subject(level, Lagrangian([Term(1, level, rows)])) for level, rows in samples.items()
        ]
        owners = np.repeat(np.arange(len(constraint_sizes)), constraint_sizes)
        for index, constraint in enumerate(problem.constraints):
            slopes = self._random.uniform(0.5, 1.5, len(owners)) * (owners == index)
            self._subjects.append(
                Subject(f"constraint {constraint.name}", Lagrangian([], slopes, 0 * slopes))
            )
        self._leaves = {
            level: [leaf for leaf in layout.leaves if leaf.integer is None and 0 not in leaf.shape]
            for level, layout in problem.layouts.items()
            if layout.size
        }

    def examine(self, bears_noise: bool) -> list[str]:
        """Refuses the problem, or gives warnings. If the run `bears_noise`, randomness is only a warning."""
        self._centre = dict(self.starts)
        for level, leaves in self._leaves.items():
            self._centre = (
                _attempt(self._move, level, OFFSET * self._direction(level, leaves)) or self._centre
            )
        doubts = []
        for subject in self._subjects:
            if cause := _attempt(self._randomness, subject):
                message = f"{subject.name} gives different answers to the same arguments: {cause}"
                if not bears_noise:
                    raise InputError(message)
                doubts.append(message)
            elif gradient := _attempt(self._gradient, subject, self._centre):
                if cut := _attempt(self._find_cut, subject, gradient):
                    raise InputError(cut)
                doubts += filter(None, [_attempt(self._find_mismatch, subject, gradient)])
        return doubts

    def _randomness(self, subject: Subject) -> str | None:
        self._derivatives.bind(self._centre["upper"].copy())
        terms = subject.total.terms
        return self._derivatives.randomness(self._centre["lower"].copy(), terms[0]) if terms else None

    def _value(self, subject: Subject, at: Point) -> float:
        self._derivatives.bind(at["upper"].copy())
        y, (terms, slopes, _) = at["lower"].copy(), subject.total
        if slopes is not None:
            return float(slopes @ np.concatenate([part.ravel() for part in self._derivatives.constraints(y)]))
        _, level, rows = terms[0]
        return self._derivatives.evaluate(level, self._problem.objectives[level], y, rows)

    def _gradient(self, subject: Subject, at: Point) -> Point:
        self._derivatives.bind(at["upper"].copy())
        in_y, in_x = self._derivatives.gradient(at["lower"].copy(), subject.total, True, None)
        return {"lower": in_y, "upper": np.asarray(in_x)}

    def _direction(self, level: str, leaves: Sequence[Leaf]) -> Array:
        """Random in these leaves, with entries of about the size of theirs."""
        direction = np.zeros_like(self.starts[level])
        for leaf in leaves:
            values = self.starts[level][leaf.span]
            size = math.sqrt(np.mean(values**2)) or 1.0
            direction[leaf.span] = size * self._random.uniform(0.5, 1.5, len(values))
            direction[leaf.span] *= self._random.choice((-1, 1), len(values))
        return direction

    def _move(self, level: str, direction: Array) -> Point:
        """From the centre. Leaves that the direction spares are spared the retraction's rounding too."""
        space, point = self._spaces[level], self._centre[level]
        moved = space.retract(point, space.project(point, direction))
        return {**self._centre, level: np.where(direction != 0, moved, point)}

    def _chord(self, subject: Subject, level: str, direction: Array) -> Chord:
        ends = self._move(level, -direction), self._move(level, direction)
        first, second = (self._value(subject, end) for end in ends)
        epsilon = np.finfo(np.float32 if self._problem.single_precision else np.float64).eps
        visible = abs(second - first) > 8 * epsilon * max(abs(first), abs(second))
        return Chord(ends, ends[1][level] - ends[0][level], second - first if visible else 0.0)

    def _contradicts(self, subject: Subject, level: str, leaves: Sequence[Leaf], gradient: Point) -> bool:
        """Whether the objective has a steady slope in these leaves that its gradient is far from."""
        direction = self._direction(level, leaves)
        chord = self._chord(subject, level, SHORT * direction)
        margin = MISMATCH * (abs(chord.change) + float(np.linalg.norm(gradient[level] * chord.step)))
        predicted = [float(gradient[level] @ chord.step)]
        if chord.change == 0 or not abs(chord.change - predicted[0]) > margin:
            return False
        # At a kink or a sharp bend, the slope lies between those at the ends. Noise gives no steady slope.
        predicted += [float(self._gradient(subject, end)[level] @ chord.step) for end in chord.ends]
        outside = chord.change < np.min(predicted) - margin or chord.change > np.max(predicted) + margin
        longer = self._chord(subject, level, LONG * direction)
        return bool(outside) and math.isclose(longer.change / LONG, chord.change / SHORT, rel_tol=0.2)

    def _find_cut(self, subject: Subject, gradient: Point) -> str | None:
        causes = self._derivatives.how_graphs_are_cut
        for level, leaves in reversed(self._leaves.items()):
            flat = [leaf for leaf in leaves if not gradient[level][leaf.span].any()]
            if flat and self._contradicts(subject, level, flat, gradient):
                blamed = (leaf for leaf in flat if self._contradicts(subject, level, [leaf], gradient))
                return (
                    f"{subject.name} changes with block {next(blamed, flat[0]).name}, but has no gradient in "
                    f"it, so it is detached from the graph; look for {causes}"
                )
        if not any(part.any() for part in gradient.values()) and self._is_step_function(subject):
            return (
                f"{subject.name} changes, but its gradient is zero. If it is a step function, such as an "
                f"accuracy, use a smooth loss, and show this under metrics. Otherwise look for {causes}"
            )
        return None

    def _is_step_function(self, subject: Subject) -> bool:
        for level, leaves in self._leaves.items():
            chord = self._chord(subject, level, LEAP * self._direction(level, leaves))
            gradients = (part for end in chord.ends for part in self._gradient(subject, end).values())
            if chord.change != 0 and not any(part.any() for part in gradients):
                return True
        return False

    def _find_mismatch(self, subject: Subject, gradient: Point) -> str | None:
        for level, leaves in self._leaves.items():
            if self._contradicts(subject, level, leaves, gradient):
                return (
                    f"the gradient of {subject.name} in {'x' if level == 'upper' else 'y'} disagrees with "
                    f"finite differences, so a part of it may be detached from the graph; look for "
                    f"{self._derivatives.how_graphs_are_cut}"
                )
        return None
