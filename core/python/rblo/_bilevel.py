"""<rblo/estimator.h> for Python estimators."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from ._convert import LEVELS, Array, count, doubles, rows_of
from ._errors import InputError
from ._gate import Gate, Slot, vector
from ._kit import Descent, Hessian, Mover, Spectrum, Unroll
from ._native import ffi
from ._space import Space
from ._yaml import Document

Level = Literal["upper", "lower"]


@dataclass(frozen=True, eq=False)
class Batch:
    """One of a level's minibatches.

    index: its place among the level's batches, from 0.
    rows: the indices of its rows, in ascending order.
    share: its fraction of all the level's rows.
    """

    index: int
    rows: NDArray[np.int64]
    share: float


class Bilevel:
    """The run as an estimator sees it. rblo passes it to the methods of an `Estimator`.

    Derivatives are of L = lower · f + upper · F, whose weights are the arguments `lower` and `upper`. A call
    with `collect` adds its derivative in x to a running sum, which `hypergradient` returns. Call the methods
    that make something, `keep`, `add_column` and `replace_rules` only during `Estimator.init`.

    upper, lower: the `Space` of each level.
    lower_steps, lower_tolerance: the run's lower.steps and lower.tolerance.
    rows: for "upper" and "lower", the number of rows in that objective, or 0 if it has none.
    batch_counts: for "upper" and "lower", the number of minibatches, or 0 without them.
    shared_rows: whether both levels have the same rows, and so share each batch.
    """

    def __init__(self, gate: Gate, table: Any) -> None:
        self._gate, self._table = gate, table
        self._x_slot, self._y_slot = Slot(gate, table.upper), Slot(gate, table.lower)
        self._x_size: int = table.upper.dimension
        self._y_size: int = table.lower.dimension
        self._block_count: int = table.lower.block_count
        self._saved = gate.allocate(table.saved_size + 1)
        self._saved_for: tuple[object, ...] = ()
        self.upper, self.lower = Space(gate, table.upper), Space(gate, table.lower)
        self.lower_steps: int = table.lower_steps
        self.lower_tolerance: float = table.lower_tolerance
        self.rows: dict[str, int] = {name: table.rows[level] for name, level in LEVELS.items()}
        self.batch_counts: dict[str, int] = {
            name: table.batch_counts[level] for name, level in LEVELS.items()
        }
        self.shared_rows: bool = table.shared_rows

    # During `init`.

    def descent(self) -> Descent:
        """Makes an inner loop."""
        return Descent(self._gate, self._during("init"))

    def unroll(self, memory: int = 2_000_000_000, truncate: int = 0) -> Unroll:
        """Makes an unrolled inner loop, which stores up to `memory` bytes for its reverse pass.

        With a positive `truncate`, the reverse pass covers only that many of the last steps.
        """
        return Unroll(self._gate, self._during("init"), memory, truncate)

    def hessian(self) -> Hessian:
        """Makes a Hessian of f in y, with its linear solver."""
        return Hessian(self._gate, self._during("init"))

    def spectrum(self, hessian: Hessian) -> Spectrum:
        """Makes a solver for that Hessian's largest eigenvalue."""
        return Spectrum(self._gate, hessian)

    def mover(self) -> Mover:
        """Makes an instance of lower.optimizer, for single steps."""
        return Mover(self._gate, self._during("init"))

    def keep(self, name: str, shape: int | tuple[int, ...]) -> Array:
        """Zeros for what carries over between outer steps, to be changed in place. Checkpoints save them."""
        host, array = self._gate.host, self._lasting(shape)
        self._gate.call(host.keep, host, name.encode(), doubles(array.reshape(-1)), array.nbytes)
        return array

    def add_column(self, name: str) -> Array:
        """Adds a column to the trace, which shows entry 0 of the answer after each estimate."""
        cell = self._lasting(1)
        cell[0] = np.nan
        self._gate.call(self._table.add_column, self._table, name.encode(), cell)
        return cell

    def replace_rules(self, level: Level, stepsize: str | Mapping[str, Any]) -> None:
        """Puts a stepsize rule in place of all the run's rules on a level."""
        choice = ffi.new("char[]", Document(stepsize).text.encode())
        self._gate.call(self._during("init").replace_rules, self._table, _level(level), b"%s", choice)

    def _lasting(self, shape: int | tuple[int, ...]) -> Array:
        """Its memory is a bytearray's, which cannot be resized while the session has a view of it."""
        self._gate.expect("init")
        memory = bytearray(np.zeros(shape).nbytes)
        self._gate.session.hold(memoryview(memory))
        return np.frombuffer(memory, np.float64).reshape(shape)

    def _during(self, *phases: str) -> Any:
        self._gate.expect(*phases)
        return self._table

    # At any time.

    def random(self) -> np.random.Generator:
        """A new generator from the estimator's stream, which the run's seed fixes and checkpoints save."""
        self._gate.expect("init", "estimate")
        return np.random.default_rng(self._gate.host.random(self._gate.host))

    def warn(self, message: str) -> None:
        """Adds a warning to the run."""
        self._gate.expect("init", "estimate")
        self._gate.host.warn(self._gate.host, message.replace("%", "%%").encode(errors="replace"))

    # During `estimate`.

    def _at(self, y: Array) -> tuple[Any, Any]:
        return self._table, self._gate.lower_point(y, self._y_slot)

    def _state(self, y: Array, lower: float, upper: float) -> tuple[object, ...]:
        """All that `saved` depends on."""
        batches = [self._table.selected(self._table, level) for level in LEVELS.values()]
        return self._gate.epoch, np.asarray(y, np.float64).tobytes(), lower, upper, batches

    def values(self, y: Array) -> tuple[float, float]:
        """f and F, on all rows."""
        at, both = self._at(y), np.zeros(2)
        self._gate.call(self._table.values, *at, both[:1], both[1:])
        return float(both[0]), float(both[1])

    def value(self, y: Array, *, lower: float = 0, upper: float = 0) -> float:
        """L at y, on the selected batches."""
        at = self._at(y)
        return float(self._gate.answer(1, self._table.value, *at, _weights(lower, upper))[0])

    def gradient(self, y: Array, *, lower: float = 0, upper: float = 0, collect: bool = False) -> Array:
        """∇_y L, Euclidean. Collects ∇_x L."""
        arguments = *self._at(y), _weights(lower, upper), self._saved, bool(collect)
        self._saved_for = ()
        answer = self._gate.answer(self._y_size, self._table.gradient, *arguments)
        self._saved_for = self._state(y, lower, upper)
        return answer

    def second(
        self, y: Array, v: Array, *, lower: float = 0, upper: float = 0, collect: bool = False
    ) -> Array:
        """∇_y ⟨∇_y L, v⟩, Euclidean. Collects ∇_x ⟨∇_y L, v⟩. It reuses the latest `gradient` if it can."""
        arguments = (
            *self._at(y),
            _weights(lower, upper),
            self._saved,
            vector(v, self._y_size, "v"),
            bool(collect),
        )
        if self._saved_for != self._state(y, lower, upper):
            self.gradient(y, lower=lower, upper=upper)
        return self._gate.answer(self._y_size, self._table.second, *arguments)

    def hypergradient(self) -> Array:
        """Turns the collected sum into a Riemannian gradient at x, and clears it."""
        return self._gate.answer(self._x_size, self._during("estimate").hypergradient, self._table)

    def collected(self) -> Array:
        """Returns the collected sum as a Euclidean gradient, and clears it."""
        return self._gate.answer(self._x_size, self._during("estimate").collected, self._table)

    def bind(self, x: Array) -> None:
        """Makes the values and derivatives refer to another x, and clears the collected sum."""
        table, gate = self._during("estimate"), self._gate
        gate.epoch += 1
        home = Slot(gate, table.upper, gate.request.x)
        gate.call(table.bind, table, home.pointer if home.holds(x) else self._x_slot.load(x, "x"))

    def step_sizes(self, index: int, y: Array, direction: Array) -> Array:
        """The lower rules' size for each block at step `index` of a loop. Index 0 restarts them."""
        table, point = self._at(y)
        arguments = count(index, "index"), point, vector(direction, self._y_size, "the direction")
        return self._gate.answer(self._block_count, table.step_sizes, table, *arguments)

    def observe(self, steps: int, y: Array) -> None:
        """Tells rblo that your own inner loop is at y after `steps` steps, for lower.trace."""
        table, point = self._at(y)
        self._gate.call(table.observe, table, count(steps, "steps"), point)

    def note_shift(self, shift: float) -> None:
        """Says that this estimate's linear system is (Hess_y f + shift I) v = G_y F by design."""
        self._during("estimate").note_shift(self._table, shift)

    def draw(self, level: Level) -> Batch | None:
        """Selects the level's next batch. None stands for all rows."""
        return _batch(self._during("estimate").draw(self._table, _level(level)))

    def selected(self, level: Level) -> Batch | None:
        """The level's selected batch. None stands for all rows."""
        return _batch(self._during("estimate").selected(self._table, _level(level)))

    def select(self, level: Level, batch: Batch | int | None) -> None:
        """Selects a batch again, or the one with an index, or with None all rows."""
        table, chosen = self._during("estimate"), ffi.NULL
        if batch is not None:
            index = count(batch.index if isinstance(batch, Batch) else batch, "a batch's index")
            if index >= table.batch_counts[_level(level)]:
                raise InputError(f"the {level} level has no batch {index}")
            chosen = table.batch(table, _level(level), index)
        table.select(table, _level(level), chosen)


def _weights(lower: float, upper: float) -> tuple[float, float]:
    if lower == upper == 0:
        raise InputError("give f or F a weight, as in lower=1 or upper=1")
    return float(lower), float(upper)


def _level(name: str) -> int:
    if name not in LEVELS:
        raise InputError(f"a level is 'upper' or 'lower', not {name!r}")
    return LEVELS[name]


def _batch(batch: Any) -> Batch | None:
    return Batch(batch.index, rows_of(batch), batch.share) if batch else None
