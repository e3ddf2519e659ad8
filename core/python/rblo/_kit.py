"""<rblo/kit/solve.h> for Python estimators. `Bilevel` makes these during `init`."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ._convert import Array, copied, count
from ._errors import InputError
from ._gate import Gate, Slot, vector
from ._native import ffi, lib
from ._plugin import external

Schedule = Callable[[int], tuple[float, float]]
WATCHES = {"gradient": lib.RBLO_WATCH_GRADIENT, "update": lib.RBLO_WATCH_UPDATE, None: lib.RBLO_WATCH_NOTHING}


@external("loop_schedule", failed=None)
def _ask_schedule(data: Any, k: int) -> list[float]:
    """C has no way to fail here, so after an exception the weights are NaN, which ends the loop."""
    gate, schedule = ffi.from_handle(data)
    weights = [np.nan, np.nan]

    def ask() -> None:
        lower, upper = schedule(k)
        weights[:] = float(lower), float(upper)

    gate.serve(ask)
    return weights


class _Loop:
    """An rblo_loop, with what it points to."""

    def __init__(self, gate: Gate, schedule: Schedule | None, watch: str | None, auxiliary: bool) -> None:
        if watch not in WATCHES:
            raise InputError(f"watch must be 'gradient', 'update' or None, not {watch!r}")
        self._handle = ffi.new_handle((gate, schedule))
        self.value = ffi.new("rblo_loop *", {"watch": WATCHES[watch], "auxiliary": bool(auxiliary)})[0]
        if schedule is not None:
            self.value.schedule, self.value.data = lib.loop_schedule, self._handle


class Descent:
    """The inner loop, under the run's lower optimizer, stepsizes, steps and tolerance."""

    def __init__(self, gate: Gate, bilevel: Any) -> None:
        self._gate = gate
        self._handle = gate.create("rblo_descent", lib.rblo_descent_create, gate.host, bilevel)
        self._slot = Slot(gate, bilevel.lower)

    def descend(
        self,
        y: Array,
        schedule: Schedule | None = None,
        watch: str | None = "gradient",
        auxiliary: bool = False,
    ) -> tuple[Array, int]:
        """The new y, and the steps taken. `schedule(k)` gives step k's weights of f and F."""
        self._gate.expect("estimate")
        loop, steps = _Loop(self._gate, schedule, watch, auxiliary), ffi.new("size_t *")
        self._gate.call(lib.rblo_descend, self._handle, loop.value, self._slot.load(y, "y"), steps)
        return self._slot.read(), steps[0]


class Unroll:
    """An inner loop that can be differentiated through. `Bilevel.unroll` makes one."""

    def __init__(self, gate: Gate, bilevel: Any, memory: int, truncate: int) -> None:
        self._gate = gate
        limits = count(memory, "memory"), count(truncate, "truncate")
        self._handle = gate.create("rblo_unroll", lib.rblo_unroll_create, gate.host, bilevel, *limits)
        self._size: int = bilevel.upper.dimension

    def estimate(self, schedule: Schedule | None = None, watch: str | None = "gradient") -> Array:
        """Runs the loop from step.y, sets step.y and step.lower_steps, and returns the hypergradient."""
        self._gate.expect("estimate")
        step, request, loop = self._gate.step, self._gate.request, _Loop(self._gate, schedule, watch, False)
        self._gate.y_slot.load(step.y, "step.y")
        self._gate.call(lib.rblo_unroll_estimate, self._handle, loop.value, request)
        step.y, step.lower_steps = self._gate.y_slot.read(), request.lower_steps
        return copied(request.hypergradient, self._size)


