"""A Python problem as the host's problem plugin."""

import contextlib
import math
from collections.abc import Callable
from typing import Any, NoReturn

import numpy as np

from ._convert import LEVELS, Array, borrowed, copied, doubles, rows_of
from ._derivatives import Derivative, Lagrangian, Pairing, Rows, Term
from ._errors import InputError, NumericalError
from ._gate import Gate
from ._layout import Block
from ._native import ffi, lib
from ._plugin import make_table
from ._probe import Probe
from ._problem import Problem
from ._session import Session
from ._space import Space

TABLE = make_table("problem")

# Costs in the host's unit: of any call through the interpreter, and of each number that it passes over.
# A batch of products has the overhead of a few single ones.
CALL_COST, ENTRY_COST, BATCH_OVERHEAD = 2e6, 50, 3


def register_problem(session: Session, problem: Problem, **keys: Any) -> str:
    """Gives the plugin's name. `keys` go into its manifest."""
    manifest: dict[str, Any] = {"name": problem.name, "kind": "problem", "provides": ["second"], **keys}
    session.register(manifest, TABLE, lambda session, host: ProblemPlugin(session, host, problem))
    session.layouts = problem.layouts
    return str(manifest["name"])


class ProblemPlugin(Gate):
    def __init__(self, session: Session, host: Any, problem: Problem) -> None:
        super().__init__(session, host)
        self.problem, self._metrics = problem, dict(problem.metrics)
        self._upper, self._lower = problem.layouts["upper"], problem.layouts["lower"]
        objective = problem.objectives["upper"]
        self._pairing = objective if isinstance(objective, Pairing) else None
        self._probe: Probe | None = None  # until it has run

    # Composing the run.

    def init(self, declarations: Any) -> None:
        problem = self.problem
        self.derivatives = problem.differentiate()
        self._samples = {  # the rows on which each objective is tried before the first step
            level: self._rows(level, size=declarations.batch_sizes[LEVELS[level]])
            for level, objective in problem.objectives.items()
            if objective is not self._pairing
        }
        if problem.constraints or len(self._lower.blocks) > 1:
            with contextlib.suppress(
                MemoryError
            ):  # the host refuses such blocks, and says how large they are
                self.derivatives.rehearse(self._upper.start(), self._lower.start(), self._samples)
        self._count_constraints()
        unused = self._find_unused()
        for level, layout in problem.layouts.items():
            declarations.rows[LEVELS[level]] = problem.rows[level]
            for block in layout.blocks:
                ignored = level == "lower" and all(leaf.span.start in unused for leaf in block.leaves)
                self._declare_block(declarations, level, block, ignored)
        self._declare_constraints(declarations)
        for name in self._metrics:
            self.require(declarations.metric(declarations, str(name).encode()))
        declarations.shared_rows = problem.shared_rows
        declarations.saved_size = 1
        self._bears_noise = any(declarations.batch_sizes) or self.session.names_estimator

    def _count_constraints(self) -> None:
        self._shapes: list[tuple[int, ...]] = []
        if self.problem.constraints:
            self.derivatives.bind(self._upper.start())
            self._shapes = [values.shape for values in self.derivatives.constraints(self._lower.start())]
        self._constraint_count = sum(map(math.prod, self._shapes))
        self.session.constraint_shapes = self._shapes

    def _all_of_f(self) -> Lagrangian:
        """f with every constraint, as the lower loop may get it."""
        slopes = np.ones(self._constraint_count) if self._shapes else None
        return Lagrangian([Term(1, "lower", self._samples["lower"])], slopes)

    def _find_unused(self) -> set[int]:
        """The offsets of the lower leaves on which neither f nor a constraint depends.

        f may be undefined where it is tried. If the fault is its own, the first step meets it again.
        """
        if len(self._lower.blocks) > 1:
            with contextlib.suppress(Exception):
                self.derivatives.bind(self._upper.start())
                flags = self.derivatives.unused(self._lower.start(), self._all_of_f())
                unused = zip(self._lower.leaves, flags, strict=True)
                return {leaf.span.start for leaf, flag in unused if flag and 0 not in leaf.shape}
        return set()

    def _declare_block(self, declarations: Any, level: str, block: Block, ignored: bool) -> None:
        starts = [
            leaf.start.T if leaf.transposed else leaf.start for leaf in block.leaves if leaf.start is not None
        ]
        start = np.concatenate([part.ravel() for part in starts], dtype=np.float64) if starts else None
        fields = {
            "level": LEVELS[level],
            "name": ffi.new("char[]", block.name.encode()),
            "shape": {"rank": len(block.shape), "extent": block.shape},
            "manifold": ffi.new("char[]", block.leaves[0].manifold.encode()),
            "start": ffi.NULL if start is None else doubles(start),
            "ignored": ignored,
        }
        self.require(declarations.block(declarations, ffi.new("rblo_block_declaration *", fields)))

    def _declare_constraints(self, declarations: Any) -> None:
        for constraint, shape in zip(self.problem.constraints, self._shapes, strict=True):
            fields = {
                "level": LEVELS[constraint.level],
                "name": ffi.new("char[]", constraint.name.encode(errors="replace")),
                "count": math.prod(shape),
                "equality": constraint.relation == "==",
            }
            self.require(
                declarations.constraint(declarations, ffi.new("rblo_constraint_declaration *", fields))
            )

    def attach(self, upper: Any, lower: Any, x: Any, y: Any) -> None:
        self._lower_start = y
        with self.opened("init"):
            spaces = {"upper": Space(self, upper), "lower": Space(self, lower)}
        starts = {"upper": copied(x, self._upper.size), "lower": copied(y, self._lower.size)}
        sizes = [math.prod(shape) for shape in self._shapes]
        self._probe = Probe(self.problem, self.derivatives, spaces, starts, self._samples, sizes)

    def _examine(self, probe: Probe) -> None:
        """This waits for the first step, so that opening a run calls no objective if it can be helped."""
        self.derivatives.rehearse(probe.starts["upper"], probe.starts["lower"], self._samples)
        with contextlib.suppress(Exception):
            self.derivatives.bind(probe.starts["upper"].copy())
            self.derivatives.measure(probe.starts["lower"].copy(), self._all_of_f())
        if not self.session.checking:  # a check reports these faults as its findings
            with self.opened("init"):
                for doubt in probe.examine(self._bears_noise):
                    self.host.warn(self.host, b"%s", ffi.new("char[]", doubt.encode(errors="replace")))

    # The host's questions.

    def _rows(self, level: str, batch: Any = None, size: int = 0) -> Rows:
        rows = self.problem.rows[level]
        return (
            rows_of(batch) if batch else np.arange(min(size or rows, rows), dtype=np.int64) if rows else None
        )

    def _terms(self, query: Any) -> list[Term]:
        terms = []
        for weight, level in ((query.lower_weight, "lower"), (query.upper_weight, "upper")):
            if weight != 0 and level in self._samples:
                rows = self._rows(level, query.batches[LEVELS[level]]) if self.problem.rows[level] else None
                terms.append(Term(weight, level, rows))
        return terms

    def _objective(self, level: str, y: Any, rows: Rows) -> float:
        objective, point = self.problem.objectives.get(level), copied(y, self._lower.size)
        if isinstance(objective, Pairing):
            return objective(point)
        return 0.0 if objective is None else self.derivatives.evaluate(level, objective, point, rows)

    def _lagrangian(self, query: Any) -> Lagrangian:
        self.session.heartbeat()
        if not query.slopes:
            return Lagrangian(self._terms(query))
        factors = (copied(each, self._constraint_count) for each in (query.slopes, query.curvatures))
        return Lagrangian(self._terms(query), *factors)

    def _differentiate(self, derivative: Callable[..., Derivative], query: Any, *direction: Array) -> None:
        total, size = self._lagrangian(query), self._lower.size
        if not total.terms and total.slopes is None:
            borrowed(query.y_out, size).fill(0)
            return
        y, saved, x_sum = copied(query.y, size), None if query.no_second else query.saved, query.x_sum
        in_y, in_x = derivative(y, total, bool(x_sum), saved, *direction)
        if (entry := lib.deliver(size, doubles(in_y), query.y_out, False)) < size:
            self._refuse_nan(self._lower.name_at(entry), y, total, bool(direction))
        if in_x is not None and (entry := lib.deliver(len(in_x), doubles(in_x), x_sum, True)) < len(in_x):
            self._refuse_nan(self._upper.name_at(entry), y, total, bool(direction))

    def _refuse_nan(self, block: str, y: Array, total: Lagrangian, second: bool) -> NoReturn:
        parts = [term.level for term in total.terms] + ["the constraints"] * (total.slopes is not None)
        kind = "second derivative" if second else "gradient"
        message = f"the {kind} of {' or '.join(parts)} is NaN in block {block}"
        if np.array_equal(y, borrowed(self._lower_start, len(y))):
            message += ", at the start; try another start (a norm or a root has no derivative at 0)"
        raise NumericalError(message)

    def bind(self, x: Any) -> None:
        if self._probe:
            self._examine(self._probe)
            self._probe = None
        self.derivatives.bind(copied(x, self._upper.size))

    def values(self, x: Any, y: Any, lower: Any, upper: Any) -> None:
        lower[0] = self._objective("lower", y, self._rows("lower"))
        upper[0] = self._objective("upper", y, self._rows("upper"))

    def value(self, query: Any, out: Any) -> None:
        out[0] = sum(
            weight * self._objective(level, query.y, rows) for weight, level, rows in self._terms(query)
        )
        if self._pairing:
            out[0] += query.upper_weight * self._objective("upper", query.y, None)

    def gradient(self, query: Any) -> None:
        self._differentiate(self.derivatives.gradient, query)
        if self._pairing and query.upper_weight != 0:
            borrowed(query.y_out, self._lower.size)[:] += query.upper_weight * self._pairing.coefficients

    def second(self, query: Any, v: Any) -> None:
        direction = copied(v, self._lower.size)
        if self._pairing and not direction.any():  # a layer's forward pass, which wants only y
            borrowed(query.y_out, self._lower.size).fill(0)
        else:
            self._differentiate(self.derivatives.second, query, direction)

    def hessian(self, query: Any, count: int, entries: Any, out: Any) -> None:
        chosen = np.frombuffer(ffi.buffer(entries, count * ffi.sizeof("size_t")), np.uintp).astype(np.int64)
        y, total = copied(query.y, self._lower.size), self._lagrangian(query)
        matrix = self.derivatives.hessian(y, total, query.saved, chosen) if count else np.zeros((0, 0))
        borrowed(out, count * count)[:] = ((matrix + matrix.T) / 2).reshape(-1)

    def cost(self, call: int, count: int) -> float:
        column = ENTRY_COST * (self._lower.size + self.derivatives.work)
        if call == lib.RBLO_CALL_SECOND:
            return CALL_COST + column
        if call != lib.RBLO_CALL_HESSIAN or self.derivatives.columns_at_once <= BATCH_OVERHEAD:
            return math.inf
        return (
            math.ceil(count / self.derivatives.columns_at_once) * BATCH_OVERHEAD * CALL_COST + count * column
        )

    def constraints(self, x: Any, y: Any, out: Any) -> None:
        parts = self.derivatives.constraints(copied(y, self._lower.size))
        for constraint, part, shape in zip(self.problem.constraints, parts, self._shapes, strict=True):
            if part.shape != shape:
                raise InputError(
                    f"constraint {constraint.name} had the shape {shape}, and now has {part.shape}"
                )
        borrowed(out, self._constraint_count)[:] = np.concatenate([part.reshape(-1) for part in parts])

    def metrics(self, state: Any, out: Any) -> None:
        for index, (name, metric) in enumerate(self._metrics.items()):
            out[index] = self.derivatives.evaluate(name, metric, copied(state.y, self._lower.size), None)
