"""rblo's statuses and warnings, as Python has them."""

import inspect
import os
import warnings


class Error(Exception):
    """The base of rblo's own exceptions."""


class InputError(Error, ValueError):
    """A setting, an array, a file or a plugin that cannot be used."""


class NumericalError(Error, ArithmeticError):
    """An overflow, a singular matrix, or a point off its manifold."""


class ResourceError(Error, OSError):
    """The system could not provide what the run needs, such as memory or disk space."""


class RunWarning(UserWarning):
    """Something that may make a result wrong or poor."""


for _public in (Error, InputError, NumericalError, ResourceError, RunWarning):
    _public.__module__ = "rblo"


def is_numerical(exception: BaseException) -> bool:
    """Whether a line search may recover from it. NumPy's and PyTorch's classes have this one name."""
    return isinstance(exception, NumericalError) or type(exception).__name__.endswith("LinAlgError")


def warn(message: str) -> None:
    """Warns at the first caller outside this package."""
    package = os.path.dirname(__file__) + os.sep
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_back and frame.f_code.co_filename.startswith(package):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, RunWarning, stacklevel=level)