class Hessian:
    """Hess_y f at one point, and the solvers that use it."""

    def __init__(self, gate: Gate, bilevel: Any) -> None:
        self._gate = gate
        self._handle = gate.create("rblo_hessian", lib.rblo_hessian_create, gate.host, bilevel)
        self._cg = gate.create("rblo_cg", lib.rblo_cg_create, gate.host, self._handle)
        self._slot = Slot(gate, bilevel.lower)
        self._size: int = bilevel.lower.dimension
        self._upper_size: int = bilevel.upper.dimension
        self._epoch = 0

    def _ready(self) -> Any:
        self._gate.expect("estimate")
        if self._epoch != self._gate.epoch:
            raise RuntimeError("call the Hessian's `move` first, in each estimate and after each `bind`")
        return self._handle

    def move(self, y: Array) -> None:
        """Moves the Hessian to the point y and the selected batch."""
        self._epoch = 0
        self._gate.call(lib.rblo_hessian_move, self._handle, self._gate.lower_point(y, self._slot))
        self._epoch = self._gate.epoch

    def redraw(self) -> None:
        """Moves the Hessian to a fresh batch, at the same point."""
        self._gate.call(lib.rblo_hessian_redraw, self._ready())

    def apply(self, v: Array) -> Array:
        """The Riemannian Hessian times the tangent vector v."""
        return self._gate.answer(
            self._size, lib.rblo_hessian_apply, self._ready(), vector(v, self._size, "v")
        )

    def inner(self, u: Array, v: Array) -> float:
        """The Riemannian inner product of u and v at the Hessian's point."""
        vectors = vector(u, self._size, "u"), vector(v, self._size, "v")
        return float(self._gate.compute(lib.rblo_hessian_inner, self._ready(), *vectors))

    def target(self) -> Array:
        """The right-hand side G_y F. It collects ∇_x F, so call it once."""
        return self._gate.answer(self._size, lib.rblo_implicit_target, self._ready())

    def solve(self, b: Array, shift: float = 0, iterations: int = 20, tolerance: float = 1e-10) -> Array:
        """(Hess + shift I)⁻¹ b, by conjugate gradients."""
        arguments = (
            float(shift),
            count(iterations, "iterations"),
            float(tolerance),
            vector(b, self._size, "b"),
        )
        self._ready()
        return self._gate.answer(self._size, lib.rblo_cg_solve, self._cg, *arguments)

    def refine(
        self, b: Array, v: Array, shift: float = 0, iterations: int = 20, reduction: float = 0.1
    ) -> Array:
        """As `solve`, but starts from the tangent vector v, and lowers its residual by `reduction`."""
        fields = {"shift": shift, "iterations": count(iterations, "iterations"), "reduction": reduction}
        goal, b, v = ffi.new("rblo_cg_goal *", fields), vector(b, self._size, "b"), vector(v, self._size, "v")
        self._ready()
        self._gate.call(lib.rblo_cg_refine, self._cg, goal, b, v)
        return v

    def hypergradient(self, v: Array) -> Array:
        """After `target`, given v ≈ Hess⁻¹ target: G_x(F − ⟨∇_y f, v⟩)."""
        v = vector(v, self._size, "v")
        return self._gate.answer(self._upper_size, lib.rblo_implicit_hypergradient, self._ready(), v)


class Spectrum:
    """Finds a Hessian's largest eigenvalue, by Lanczos iteration. An estimator may have one."""

    def __init__(self, gate: Gate, hessian: Hessian) -> None:
        if not isinstance(hessian, Hessian) or hessian._gate is not gate:
            raise InputError("a spectrum needs a Hessian of the same run")
        self._gate, self._hessian = gate, hessian
        self._handle = gate.create("rblo_spectrum", lib.rblo_spectrum_create, gate.host, hessian._handle)

    def largest(self, tolerance: float = 1e-3) -> float:
        """The largest eigenvalue at the Hessian's point, to a relative tolerance."""
        self._hessian._ready()
        return float(self._gate.answer(1, lib.rblo_largest_eigenvalue, self._handle, float(tolerance))[0])


class Mover:
    """Single steps of lower.optimizer, for a loop of the estimator's own."""

    def __init__(self, gate: Gate, bilevel: Any) -> None:
        self._gate = gate
        self._table = gate.create("rblo_mover", bilevel.open_mover, bilevel)
        if self._table.searches:
            raise InputError("lower.optimizer has a line search, so it needs a Descent and not a Mover")
        self._slot, self._next = Slot(gate, bilevel.lower), gate.allocate(bilevel.lower.point_size)
        self._size: int = bilevel.lower.dimension

    def move(self, index: int, y: Array, gradient: Array) -> Array:
        """Step `index` of a loop, from y with its Riemannian gradient."""
        start = (
            count(index, "index"),
            self._gate.lower_point(y, self._slot),
            vector(gradient, self._size, "gradient"),
        )
        self._gate.call(self._table.move, self._table, *start, ffi.NULL, self._next, ffi.new("bool *"))
        return copied(self._next, self._size)
