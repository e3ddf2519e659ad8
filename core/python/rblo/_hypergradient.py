"""The hypergradient at one x."""

import contextlib
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from ._errors import InputError
from ._run import Run
from ._settings import RunName, Settings, takes_settings

if TYPE_CHECKING:
    from typing_extensions import Unpack

UNUSED_STEPSIZE = {"use": "constant", "size": 1}


def open_for_estimates(run: RunName, settings: Mapping[str, Any]) -> Run:
    """x never moves, so an estimator that insists on an upper stepsize is given one."""
    upper = settings.get("upper") or {}
    if not isinstance(upper, Mapping) or "stepsize" in upper or "estimator" not in settings:
        return Run(run, **settings)
    with contextlib.suppress(InputError):
        return Run(run, **settings)
    return Run(run, **{**settings, "upper": {"stepsize": UNUSED_STEPSIZE, **upper}})


@takes_settings
def hypergradient(
    run: RunName = None,
    x: Mapping[str, Any] | None = None,
    *,
    threads: int | None = None,
    **settings: "Unpack[Settings]",
) -> dict[str, Any]:
    """Returns the hypergradient at x: the gradient of upper(x, y(x)), where y(x) minimizes lower(x, y).

    run: a `Problem`, the name of a shipped run, or the path of a run file, as for `solve`.
    x: a dict of upper blocks, as in `Result.upper`. The blocks that it leaves out are at their starts.

    The answer has the structure of `Result.upper`. On a curved manifold it is the Riemannian gradient. An
    estimator whose estimate improves over many outer steps, such as a single-loop one, is called repeatedly
    at this x until its estimate stops changing, at most `upper.steps` times.
    """
    if x is not None and not isinstance(x, Mapping):
        raise InputError(f"x must be a dict of the upper blocks, not a {type(x).__name__}")
    with open_for_estimates(run, {"threads": threads, **settings}) as opened:
        point, layout = opened._flat("upper"), opened._layout("upper")
        layout.overwrite(point, x or {}, "x")
        return layout.split(opened._estimate(point, opened._flat("lower"))[1])
