"""Problems whose objectives are written in JAX, and a solve as a function that JAX can transform."""

import copy
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import jax
import numpy as np

from ._constraints import Constraints
from ._derivatives import Derivatives, Objective
from ._errors import InputError
from ._jitted import Jitted
from ._layer import Layer, Minimizer
from ._layout import Blocks
from ._problem import Problem
from ._structure import Structure, integer_type

__all__ = ["JaxProblem", "argmin", "problem"]


class JaxProblem(Problem):
    """A `rblo.Problem` that JAX differentiates. `rblo.jax.problem` makes one."""

    name = "jax"

    @staticmethod
    def _flatten(tree: Any) -> tuple[Any, list[tuple[str, Any]]]:
        entries, definition = jax.tree_util.tree_flatten_with_path(tree)
        return definition, [(".".join(map(_key_name, path)), value) for path, value in entries]

    def differentiate(self) -> Derivatives:
        """Makes the object that computes the derivatives for one run. rblo calls this itself."""
        return Jitted(self, self._either_precision)


def _key_name(key: Any) -> str:
    return str(next((getattr(key, member) for member in ("key", "idx", "name") if hasattr(key, member)), key))


def problem(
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
    dtype: Any = None,
) -> JaxProblem:
    """Makes a problem for `rblo.solve` from objectives that take two dicts of arrays or pytrees.

    Each run jits the objectives. `help(rblo.Problem)` explains all the arguments except this one:

    dtype: the type of the arrays, float32 or float64, regardless of `jax_enable_x64`. By default it is
        float64, unless the objectives work only in float32.
    """
    if np.dtype(dtype) not in (np.float32, np.float64):
        raise InputError(f"dtype must be float32 or float64, not {np.dtype(dtype)}")
    made = JaxProblem(
        upper=upper,
        upper_blocks=upper_blocks,
        lower=lower,
        lower_blocks=lower_blocks,
        metrics=metrics,
        lower_rows=lower_rows,
        upper_rows=upper_rows,
        shared_rows=shared_rows,
        lower_constraints=lower_constraints,
        upper_constraints=upper_constraints,
    )
    made.single_precision, made._either_precision = bool(np.dtype(dtype) == np.float32), dtype is None
    return made


def argmin(
    lower: Objective, lower_blocks: Blocks, /, *, constraints: Constraints = None, **settings: Any
) -> Callable[[Any], dict[str, Any]]:
    """Returns a differentiable function from x, a pytree, to the y that minimizes lower(x, y).

    The gradient comes from implicit differentiation. Each solve starts from the y of the previous one. It
    works in float64 unless `lower` fails in that type, and y is returned in the type of x.

    lower: the function to minimize. It takes x and y, and returns one number.
    lower_blocks: the blocks of y, as `{name: (manifold, start)}`. See `rblo.Problem`.
    constraints: constraints on y, in the form of `lower_constraints` in `rblo.Problem`.
    settings: any settings of `rblo.solve`, such as `estimator` and `lower`.

    The function works under grad, jit and vmap. rblo jits `lower`, so pass in x everything that is traced,
    and everything that changes between calls.
    """
    layer = Layer(JaxProblem, lower, lower_blocks, constraints, settings)

    def solve(x: Any) -> dict[str, Any]:
        structure = Structure(*JaxProblem._flatten(x), integers=True)
        arrays = [jax.numpy.asarray(value) for value in structure.variables.values()]
        return layer.layout.assemble(_Solve(layer, structure, arrays).differentiable()(*arrays))

    return solve


class _Solve:
    """One call of a layer. Its backward pass gets y in float64, as 32-bit words that JAX cannot round."""

    def __init__(self, layer: Layer, structure: Structure, arrays: Sequence[Any]) -> None:
        self._layer, self._structure = layer, structure
        structure.variables = dict.fromkeys(structure.variables)  # no tracer may outlive its trace
        self._floating = [integer_type(array) is None for array in arrays]
        self._x = [jax.ShapeDtypeStruct(a.shape, a.dtype) for a in arrays if integer_type(a) is None]
        dtype = jax.numpy.result_type(*(array for array in arrays if integer_type(array) is None), 1.0)
        self._y = [jax.ShapeDtypeStruct(leaf.shape, dtype) for leaf in layer.layout.leaves]
        self._words = jax.ShapeDtypeStruct((2 * layer.layout.size,), np.uint32)

    def differentiable(self) -> Any:
        def forward(*arrays: Any) -> Any:
            y, words = _on_host(self._forward, (self._y, self._words), arrays)
            return y, (arrays, words)

        def backward(saved: Any, cotangents: Any) -> Any:
            parts = iter(_on_host(self._backward, self._x, *saved, cotangents))
            return tuple(next(parts) if floating else None for floating in self._floating)

        function = jax.custom_vjp(lambda *arrays: forward(*arrays)[0])
        function.defvjp(forward, backward)
        return function

    def _open(self, arrays: Sequence[Any]) -> tuple[Minimizer, Any]:
        structure = copy.copy(self._structure)
        structure.variables = dict(zip(structure.variables, map(np.asarray, arrays), strict=True))
        minimizer = self._layer.minimizer(structure)
        return minimizer, minimizer.problem.layouts["upper"].join(structure.variables.values())

    def _forward(self, arrays: Sequence[Any]) -> Any:
        minimizer, x = self._open(arrays)
        y = minimizer.solve(x)
        return _parts(self._layer.layout.leaves, self._y, y), y.view(np.uint32).copy()

    def _backward(self, arrays: Sequence[Any], words: Any, cotangents: Sequence[Any]) -> Any:
        minimizer, x = self._open(arrays)
        cotangent = self._layer.layout.join(map(np.asarray, cotangents))
        pulled = minimizer.pull_back(x, np.array(words).view(np.float64), cotangent)
        leaves = [leaf for leaf in minimizer.problem.layouts["upper"].leaves if leaf.integer is None]
        return _parts(leaves, self._x, pulled)


def _parts(leaves: Sequence[Any], kinds: Sequence[Any], flat: Any) -> list[Any]:
    return [leaf.read(flat).astype(kind.dtype) for leaf, kind in zip(leaves, kinds, strict=True)]


def _on_host(function: Callable[..., Any], kinds: Any, *arguments: Any) -> Any:
    """Outside a trace the function is called directly, so that its exceptions keep their types."""
    staged = jax.numpy.negative(0)  # a tracer under jit, even if the arguments are constants
    if any(isinstance(each, jax.core.Tracer) for each in [staged, *jax.tree_util.tree_leaves(arguments)]):
        return jax.pure_callback(function, kinds, *arguments, vmap_method="sequential")
    return jax.tree_util.tree_map(jax.numpy.asarray, function(*arguments))
