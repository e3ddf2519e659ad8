"""From a call's arguments to rblo_settings."""

import inspect
import os
from collections.abc import Callable, Mapping
from typing import Any, TypedDict, TypeVar

import numpy as np

from ._adapter import register_problem
from ._convert import numbers, text
from ._data import Contents, Store, is_sparse_matrix
from ._errors import InputError
from ._estimator import is_estimator, register_estimator
from ._native import lib
from ._problem import Problem
from ._session import Session, listed
from ._yaml import Document, scalar

RunName = str | os.PathLike[str] | Problem | None

MAX_LISTED_NUMBERS = 1000

Function = TypeVar("Function", bound=Callable[..., Any])


class Settings(TypedDict, total=False):
    """The settings are the keys of a run file. The value None removes a key that the file has.

    problem: a `Problem`, or a problem plugin.
    estimator: the method that estimates the hypergradient, as a plugin or an `Estimator`. The default,
        "auto", needs no further settings.
    upper, lower: a dict of settings for each level, with these keys:
        steps       the limit on the outer steps, or on the inner steps within each outer step
        optimizer   the optimizer, such as "gradient", "momentum", "adam" or "lbfgs"
        stepsize    a stepsize rule, such as {"use": "constant", "size": 0.1}
        batch       the number of rows in a minibatch
        tolerance   ends the level's loop once the norm of its gradient is at most this
        reduction   upper only: ends the run once that norm has decreased by this factor
        warm_start  lower only: if False, each inner loop begins at the start of y
        trace       lower only: if True, the inner steps are recorded in lower-trace.csv
        retraction  the retraction for all of the level's blocks
        blocks      for each block by name, a dict of its manifold, retraction, stepsize and init (its start)
    starts: the number of values of x to solve from. The first is the given start, the others are random, and
        the best answer is returned.
    seed: the integer that fixes every random draw.
    metrics_every: the number of outer steps between evaluations of the metrics.
    checkpoint_seconds: the least time between checkpoints.
    extends: a run file or a shipped run whose settings these override.
    tuned: a run file whose settings serve as defaults once you name an estimator or a stepsize.

    Choose a plugin by its name, or by a dict of its name under "use" and its parameters. `rblo.plugins()`
    lists the plugins.
    """

    problem: Any
    estimator: Any
    upper: Mapping[str, Any] | None
    lower: Mapping[str, Any] | None
    starts: int | None
    seed: int | None
    metrics_every: int | None
    checkpoint_seconds: float | None
    extends: str | os.PathLike[str] | None
    tuned: str | os.PathLike[str] | None


def takes_settings(function: Function) -> Function:
    """Spells out its **settings in its signature and its docstring, for `help` and for completion."""
    signature = inspect.signature(function)
    *own, rest = signature.parameters.values()
    named = [inspect.Parameter(name, rest.KEYWORD_ONLY, default=...) for name in Settings.__annotations__]
    plain = [each.replace(annotation=each.empty) for each in [*own, *named, rest]]
    vars(function)["__signature__"] = inspect.Signature(plain)
    function.__doc__ = f"{inspect.getdoc(function)}\n\n{inspect.getdoc(Settings)}"
    return function


def open_settings(session: Session, store: Store, run: RunName, given: Mapping[str, Any]) -> Any:
    tree = dict(given)
    if run is not None:
        if not isinstance(run, str | os.PathLike | Problem):
            raise InputError(
                f"run must be a shipped run's name, a path or a problem, not a {type(run).__name__}"
            )
        key = "problem" if isinstance(run, Problem) else "extends"
        if key in tree:
            raise InputError(f"give either run or {key}, not both")
        tree = {key: run, **tree}
    _register_plugins(session, tree)
    session.array_keys = store.keys
    session.document = Document(tree, Arrays(session, store).convert)
    return session.open("settings", lib.rblo_settings_parse, session.document.text.encode())


