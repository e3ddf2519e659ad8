"""Working in 64 bits, or in 32, beside JAX code that uses the other setting."""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import jax
import jax.experimental
import numpy as np

enable_x64 = (jax if hasattr(jax, "enable_x64") else jax.experimental).enable_x64

_turn = threading.RLock()


def _confuses_precisions() -> bool:
    """Whether this JAX gives a 64-bit trace the 32-bit copy of a NumPy array that another trace holds."""
    array, traces = np.zeros(2), []
    for wide in (False, True):
        with enable_x64(wide):
            traces.append(jax.make_jaxpr(lambda: jax.lax.neg(array))())
    return bool(traces[1].out_avals[0].dtype != np.float64)


_NEEDS_PRIVATE_CONSTANTS = _confuses_precisions()


@contextmanager
def private_constants() -> Iterator[None]:
    """Keeps a trace from sharing its NumPy constants with traces made under the other setting.

    JAX 0.10 remembers its conversion of each NumPy array by the array's identity alone, for as long as any
    trace or compiled function holds it. So meanwhile, on this thread, JAX is shown a private view of each
    array, through a wrapper around one of its private functions. The only public remedy, jax.clear_caches,
    would discard all the user's compiled functions, and cannot free a trace that is still open, as around a
    layer under jit. A JAX that lacks the defect, or the function, is left as it is.
    """
    module: Any = sys.modules.get("jax._src.dtypes")
    if not _NEEDS_PRIVATE_CONSTANTS or not hasattr(module, "canonicalize_value"):
        yield
        return
    views: dict[int, tuple[Any, Any]] = {}
    thread = threading.get_ident()

    def convert(value: Any, *arguments: Any, **options: Any) -> Any:
        if type(value) is np.ndarray and threading.get_ident() == thread:
            value = views.setdefault(id(value), (value, value.view()))[1]
        return original(value, *arguments, **options)

    with _turn:
        original, module.canonicalize_value = module.canonicalize_value, convert
        try:
            yield
        finally:
            module.canonicalize_value = original
