"""A problem's derivatives, from JAX."""

import functools
from collections.abc import Callable
from typing import Any

import jax
import numpy as np

from ._convert import Array
from ._derivatives import Derivative, Derivatives, Lagrangian, Objective, Rows, Term
from ._errors import InputError
from ._jax_precision import enable_x64, private_constants
from ._problem import Problem

# A Lagrangian whose levels are keys, and whose other parts JAX can trace.
Traceable = tuple[dict[str, tuple[float, Rows]], Any, Any]


def _scalar(what: str, function: Objective, x: Any, y: Any, rows: Any) -> Any:
    value = function(x, y, *(() if rows is None else (rows,)))
    if value is None or isinstance(value, tuple | list | dict):
        raise InputError(f"{what} must return one number, not a {type(value).__name__}")
    if jax.numpy.size(value) != 1:
        raise InputError(f"{what} must return one number, not the shape {jax.numpy.shape(value)}")
    return jax.numpy.reshape(value, ()) * 1.0


def _isolated(function: Callable[..., Any]) -> Callable[..., Any]:
    """A new function, which JAX will therefore trace anew."""

    def trace(*arguments: Any) -> Any:
        with private_constants():
            return function(*arguments)

    return trace


class Jitted(Derivatives):
    """Weights and rows are traced, so a schedule or a new batch compiles nothing."""

    how_graphs_are_cut = "jax.lax.stop_gradient, or a custom derivative"

    def __init__(self, problem: Problem, either_precision: bool) -> None:
        self._upper, self._lower = problem.layouts["upper"], problem.layouts["lower"]
        self._evaluators: dict[tuple[str, int], Any] = {}
        self._constraints = jax.jit(_isolated(lambda x, y: self._trace_constraints(*self._split(x, y))))
        self._gradient = jax.jit(_isolated(self._trace_gradient), static_argnums=0)
        self._second = jax.jit(_isolated(self._trace_second), static_argnums=0)
        super().__init__(problem, either_precision)

    def _precision(self) -> Any:
        return enable_x64(not self._single)

    def _cast(self, array: Any) -> Any:
        return (
            array if array is None else array.astype(np.float32 if self._single else np.float64, copy=False)
        )

    def _split(self, x: Any, y: Any) -> tuple[Any, Any]:
        return self._upper.split(x), self._lower.split(y)

    def _traceable(self, total: Lagrangian) -> Traceable:
        terms = {level: (weight, rows) for weight, level, rows in total.terms}
        return terms, self._cast(total.slopes), self._cast(total.curvatures)

    def _trace_value(self, what: str, function: Objective, x: Any, y: Any, rows: Any) -> Any:
        return _scalar(what, function, *self._split(x, y), rows)

    def _trace_constraints(self, x: Any, y: Any) -> list[Any]:
        parts = []
        for each in self._problem.constraints:
            value = jax.numpy.asarray(each.function(x, y))
            if not jax.numpy.issubdtype(value.dtype, jax.numpy.floating):
                raise InputError(f"constraint {each.name} must return an array of floats, not {value.dtype}")
            parts.append(each.sign * (value - self._cast(each.bound_for(value.shape))))
        return parts

    def _trace_total(self, x: Any, y: Any, total: Traceable) -> Any:
        terms, slopes, curvatures = total
        value = sum(
            weight * _scalar(level, self._problem.objectives[level], x, y, rows)
            for level, (weight, rows) in terms.items()
        )
        if slopes is None:
            return value
        c = jax.numpy.concatenate([part.reshape(-1) for part in self._trace_constraints(x, y)])
        bend = 0 if curvatures is None else curvatures @ (c - jax.lax.stop_gradient(c)) ** 2 / 2
        return value + slopes @ c + bend

    def _trace_gradient(self, in_x: bool, y: Any, x: Any, total: Traceable) -> Any:
        return jax.grad(lambda y, x: self._trace_total(*self._split(x, y), total), (0, 1) if in_x else (0,))(
            y, x
        )

    def _trace_second(self, in_x: bool, y: Any, x: Any, total: Traceable, v: Any) -> Any:
        # Reverse over reverse also serves functions that have only a custom_vjp.
        def slope(y: Any, x: Any) -> Any:
            return jax.numpy.vdot(self._trace_gradient(False, y, x, total)[0], v)

        return jax.grad(slope, (0, 1) if in_x else (0,))(y, x)

    def _derive(self, jitted: Any, y: Array, total: Lagrangian, in_x: bool, *direction: Array) -> Derivative:
        with self._precision():
            parts = jitted(in_x, self._cast(y), self._x, self._traceable(total), *map(self._cast, direction))
        return np.asarray(parts[0], np.float64), np.asarray(parts[1], np.float64) if in_x else None

    def _jaxpr(self, function: Objective, y: Array, rows: Rows) -> Any:
        def call(x: Any, y: Any, *rows: Any) -> Any:
            return function(*self._split(x, y), *rows)

        with self._precision():
            return jax.make_jaxpr(_isolated(call))(self._x, self._cast(y), *(() if rows is None else [rows]))

    def _try(self, function: Objective, y: Array, rows: Rows) -> None:
        self._jaxpr(function, y, rows)

    def bind(self, x: Array) -> None:
        cast = self._cast(x)
        for leaf in self._upper.leaves:
            if leaf.integer is not None and not np.array_equal(cast[leaf.span], x[leaf.span]):
                raise InputError(f"the integers in {leaf.name} are too large for a solve in float32")
        with self._precision():
            self._x = jax.device_put(cast)

    def evaluate(self, what: str, function: Objective, y: Array, rows: Rows) -> float:
        key = (what, id(function))
        if key not in self._evaluators:
            self._evaluators[key] = jax.jit(_isolated(functools.partial(self._trace_value, what, function)))
        with self._precision():
            return float(self._evaluators[key](self._x, self._cast(y), rows))

    def constraints(self, y: Array) -> list[Array]:
        with self._precision():
            return [np.asarray(part) for part in self._constraints(self._x, self._cast(y))]

    def gradient(self, y: Array, total: Lagrangian, in_x: bool, saved: Any) -> Derivative:
        return self._derive(self._gradient, y, total, in_x)

    def second(self, y: Array, total: Lagrangian, in_x: bool, saved: Any, v: Array) -> Derivative:
        return self._derive(self._second, y, total, in_x, v)

    def unused(self, y: Array, total: Lagrangian) -> list[bool]:
        def value(leaves: list[Any], x: Any, traceable: Traceable) -> Any:
            return self._trace_total(self._upper.split(x), self._lower.assemble(leaves), traceable)

        leaves = [leaf.read(self._cast(y)) for leaf in self._lower.leaves]
        with self._precision():
            traced = jax.make_jaxpr(_isolated(value))(leaves, self._x, self._traceable(total)).jaxpr
        used = {id(value) for equation in traced.eqns for value in equation.invars}
        return [id(value) not in used for value in traced.invars[: len(leaves)]]

    def randomness(self, y: Array, term: Term) -> str | None:
        """JAX's own random numbers are functions of their keys. Others become constants of each trace."""
        objective = self._problem.objectives[term.level]
        first, second = (_constants(self._jaxpr(objective, y, term.rows)) for _ in range(2))
        if all(a is b or np.array_equal(a, b, equal_nan=True) for a, b in zip(first, second, strict=True)):
            return None
        return "jit freezes its random numbers from NumPy or Python; use jax.random with a fixed key"


def _constants(traced: Any) -> list[Any]:
    inputs = (value for equation in traced.jaxpr.eqns for value in equation.invars)
    return [*traced.consts, *(value.val for value in inputs if hasattr(value, "val"))]
