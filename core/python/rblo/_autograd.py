"""A problem's derivatives, from PyTorch's autograd."""

import traceback
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import torch
from numpy.typing import NDArray

from ._convert import Array
from ._derivatives import Derivative, Derivatives, Lagrangian, Objective, Rows, Term
from ._errors import InputError, NumericalError, is_numerical
from ._layout import Layout
from ._modules import (
    ModuleStructure,
    Twin,
    can_unfuse_attention,
    drops_out,
    restore,
    unfused_attention,
    watching_modules,
)
from ._problem import Problem

Tensors = list[Any]  # one for each leaf of a level

BATCH_ENTRIES = 1 << 22  # that a batch of Hessian-vector products may hold, by the count of `measure`


class Level:
    """Turns a level's flat vector into tensors, and those into what the objectives take.

    This runs for every derivative, and a small model pays for each operation. So the commonest case, where
    every block is one array of floats, takes a direct way.
    """

    def __init__(self, layout: Layout, single_precision: bool) -> None:
        self._layout, self._dtype = layout, np.float32 if single_precision else np.float64
        self.twins = {
            name: Twin(structure, torch.float32 if single_precision else torch.float64)
            for name, structure in layout.structures.items()
            if isinstance(structure, ModuleStructure)
        }
        bare = all(each.is_bare and not each.integers for each in layout.structures.values())
        self._names = list(layout.structures) if bare else None

    def tensors(self, flat: Array, tracked: bool) -> Tensors:
        made = []
        if self._names is not None:
            flat = flat if self._dtype is np.float64 else flat.astype(self._dtype)
            for leaf in self._layout.leaves:
                tensor = torch.from_numpy(flat[leaf.span].reshape(leaf.shape))
                made.append(tensor.requires_grad_() if tracked else tensor)
            return made
        for leaf in self._layout.leaves:
            array = leaf.read(flat)
            if leaf.integer is not None:
                made.append(torch.from_numpy(array))
                continue
            tensor = torch.from_numpy(array.astype(self._dtype, order="C", copy=False))
            inside = leaf.owner in self.twins
            made.append(torch.nn.Parameter(tensor, tracked) if inside else tensor.requires_grad_(tracked))
        return made

    def blocks(self, tensors: Tensors) -> dict[str, Any]:
        if self._names is not None:
            return dict(zip(self._names, tensors, strict=True))
        return self._layout.assemble(tensors, self.twins)

    def flatten(self, tensors: Sequence[Any]) -> Array:
        if self._names is not None and len(tensors) == 1 and tensors[0] is not None:
            return np.asarray(_array(tensors[0]), np.float64).ravel()
        return self._layout.join(None if tensor is None else _array(tensor) for tensor in tensors)


def _array(tensor: Any) -> Any:
    try:
        return tensor.numpy(force=True)
    except RuntimeError:  # it is a lazy zero, with no memory of its own
        return torch.empty(tensor.shape, dtype=tensor.dtype).copy_(tensor.detach()).numpy()


@dataclass(slots=True)
class _Graph:
    """∇_y L, ready to be differentiated."""

    ticket: float
    total: Lagrangian
    y: Tensors
    gradients: list[Any]


@dataclass(slots=True)
class _Answers:
    """Of one objective, on all rows."""

    y: Array
    value: float
    gradient: Array | None = None


