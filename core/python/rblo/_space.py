"""<rblo/space.h> for Python estimators."""

import math
from typing import Any

import numpy as np

from ._convert import Array, shape_of, text
from ._gate import Gate, Slot, vector
from ._native import ffi


class Space:
    """A level's blocks as one manifold. Points and vectors are flat arrays.

    dimension: the number of entries in a point or a vector.
    shapes: the shape of each block, by name.
    ignored: the names of the lower blocks that f does not depend on.
    bounds: each block's lower and upper bounds, by name, as two numbers or two arrays.
    flat: whether every block is on a flat manifold.
    """

    def __init__(self, gate: Gate, table: Any) -> None:
        self._gate, self._table = gate, table
        self._slots = Slot(gate, table), Slot(gate, table)
        blocks = [table.blocks[index] for index in range(table.block_count)]
        self._size: int = table.dimension
        self._point_size: int = table.point_size
        self._saved_size: int = table.saved_size
        self._offsets: list[int] = [block.offset for block in blocks]
        self.dimension = self._size
        self.shapes = {text(block.name): shape_of(block.shape) for block in blocks}
        self.ignored = {text(block.name) for block in blocks if block.ignored}
        self.bounds = {text(block.name): self._bounds_of(block) for block in blocks}
        self.flat: bool = table.flat

    def _bounds_of(self, block: Any) -> tuple[float, float] | tuple[Array, Array]:
        """Two numbers if they hold for all its entries, and otherwise two arrays of its shape."""
        if self._table.bounded:
            low, high = (
                np.array(ffi.unpack(side + block.offset, block.size)).reshape(shape_of(block.shape))
                for side in (self._table.min, self._table.max)
            )
            if np.any(low != block.min) or np.any(high != block.max):
                return low, high
        return block.min, block.max

    def split(self, v: Array) -> dict[str, Array]:
        """Views of each block of a point or a vector."""
        return {
            name: v[offset:][: math.prod(shape)].reshape(shape)
            for (name, shape), offset in zip(self.shapes.items(), self._offsets, strict=True)
        }

    def _arguments(self, points: list[Array], vectors: list[Array]) -> list[Any]:
        loaded = [slot.load(point, "the point") for slot, point in zip(self._slots, points, strict=False)]
        return [self._table, *loaded, *(vector(v, self._size, "the vector") for v in vectors)]

    def _map(self, name: str, points: list[Array], vectors: list[Array]) -> Array:
        arguments = self._arguments(points, vectors)
        return self._gate.answer(self._size, getattr(self._table, name), *arguments)

    def inner(self, point: Array, u: Array, v: Array) -> float:
        """The metric at a point, of two tangent vectors."""
        arguments = self._arguments([point], [u, v])
        return float(self._gate.compute(self._table.inner, *arguments))

    def norm(self, point: Array, v: Array) -> float:
        """The length of a tangent vector, in the metric."""
        return math.sqrt(abs(self.inner(point, v, v)))

    def project(self, point: Array, v: Array) -> Array:
        """The part of v that is tangent at the point."""
        return self._map("project", [point], [v])

    def gradient(self, point: Array, g: Array) -> Array:
        """The Riemannian gradient, from the Euclidean one."""
        return self._map("gradient", [point], [g])

    def hessian(self, point: Array, g: Array, h: Array, v: Array) -> Array:
        """The Riemannian Hessian along v, from the Euclidean gradient g and Hessian-vector product h."""
        return self._map("hessian", [point], [g, h, v])

    def transport(self, start: Array, end: Array, v: Array) -> Array:
        """Carries the tangent vector v from one point to another."""
        return self._map("transport", [start, end], [v])

    def retract(self, point: Array, v: Array) -> Array:
        """The point that the retraction reaches along the tangent vector v."""
        arguments, out = self._arguments([point], [v]), np.zeros(self._point_size)
        self._gate.call(self._table.retract, *arguments, out, ffi.NULL)
        return out[: self._size]

    def log(self, start: Array, end: Array) -> Array:
        """The tangent vector at `start` whose geodesic reaches `end`. On a flat space it is end − start."""
        return self._map("log", [start, end], [])

    def distance(self, start: Array, end: Array) -> float:
        """The geodesic distance between two points."""
        return float(self._gate.answer(1, self._table.distance, *self._arguments([start, end], []))[0])

    def gradient_pullback(self, point: Array, g: Array, cotangent: Array) -> tuple[Array, Array]:
        """Pulls a cotangent of gradient(point, g) back to the point and to g."""
        arguments, of_point = self._arguments([point], [g, cotangent]), np.zeros(self._size)
        return of_point, self._gate.answer(self._size, self._table.gradient_pullback, *arguments, of_point)

    def retract_pullback(self, point: Array, v: Array, cotangent: Array) -> tuple[Array, Array]:
        """Pulls a cotangent of retract(point, v) back to the point and to v."""
        *step, pulled = self._arguments([point], [v, cotangent])
        result, saved, of_point = (
            np.zeros(self._point_size),
            np.zeros(self._saved_size + 1),
            np.zeros(self._size),
        )
        self._gate.call(self._table.retract, *step, result, saved)
        pullback = self._table.retract_pullback
        return of_point, self._gate.answer(self._size, pullback, *step, result, saved, pulled, of_point)
