"""`rblo check` from Python."""

import itertools
import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from ._convert import count, text
from ._data import Store
from ._errors import InputError, warn
from ._estimator import Estimator, is_estimator, register_estimator
from ._native import ffi, lib
from ._problem import Problem
from ._session import Session, listed
from ._settings import RunName, Settings, open_settings, split_choice, takes_settings

if TYPE_CHECKING:
    from typing_extensions import Unpack

VERDICTS = {
    lib.RBLO_PASSED: "passed",
    lib.RBLO_FAILED: "failed",
    lib.RBLO_NOTED: "noted",
    lib.RBLO_SKIPPED: "skipped",
}


@dataclass(frozen=True)
class Finding:
    """The result of checking one property of one callback, in the worst of the cases tried.

    verdict: "passed", "failed", "noted" or "skipped".
    plugin, callback, property: what was checked.
    figure: a relative error, unless `detail` says otherwise. It is NaN if nothing was measured.
    detail: further words on the result, or an empty string.
    example: the case that gave the result, such as a shape or a block, or an empty string.
    """

    verdict: str
    plugin: str
    callback: str
    property: str
    figure: float
    detail: str
    example: str

    def __str__(self) -> str:
        verdict = "FAILED" if self.verdict == "failed" else self.verdict
        parts = ["" if math.isnan(self.figure) else f"{self.figure:.1e}", self.detail]
        parts += [self.example] if self.verdict == "failed" else []
        return "  ".join([f"{verdict:7}", f"{self.callback}: {self.property}", *filter(None, parts)])


@dataclass(frozen=True, repr=False)
class Check:
    """The result of `check`. It is true if nothing failed, and prints as a table.

    findings: a `Finding` for each property that was checked.
    """

    findings: tuple[Finding, ...]

    @property
    def failures(self) -> list[Finding]:
        """The findings whose verdict is "failed"."""
        return [finding for finding in self.findings if finding.verdict == "failed"]

    def __bool__(self) -> bool:
        return not self.failures

    def __repr__(self) -> str:
        lines = []
        for plugin, findings in itertools.groupby(self.findings, lambda finding: finding.plugin):
            lines += [plugin, *(f"  {finding}" for finding in findings)]
        verdicts = [finding.verdict for finding in self.findings]
        totals = ", ".join(f"{verdicts.count(word)} {word}" for word in ("passed", "failed", "skipped"))
        return "\n".join([*lines, totals])


@takes_settings
def check(
    subject: RunName | Estimator | type[Estimator] = None,
    name: str | None = None,
    /,
    *,
    threads: int | None = None,
    **settings: "Unpack[Settings]",
) -> Check:
    """Checks derivatives and contracts.

    It takes a run as `solve` does, a Python estimator, or a plugin's kind and name: check("manifold", "spd").
    """
    if settings and (name is not None or is_estimator(subject)):
        raise InputError("settings apply only to checking a run; pass an estimator for it as estimator=")
    problem = subject if isinstance(subject, Problem) else split_choice(settings.get("problem"))[0]
    session = Session()
    session.checking = True
    try:
        if isinstance(subject, Estimator | type):
            if not is_estimator(subject):
                raise InputError(f"{subject!r} is not a subclass of rblo.Estimator")
            subject, name = "estimator", register_estimator(session, subject, {})
        if name is not None:
            kind = ffi.new("rblo_kind *")
            session.call(lib.rblo_kind_parse, str(subject).encode(errors="replace"), kind)
            plugin = kind[0], str(name).encode(errors="replace")
            done = session.open("check", lib.rblo_check_plugin, session.catalog, *plugin)
        else:
            with Store() as store:
                run = open_settings(session, store, subject, settings), count(threads or 0, "threads")
                done = session.open("check", lib.rblo_check_run, session.catalog, *run)
        if isinstance(problem, Problem) and problem.single_precision:
            warn("in float32, correct derivatives may fail the check; give the problem the dtype float64")
        return Check(tuple(_finding(session, found) for found in listed(lib.rblo_check_finding, done)))
    finally:
        session.close()


def _finding(session: Session, found: Any) -> Finding:
    about = text(found.plugin), text(found.callback), text(found.property)
    detail = session.translate(text(found.detail))
    return Finding(VERDICTS[found.verdict], *about, found.figure, detail, text(found.example))