class Autograd(Derivatives):
    """`second` reuses the graph of `gradient`, as a method written in PyTorch would.

    A graph is filed under its `saved` address, so it is freed when the host reuses that. The ticket written
    there tells whether it is still the right one; if not, `second` builds it again.

    The host measures each estimate at the y that it ended on, so each objective's latest answers are kept.
    """

    how_graphs_are_cut = "torch.no_grad, .detach(), .item(), torch.tensor(...) or an assignment to .data"

    def __init__(self, problem: Problem, keep_graphs: bool, either_precision: bool) -> None:
        self._keep_graphs = keep_graphs
        self._graphs: dict[Any, _Graph] = {}
        self._tickets, self._can_batch = 0.0, True
        self._unfused = False  # whether graphs for `second` must avoid PyTorch's fused attention
        self._latest: dict[int, _Answers] = {}  # by the objective's id
        self._training: dict[int, Any] = {}  # the modules that were seen to be called in training mode
        self._buffers: dict[int, list[Any]] = {}  # of the user's own modules that each function calls
        super().__init__(problem, either_precision)

    def _use_precision(self, single: bool) -> None:
        super()._use_precision(single)
        self._upper, self._lower = (Level(self._problem.layouts[name], single) for name in ("upper", "lower"))
        self._buffers.clear()

    @property
    def twins(self) -> list[Twin]:
        return [*self._upper.twins.values(), *self._lower.twins.values()]

    def _try(self, function: Objective, y: Array, rows: Rows) -> None:
        self._call("", function, self._x, self._lower.tensors(y, False), rows)

    def uses_other_parameters(self, y: Array) -> bool:
        """Whether f depends on tensors that require a gradient, besides x and y."""
        objective = self._problem.objectives["lower"]
        return bool(
            self._scalar("lower", objective, self._x, self._lower.tensors(y, False), None).requires_grad
        )

    def _call(self, what: str, function: Objective, x: Tensors, y: Tensors, rows: Rows) -> Any:
        """The first call of each function shows which modules' buffers must be guarded from it."""
        arguments = [self._upper.blocks(x), self._lower.blocks(y)]
        if rows is not None:
            arguments.append(torch.from_numpy(rows))
        buffers = self._buffers.get(id(function))
        contents = [buffer.clone() for buffer in buffers] if buffers else []
        try:
            if buffers is not None:
                return function(*arguments)
            with watching_modules(self._training, self.twins) as found:
                value = function(*arguments)
            self._buffers[id(function)] = found
            return value
        except ValueError as refusal:
            *_, (frame, _) = traceback.walk_tb(refusal.__traceback__)
            if frame.f_globals.get("__name__", "").startswith(
                "torch.distributions"
            ):  # which has no class for it
                raise NumericalError(f"{what}: {' '.join(str(refusal).split())}") from refusal
            raise
        finally:
            if buffers:
                restore(buffers, contents)

    def _scalar(self, what: str, function: Objective, x: Tensors, y: Tensors, rows: Rows) -> Any:
        value = self._call(what, function, x, y, rows)
        if isinstance(value, torch.Tensor):
            if value.numel() == 1:
                return value
            raise InputError(f"{what} must return one number, not the shape {tuple(value.shape)}")
        if what in self._problem.metrics and np.ndim(value) == 0 and value is not None:
            return value
        advice = ", which has no gradient; leave out .item() or float()" if isinstance(value, float) else ""
        raise InputError(f"{what} must return a tensor, not a {type(value).__name__}{advice}")

    def _constraints(self, x: Tensors, y: Tensors) -> Tensors:
        """They are in float64, since a large penalty magnifies the rounding of the subtraction."""
        parts = []
        for each in self._problem.constraints:
            value = self._call(each.name, each.function, x, y, None)
            if not isinstance(value, torch.Tensor) or not value.is_floating_point():
                kind = getattr(value, "dtype", type(value).__name__)
                raise InputError(f"constraint {each.name} must return a tensor of floats, not {kind}")
            bound = torch.from_numpy(each.bound_for(tuple(value.shape)))
            parts.append(each.sign * (value.double() - bound))
        return parts

    def _weighted(self, x: Tensors, y: Tensors, flat: Array, total: Lagrangian) -> list[tuple[Any, Any]]:
        """Each term's value, with its weight as a cotangent, which keeps the sum out of the graph.

        None stands for the weight 1, and spares PyTorch its check of a cotangent's shape.
        """
        pairs = []
        for weight, level, rows in total.terms:
            objective = self._problem.objectives[level]
            value = self._scalar(level, objective, x, y, rows)
            if rows is None:
                self._latest[id(objective)] = _Answers(flat, value.item())
            pairs.append((value, None if weight == 1 else torch.full_like(value, weight)))
        if total.slopes is not None:
            values = torch.cat([part.reshape(-1) for part in self._constraints(x, y)])
            slopes = torch.from_numpy(total.slopes)
            if total.curvatures is not None:
                slopes = slopes + torch.from_numpy(total.curvatures) * (values - values.detach())
            pairs.append((values, slopes))
        return pairs

    def _flatten(self, parts: list[Any], in_x: bool) -> Derivative:
        if not in_x:
            return self._lower.flatten(parts), None
        count = len(parts) - len(self._x)
        return self._lower.flatten(parts[:count]), self._upper.flatten(parts[count:])

    def bind(self, x: Array) -> None:
        self._graphs.clear()
        self._latest.clear()
        self._x, self._tracked_x = self._upper.tensors(x, False), self._upper.tensors(x.copy(), True)

    def _recall(self, function: Objective, y: Array, rows: Rows) -> _Answers | None:
        known = self._latest.get(id(function)) if rows is None else None
        return known if known and (not len(y) or known.y[0] == y[0]) and np.array_equal(known.y, y) else None

    def evaluate(self, what: str, function: Objective, y: Array, rows: Rows) -> float:
        if known := self._recall(function, y, rows):
            return known.value
        value = self._scalar(what, function, self._x, self._lower.tensors(y, False), rows)
        return float(value.detach() if isinstance(value, torch.Tensor) else value)

    def constraints(self, y: Array) -> list[Array]:
        return [_array(part) for part in self._constraints(self._x, self._lower.tensors(y, False))]

    def _backward(self, y: Array, total: Lagrangian, in_x: bool, keep: bool) -> _Graph:
        if torch.is_inference_mode_enabled():
            raise InputError("rblo needs autograd, which torch.inference_mode has turned off")
        if not torch.is_grad_enabled():
            with torch.enable_grad():
                return self._backward(y, total, in_x, keep)
        leaves = self._lower.tensors(y, True)
        x = self._tracked_x if in_x or keep else self._x
        if keep and self._unfused:
            with unfused_attention():
                pairs = self._weighted(x, leaves, y, total)
        else:
            pairs = self._weighted(x, leaves, y, total)
        parts = _derivatives(pairs, leaves + self._tracked_x if in_x else leaves, retain=keep, create=keep)
        return _Graph(self._tickets, total, leaves, parts)

    def gradient(self, y: Array, total: Lagrangian, in_x: bool, saved: Any) -> Derivative:
        terms, lower = total.terms, self._problem.objectives.get("lower")
        plain = (
            total.slopes is None
            and len(terms) == 1
            and terms[0][:2] == (1, "lower")
            and terms[0].rows is None
        )
        known = self._recall(lower, y, None) if lower and plain and saved is None and not in_x else None
        if known and known.gradient is not None:
            return known.gradient, None
        if saved is not None:
            self._graphs.pop(saved, None)
            saved[0] = self._tickets = self._tickets + 1
        keep = saved is not None and self._keep_graphs
        graph = self._backward(y, total, in_x, keep)
        if keep:
            self._graphs[saved] = graph
        answer = self._flatten(graph.gradients, in_x)
        if plain:
            self._latest[id(lower)].gradient = answer[0]
        return answer

    def _graph_for(self, y: Array, total: Lagrangian, saved: Any) -> _Graph:
        graph = self._graphs.get(saved)
        if graph is None or graph.ticket != saved[0] or not _same_penalty(graph.total, total):
            return self._backward(y, total, False, True)
        return graph

    def second(self, y: Array, total: Lagrangian, in_x: bool, saved: Any, v: Array) -> Derivative:
        graph = self._graph_for(y, total, saved)
        if in_x:  # nearly always a graph's last use, so its memory is given back as it goes
            self._graphs.pop(saved, None)
        pairs = zip(graph.gradients, self._lower.tensors(v, False), strict=False)
        inputs = graph.y + self._tracked_x if in_x else graph.y
        try:
            parts = _derivatives(pairs, inputs, retain=not in_x, create=False)
        except RuntimeError as fault:
            if self._unfused or is_numerical(fault) or not can_unfuse_attention():
                raise
            self._unfused = True  # if attention was not the cause, the same error comes again
            self._graphs.clear()
            return self.second(y, total, in_x, saved, v)
        return self._flatten(parts, in_x)

    def measure(self, y: Array, total: Lagrangian) -> None:
        """The tensors that autograd saves stand for the work, and for the memory that a column takes."""
        sizes: list[int] = []
        counting = torch.autograd.graph.saved_tensors_hooks(lambda saved: sizes.append(saved.numel()), repr)
        with torch.enable_grad(), counting:
            self._weighted(self._tracked_x, self._lower.tensors(y, True), y, total)
        self.work = sum(sizes)
        self.columns_at_once = max(1, BATCH_ENTRIES // (self.work + len(y)))

    def hessian(self, y: Array, total: Lagrangian, saved: Any, entries: NDArray[np.int64]) -> Array:
        if self._can_batch:
            graph, width = self._graph_for(y, total, saved), self.columns_at_once
            try:
                batches = np.split(entries, range(width, len(entries), width))
                return np.concatenate([self._products(graph, batch)[:, entries] for batch in batches])
            except (RuntimeError, TypeError):  # some operations have no batched form
                self._can_batch = False
        return super().hessian(y, total, saved, entries)

    def _products(self, graph: _Graph, entries: NDArray[np.int64]) -> Array:
        """These rows of the whole Hessian, in one pass."""
        layout = self._problem.layouts["lower"]
        units, rows = np.zeros((2, len(entries), layout.size))
        units[np.arange(len(entries)), entries] = 1
        directions = (
            torch.from_numpy(leaf.read(units)).to(y.dtype)
            for leaf, y in zip(layout.leaves, graph.y, strict=True)
        )
        pairs = zip(graph.gradients, directions, strict=False)
        parts = _derivatives(pairs, graph.y, retain=True, create=False, batched=True)
        for leaf, part in zip(layout.leaves, parts, strict=True):
            if part is not None:
                leaf.write(rows, _array(part))
        return np.asarray(rows)

    def unused(self, y: Array, total: Lagrangian) -> list[bool]:
        return [part is None for part in self._backward(y, total, False, False).gradients]

    def randomness(self, y: Array, term: Term) -> str | None:
        gradients: list[Any] = [self.gradient(y, Lagrangian([term]), True, None) for _ in range(2)]
        first, second = (np.concatenate(gradient) for gradient in gradients)
        if not np.linalg.norm(first - second) > 1e-4 * np.linalg.norm(first):  # threads may reorder sums
            return None
        if layers := sorted(
            {type(module).__name__ for module in self._training.values() if drops_out(module)}
        ):
            return f"dropout is on; call .eval() on its {' and '.join(layers)} modules, or set the rate to 0"
        return (
            "turn dropout off, and draw random numbers outside the objective; for minibatches, give "
            "lower_rows or upper_rows"
        )


def _same_penalty(first: Lagrangian, second: Lagrangian) -> bool:
    if first.slopes is None and second.slopes is None:
        return True
    pairs: list[tuple[Any, Any]] = [(first.slopes, second.slopes), (first.curvatures, second.curvatures)]
    return all(a is b or np.array_equal(a, b) for a, b in pairs)


def _derivatives(
    pairs: Iterable[tuple[Any, Any]], inputs: Tensors, *, retain: bool, create: bool, batched: bool = False
) -> list[Any]:
    """Of the sum over pairs (output, cotangent), as dense tensors. None stands for zero."""
    outputs, cotangents = [], []
    for output, cotangent in pairs:
        if output is not None and output.requires_grad:
            outputs.append(output)
            cotangents.append(cotangent)
    tracked = [tensor for tensor in inputs if tensor.requires_grad]
    if not outputs or not tracked:
        return [None] * len(inputs)
    parts = torch.autograd.grad(
        outputs, tracked, cotangents, retain, create, allow_unused=True, is_grads_batched=batched
    )
    if len(tracked) < len(inputs):
        found = iter(parts)
        parts = [next(found) if tensor.requires_grad else None for tensor in inputs]
    return [part if part is None or part.layout is torch.strided else part.to_dense() for part in parts]
