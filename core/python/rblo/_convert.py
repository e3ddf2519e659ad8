"""Between C's values and Python's. Python is never handed a view of C's memory, which could outlive it."""

import operator
import sys
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._errors import InputError
from ._native import ffi, lib

Array = NDArray[np.float64]
LEVELS: dict[str, int] = {"upper": lib.RBLO_UPPER, "lower": lib.RBLO_LOWER}
_DOUBLES = ffi.typeof("double[]")


def text(pointer: Any) -> str:
    return str(ffi.string(pointer), "utf-8", "replace") if pointer else ""


def copied(pointer: Any, size: int) -> Array:
    return np.frombuffer(ffi.buffer(pointer, 8 * size)).copy()


def borrowed(pointer: Any, size: int) -> Array:
    """A view of C's memory, for use within one statement."""
    return np.frombuffer(ffi.buffer(pointer, 8 * size), np.float64)


def doubles(array: Array) -> Any:
    return ffi.from_buffer(_DOUBLES, array)


def shape_of(shape: Any) -> tuple[int, ...]:
    return tuple(shape.extent[axis] for axis in range(shape.rank))


def rows_of(batch: Any) -> NDArray[np.int64]:
    return np.frombuffer(ffi.buffer(batch.rows, batch.count * ffi.sizeof("size_t")), np.uintp).astype(
        np.int64
    )


def count(value: Any, what: str) -> int:
    if not hasattr(type(value), "__index__") or not 0 <= operator.index(value) <= sys.maxsize:
        raise InputError(f"{what} must be a non-negative integer, not {value!r}")
    return operator.index(value)


def numbers(value: Any, what: str) -> NDArray[Any]:
    """Anything that converts to an array of real numbers, in its own precision."""
    try:
        if hasattr(value, "detach"):  # PyTorch
            value = value.detach().cpu().to_dense()
            value = value.float() if str(value.dtype) == "torch.bfloat16" else value
        elif isinstance(value, list | tuple) and value and hasattr(value[0], "detach"):
            value = [numbers(row, what) for row in value]
        elif hasattr(value, "toarray"):  # SciPy's sparse matrices
            value = value.toarray()
        elif np.ma.is_masked(value):
            value = value.astype(float).filled(np.nan)
        array = np.asarray(value)
        if array.dtype.kind in "OV":
            array = array.astype(float)
    except (TypeError, ValueError, OverflowError, RuntimeError) as cause:
        raise InputError(f"{what}: this {type(value).__name__} is not an array of numbers: {cause}") from None
    if array.dtype.kind not in "biuf":
        raise InputError(f"{what} must hold real numbers, not {array.dtype.name}")
    return array
