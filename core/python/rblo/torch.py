"""Problems whose objectives are written in PyTorch, and a solve as a layer."""

import contextlib
import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import torch

from ._autograd import Autograd
from ._constraints import Constraints
from ._convert import Array
from ._derivatives import Derivatives, Objective
from ._errors import InputError, warn
from ._layer import Layer, Minimizer
from ._layout import Blocks
from ._modules import ModuleStructure, Twin
from ._problem import Problem
from ._result import Result
from ._run import Run
from ._structure import Structure, flatten

__all__ = ["TorchProblem", "argmin", "problem"]


class TorchProblem(Problem):
    """A `rblo.Problem` that PyTorch differentiates. `rblo.torch.problem` makes one."""

    name = "torch"
    keep_graphs = True
    """The argument of `problem` with this name."""

    @classmethod
    def take_apart(cls, start: Any) -> Structure:
        """Splits a block's start into arrays. Those of a module are its trainable parameters."""
        return ModuleStructure(start) if isinstance(start, torch.nn.Module) else super().take_apart(start)

    @staticmethod
    def _flatten(tree: Any) -> tuple[Any, list[tuple[str, Any]]]:
        definition, entries = flatten(tree)
        for path, value in entries:
            if isinstance(value, torch.nn.Module):
                raise InputError(f"the module {path} must be a block of its own, or be in an nn.ModuleDict")
        return definition, entries

    def differentiate(self) -> Derivatives:
        """Makes the object that computes the derivatives for one run. rblo calls this itself."""
        return Autograd(self, self.keep_graphs, self._either_precision)

    def load(self, result: Result | Run, *names: str) -> None:
        """Copies a result into the modules that were given as starts, or into those of the blocks `names`.

        A batch norm in training mode also gets running statistics: those of one call of `lower` on all rows.
        """
        found = {"upper": result.upper, "lower": result.lower}
        chosen = [
            (name, structure, found[level][name])
            for level, layout in self.layouts.items()
            for name, structure in layout.structures.items()
            if isinstance(structure, ModuleStructure) and (name in names or not names)
        ]
        if missing := set(names) - {name for name, _, _ in chosen}:
            raise InputError(
                f"cannot load {missing.pop()!r}: no block of that name has a module as its start"
            )
        if len({id(structure.module) for _, structure, _ in chosen}) < len(chosen):
            raise InputError("one module is the start of several blocks, so name the block to load")
        for _, structure, values in chosen:
            structure.load(values)
        self._gather_statistics(found, [structure for _, structure, _ in chosen])

    def _gather_statistics(self, found: Mapping[str, Any], structures: list[ModuleStructure]) -> None:
        autograd = Autograd(self, False, False)
        twins = [twin for twin in autograd.twins if twin.structure in structures and twin.norms]
        if not twins:
            return
        x, y = (np.zeros(self.layouts[level].size) for level in found)
        for level, flat in zip(found, (x, y), strict=True):
            self.layouts[level].overwrite(flat, found[level], f"result.{level}")
        for twin in twins:
            twin.restart_statistics()
        level = "lower" if self.lower_blocks else "upper"
        autograd.bind(x)
        autograd.evaluate(
            level, self.objectives[level], y, np.arange(self.rows[level]) if self.rows[level] else None
        )
        for twin in twins:
            twin.hand_over_statistics()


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
    keep_graphs: bool = True,
) -> TorchProblem:
    """Makes a problem for `rblo.solve` from objectives that take two dicts of tensors or modules.

    `help(rblo.Problem)` explains all the arguments except these two:

    dtype: the type of the tensors, torch.float32 or torch.float64. By default it is float32 if a module or
        all the starts have that type, and otherwise float64. If the objectives fail in the default type but
        work in the other, as when their data have it, rblo uses the other.
    keep_graphs: whether to keep the graph of each gradient for the second derivatives that follow. False
        saves memory, at the cost of evaluating the objective again.
    """
    if dtype not in (None, torch.float32, torch.float64):
        raise InputError(f"dtype must be torch.float32 or torch.float64, not {dtype}")
    made = TorchProblem(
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
    made.single_precision = _starts_in_float32(made) if dtype is None else dtype == torch.float32
    made.keep_graphs, made._either_precision = keep_graphs, dtype is None
    return made


def _starts_in_float32(made: Problem) -> bool:
    types = [
        (isinstance(layout.structures[leaf.owner], ModuleStructure), leaf.start.dtype.name)
        for layout in made.layouts.values()
        for leaf in layout.leaves
        if leaf.start is not None
    ]
    return ({name for inside, name in types if inside} or {name for _, name in types}) == {"float32"}


def argmin(
    lower: Objective, lower_blocks: Blocks, /, *, constraints: Constraints = None, **settings: Any
) -> Callable[[Any], dict[str, Any]]:
    """Returns a differentiable function from x, a dict of tensors, to the y that minimizes lower(x, y).

    The gradient comes from implicit differentiation. Each solve starts from the y of the previous one. It
    works in float64 unless `lower` fails in that type, and y is returned in the type of x.

    lower: the function to minimize. It takes x and y, and returns one number.
    lower_blocks: the blocks of y, as `{name: (manifold, start)}`. See `rblo.Problem`.
    constraints: constraints on y, in the form of `lower_constraints` in `rblo.Problem`.
    settings: any settings of `rblo.solve`, such as `estimator` and `lower`.

    Only x gets a gradient. Pass in x everything that is trained, and everything that changes between calls.
    """
    layer = Layer(_LayerProblem, lower, lower_blocks, constraints, settings)

    def solve(x: Any) -> dict[str, Any]:
        definition, entries = flatten(x)
        if any(isinstance(value, torch.nn.Module) for _, value in entries):
            raise InputError(
                "x takes tensors, not a module; pass the module's output, or dict(module.named_parameters())"
            )
        structure = Structure(definition, entries, integers=True)
        given = structure.variables.values()
        tensors = [each if torch.is_tensor(each) else torch.as_tensor(np.asarray(each)) for each in given]
        floats = [each for each in given if torch.is_tensor(each) and each.is_floating_point()]
        like = max(floats, key=torch.Tensor.element_size, default=torch.zeros((), dtype=torch.float64))
        with _autograd_on():
            minimizer = layer.minimizer(structure)
        twins = {
            name: Twin(part, like.dtype)
            for name, part in layer.layout.structures.items()
            if isinstance(part, ModuleStructure)
        }
        return layer.layout.assemble(_Solve.apply(minimizer, like.dtype, like.device, *tensors), twins)

    return solve


class _LayerProblem(TorchProblem):
    """It warns of parameters that would get no gradient."""

    def __init__(self, **parts: Any) -> None:
        super().__init__(**parts)
        x, y = self.layouts["upper"].start(), self.layouts["lower"].start()
        autograd, captures = Autograd(self, False, True), False
        with contextlib.suppress(Exception):  # f may be undefined at this y, and the solve meets other faults
            autograd.rehearse(x, y, {"lower": None})
            autograd.bind(x)
            captures = autograd.uses_other_parameters(y)
        if captures:
            warn(
                "lower uses tensors outside x that require a gradient, but only those in x get one; pass "
                "them in x, or detach them"
            )


def _autograd_on() -> Any:
    """A solve needs derivatives, even where its caller wants none. This also enables gradients."""
    return torch.inference_mode(False)


class _Solve(torch.autograd.Function):  # type: ignore[misc]
    """Each forward pass keeps its own x and y, so backward passes may come in any order."""

    @staticmethod
    def forward(
        context: Any, minimizer: Minimizer, dtype: Any, device: Any, *tensors: Any
    ) -> tuple[Any, ...]:
        upper, lower = minimizer.problem.layouts.values()
        context.minimizer, context.x = minimizer, upper.join(map(_to_numpy, tensors))
        context.kinds = [(tensor.dtype, tensor.device) for tensor in tensors]
        with _autograd_on(), torch.enable_grad():
            context.y = minimizer.solve(context.x)
            if any(context.needs_input_grad):
                context.value = minimizer.lower_value(context.x, context.y)
        return tuple(_to_tensor(leaf.read(context.y), dtype, device) for leaf in lower.leaves)

    @staticmethod
    @torch.autograd.function.once_differentiable  # type: ignore[untyped-decorator]
    def backward(context: Any, *cotangents: Any) -> tuple[Any, ...]:
        minimizer = context.minimizer
        upper, lower = minimizer.problem.layouts.values()
        if not math.isclose(minimizer.lower_value(context.x, context.y), context.value, rel_tol=1e-5):
            warn(
                "the value of lower has changed since the forward pass, so the gradient is wrong; pass in x "
                "everything that changes between calls, such as the batch"
            )
        with torch.enable_grad():
            flat = minimizer.pull_back(context.x, context.y, lower.join(map(_to_numpy, cotangents)))
        parts = zip(upper.leaves, context.kinds, context.needs_input_grad[3:], strict=True)
        return (
            None,
            None,
            None,
            *(_to_tensor(leaf.read(flat), *kind) if needed else None for leaf, kind, needed in parts),
        )


def _to_numpy(tensor: Any) -> Any:
    return torch.empty(tensor.shape, dtype=torch.float64).copy_(tensor.detach().to_dense()).numpy()


def _to_tensor(array: Array, dtype: Any, device: Any) -> Any:
    return torch.from_numpy(array.copy()).to(device, dtype)