def split_choice(choice: Any) -> tuple[Any, dict[str, Any]]:
    """A plugin and its parameters, from the plugin alone or from a mapping with `use`."""
    parameters = dict(choice) if isinstance(choice, Mapping) else {"use": choice}
    return parameters.pop("use", None), parameters


def _register_plugins(session: Session, tree: dict[str, Any]) -> None:
    """Puts their names in their places."""
    problem, parameters = split_choice(tree.get("problem"))
    if isinstance(problem, Problem):
        tree["problem"] = {"use": register_problem(session, problem), **parameters}
    for level, layout in session.layouts.items():
        if isinstance(tree.get(level), Mapping) and "blocks" in tree[level]:
            tree[level] = {**tree[level], "blocks": layout.translate_settings(tree[level]["blocks"])}
    method, parameters = split_choice(tree.get("estimator"))
    session.names_estimator = method != "auto" if isinstance(method, str) else method is not None
    if is_estimator(method):
        tree["estimator"] = {"use": register_estimator(session, method, parameters)}


def _block_member(path: tuple[str, ...]) -> str | None:
    """The last key of a path such as problem.upper_blocks.W.shape."""
    return path[3] if len(path) == 4 and path[1] in ("upper_blocks", "lower_blocks") else None


class Arrays:
    """Replaces each array with a path."""

    def __init__(self, session: Session, store: Store) -> None:
        self._session, self._store = session, store

    def _wants_file(self, name: str) -> bool:
        """Whether a plugin takes only a file under this name, as it does a table."""
        return any(
            text(plugin.parameters[index].name) == name and text(plugin.parameters[index].type_name) == "path"
            for plugin in listed(lib.rblo_catalog_plugin, self._session.catalog)
            for index in range(plugin.parameter_count)
        )

    def _is_data(self, path: tuple[str, ...], values: list[Any] | tuple[Any, ...]) -> bool:
        """Lists of numbers can be settings too, so they stay lists where that works."""
        if any(getattr(item, "ndim", 0) > 0 for item in values):
            return True
        try:
            array = np.asarray(values)
        except (ValueError, TypeError, RuntimeError):
            return False
        large, table = array.size > MAX_LISTED_NUMBERS, array.ndim == 2
        mask = array.dtype.kind == "b" and path[:2] == ("problem", "data")
        return array.dtype.kind in "biuf" and (large or mask or (table and self._wants_file(path[-1])))

    def convert(self, path: tuple[str, ...], value: Any) -> Any:
        key = ".".join(path)
        if path[:-1] == ("problem", "data") and is_sparse_matrix(value):  # SciPy's dok is also a Mapping
            value = numbers(value, key) if self._store.resumes_dense(key) else Contents.of_sparse(value, key)
        if isinstance(value, Contents):
            return self._store.add(key, value)
        if isinstance(value, Mapping) or scalar(value) is not None:
            return value
        if isinstance(value, list | tuple) and not self._is_data(path, value):
            return value
        if callable(value):
            raise InputError(
                f"{key} cannot be a {type(value).__name__}; Python code comes in as the problem, through "
                "rblo.torch.problem or rblo.jax.problem, or as the estimator, through rblo.Estimator"
            )
        headed = hasattr(value, "to_csv") and any(
            isinstance(name, str) for name in getattr(value, "columns", ())
        )
        if headed and self._wants_file(path[-1]):
            return self._store.add(key, Contents.of_frame(value))
        array = numbers(value, key)
        if array.ndim == 0 or _block_member(path) == "shape":
            return array.tolist()
        is_bound = path[-2:] in (("manifold", "min"), ("manifold", "max"))
        if is_bound and np.isinf(array).any():  # which no file may hold
            return array.tolist()
        if _block_member(path) == "start":
            if array.size <= MAX_LISTED_NUMBERS:
                return array.tolist()
            init = f"{path[1].removesuffix('_blocks')}.blocks.{path[2]}.init"
            raise InputError(f"{key} is a formula; give an array as {init}, or name it under problem.data")
        return self._store.add(key, Contents.of_array(array))
