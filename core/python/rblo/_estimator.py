"""Hypergradient estimators as Python classes."""

import copy
import re
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ._bilevel import Bilevel
from ._convert import Array, borrowed, copied, count
from ._errors import InputError
from ._gate import Gate, Slot, vector
from ._plugin import make_table
from ._session import Session

# By `drifting` and `single_loop`, which are members of the table.
TABLES = {
    (a, b): make_table("estimator", drifting=a, single_loop=b) for a in (False, True) for b in (False, True)
}


@dataclass(slots=True)
class Step:
    """One outer step, which `Estimator.estimate` reads and updates.

    index: the number of the outer step, from 0.
    x: the upper point.
    y: the lower point to start from. Set it to the new one.
    accuracy: for a method that sets its own effort, the fraction of their starting error that inner solves
        may leave.
    lower_steps: set it to the number of inner steps taken.
    upper_scale: a factor on the upper stepsize.
    unsettled: set it while the hypergradient cannot be trusted yet, and the run will not stop on it.
    """

    index: int
    x: Array
    y: Array
    accuracy: float
    lower_steps: int = 0
    upper_scale: float = 1.0
    unsettled: bool = False


class Estimator(ABC):
    """The base class of estimators that are written in Python. A subclass defines `estimate`.

    Each run works on a shallow copy of the instance, and records its numbers, strings and flags as the
    estimator's parameters. A subclass may set these attributes:

    needs: the optional callbacks that the method relies on, as in a manifest.
    defaults: the settings that it brings to a run, as in a manifest.
    drifting: true if its estimates are not the gradient of one function of x, so that an upper line search
        must refuse it.
    single_loop: true if its inner steps are counted on across outer steps.
    """

    needs: Sequence[str] = ()
    defaults: Mapping[str, Any] | None = None
    drifting = False
    single_loop = False

    def init(self, bilevel: Bilevel) -> None:  # noqa: B027
        """Makes the loops and solvers, and with `bilevel.keep` what carries over between outer steps."""

    @abstractmethod
    def estimate(self, bilevel: Bilevel, step: Step) -> Array:
        """The hypergradient at step.x, a tangent vector."""


def is_estimator(value: Any) -> bool:
    return isinstance(value, Estimator) or (isinstance(value, type) and issubclass(value, Estimator))


def register_estimator(session: Session, given: Any, parameters: Mapping[str, Any]) -> str:
    """Of an instance, or of a class with its constructor's arguments. Gives the plugin's name."""
    if parameters and not isinstance(given, type):
        raise InputError(
            f"give {', '.join(map(str, parameters))} to the constructor of {type(given).__name__}"
        )
    method = given(**parameters) if isinstance(given, type) else given
    name = re.sub(r"[^A-Za-z0-9_]", "_", type(method).__name__)[:64]
    recorded = {
        key: {"type": "any", "default": value}
        for key, value in vars(method).items()
        if isinstance(value, int | float | str) and re.fullmatch(r"(?!use$)[A-Za-z]\w{0,63}", key, re.ASCII)
    }
    manifest = {"name": name, "kind": "estimator", "needs": method.needs, "defaults": method.defaults}
    table = TABLES[bool(method.drifting), bool(method.single_loop)]
    session.register(
        {**manifest, "parameters": recorded},
        table,
        lambda session, host: EstimatorPlugin(session, host, method),
    )
    return name


class EstimatorPlugin(Gate):
    def __init__(self, session: Session, host: Any, original: Estimator) -> None:
        super().__init__(session, host)
        self._original = original

    def init(self, table: Any) -> None:
        self._table, self._method = table, copy.copy(self._original)
        with self.opened("init"):
            self._bilevel = Bilevel(self, table)
            self._method.init(self._bilevel)

    def estimate(self, request: Any) -> None:
        size = self._table.upper.dimension
        with self.opened("estimate"):
            self.request, self.y_slot = request, Slot(self, self._table.lower, request.y)
            step = self.step = Step(
                request.index, copied(request.x, size), self.y_slot.read(), request.accuracy
            )
            answer = self._method.estimate(self._bilevel, step)
            if answer is None:
                raise InputError(f"{type(self._method).__name__}.estimate must return the hypergradient")
            borrowed(request.hypergradient, size)[:] = vector(answer, size, "the hypergradient")
            self.y_slot.load(step.y, "step.y")
            request.lower_steps = count(step.lower_steps, "step.lower_steps")
            request.upper_scale, request.unsettled = step.upper_scale, bool(step.unsettled)
