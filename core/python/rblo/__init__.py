"""Bilevel optimization, in flat space and on Riemannian manifolds.

State a problem with `rblo.torch.problem` or `rblo.jax.problem`, and solve it with `rblo.solve`. To put a
minimization inside your own training loop, use `rblo.torch.argmin` or `rblo.jax.argmin`. The manual is
docs/python.md.
"""

import importlib
from types import ModuleType

from ._bilevel import Batch, Bilevel
from ._catalog import ParameterInfo, PluginInfo, plugins
from ._check import Check, Finding, check
from ._cleaner import LabelCleaner
from ._convert import text as _text
from ._errors import Error, InputError, NumericalError, ResourceError, RunWarning
from ._estimator import Estimator, Step
from ._hypergradient import hypergradient
from ._kit import Descent, Hessian, Mover, Spectrum, Unroll
from ._native import lib as _lib
from ._problem import Problem
from ._report import Report, report
from ._result import ConstraintResult, Result
from ._run import Run, solve
from ._space import Space
from ._sweep import sweep

__version__ = _text(_lib.rblo_version())
__all__ = [
    "Batch",
    "Bilevel",
    "Check",
    "ConstraintResult",
    "Descent",
    "Error",
    "Estimator",
    "Finding",
    "Hessian",
    "InputError",
    "LabelCleaner",
    "Mover",
    "NumericalError",
    "ParameterInfo",
    "PluginInfo",
    "Problem",
    "Report",
    "ResourceError",
    "Result",
    "Run",
    "RunWarning",
    "Space",
    "Spectrum",
    "Step",
    "Unroll",
    "check",
    "hypergradient",
    "plugins",
    "report",
    "solve",
    "sweep",
]


def __getattr__(name: str) -> ModuleType:
    """rblo.torch and rblo.jax import their libraries only when they are used."""
    if name in ("torch", "jax"):
        return importlib.import_module(f"{__name__}.{name}")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
