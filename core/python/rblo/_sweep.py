"""Sweeps, with Python's problems and estimators beside the plugins."""

import os
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ._convert import count, text
from ._data import FOLDER, Contents, Store
from ._errors import Error, InputError, ResourceError
from ._interrupt import Interruption, deferred_signals
from ._native import ffi, lib
from ._plugin import external
from ._problem import Problem
from ._report import Folder, Report, copy_report, folder_path
from ._session import Session, listed
from ._settings import Arrays
from ._sweep_plugins import Registry
from ._yaml import Document

Lists = Mapping[str, Iterable[Any]]

PROGRAM = Path(__file__).parent / "prefix" / "bin" / "rblo"


class _SharedStore(Store):
    """Keeps arrays in the sweep's folder, named by their contents. Shards may write them at once."""

    def __init__(self, out: Path) -> None:
        super().__init__()
        self._out = out

    def add(self, key: str, contents: Contents) -> str:
        path = self._out / FOLDER / contents.file_name(key)
        try:
            others = (
                {name for name in os.listdir(self._out) if name[0] != "."} if self._out.exists() else set()
            )
            if others - {FOLDER} and "sweep.json" not in others:
                raise InputError(f"{self._out} holds other files and no sweep; choose a new or empty folder")
            if not path.exists():
                path.parent.mkdir(parents=True, exist_ok=True)
                self._write(path, contents)
        except OSError as cause:
            raise ResourceError(f"cannot store {key}: {cause}") from cause
        return str(path)


class _Translator:
    """Turns the Python objects in a sweep's settings into names and paths."""

    def __init__(self, session: Session, out: Path) -> None:
        self._session, self._registry = session, Registry(session)
        self._arrays = Arrays(session, _SharedStore(out))

    def value(self, path: tuple[str, ...], value: Any) -> Any:
        """`path` is the value's key in a run."""
        if path in (("problem",), ("estimator",)):
            value = self._registry.choice(value)
        if len(path) == 2 and path[1] == "blocks" and path[0] in self._session.layouts:
            value = self._session.layouts[path[0]].translate_settings(value)
        value = self._arrays.convert(path, value) if path else value
        if isinstance(value, Mapping):
            return {key: self.value((*path, *str(key).split(".")), item) for key, item in value.items()}
        if isinstance(value, list | tuple):
            return [self.value((*path, str(index)), item) for index, item in enumerate(value)]
        return value

    def _lists(self, lists: Any) -> Any:
        if isinstance(lists, list | tuple):
            return [self._lists(group) for group in lists]
        if not isinstance(lists, Mapping):
            return lists
        return {key: self._values(str(key), values) for key, values in lists.items()}

    def _values(self, key: str, values: Any) -> Any:
        """Numbers from np.logspace and the like are rounded to 12 digits, since they label the rows."""
        if isinstance(values, str | Mapping) or not isinstance(values, Iterable):
            return values
        rounded = (float(f"{item:.12g}") if isinstance(item, np.floating) else item for item in values)
        return [self.value(tuple(key.split(".")), item) for item in rounded]

    def variant(self, settings: Any) -> Any:
        if not isinstance(settings, Mapping):
            return settings
        lists = {key: self._lists(settings[key]) for key in ("grid", "together") if key in settings}
        return {**self.value((), {key: item for key, item in settings.items() if key not in lists}), **lists}

    def sweep(self, tree: Mapping[str, Any]) -> dict[str, Any]:
        written = dict(tree)
        if isinstance(tree.get("base"), Mapping):
            written["base"] = self.value((), tree["base"])
        if isinstance(tree.get("variants"), Mapping):
            written["variants"] = {name: self.variant(each) for name, each in tree["variants"].items()}
        if isinstance(tree.get("seeds"), range | np.ndarray):
            written["seeds"] = list(tree["seeds"])
        return written | {key: self._lists(tree[key]) for key in ("grid", "together") if key in tree}


def _assignments(settings: Mapping[str, Any], prefix: str = "") -> Iterator[str]:
    """KEY=VALUE overrides. A mapping without `use` merges."""
    for key, value in settings.items():
        if isinstance(value, Mapping) and "use" not in value:
            yield from _assignments(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}=" + Document(value).text.replace("\n", " ")


class _Watcher:
    """Shows a sweep's progress, and clears up after each run that took place in this process."""

    def __init__(self, session: Session, handle: Any, progress: bool, interruption: Interruption) -> None:
        self._session, self._handle, self._interruption = session, handle, interruption
        self._progress, self._begun, self._told = progress, False, set[str]()
        self._held = session.count_held()
        self.exception: BaseException | None = None  # the first that the user's code raised

    def _say(self, line: str) -> None:
        notebook = type(sys.stdout).__module__.startswith(("ipykernel", "google.colab"))
        print(line, file=sys.stdout if notebook else sys.stderr, flush=True)  # a notebook paints stderr red

    def show_remarks(self) -> None:
        for kind, source in (("note", lib.rblo_sweep_note), ("warning", lib.rblo_sweep_warning)):
            for remark in map(text, listed(source, self._handle)):
                if remark not in self._told:
                    self._told.add(remark)
                    self._say(f"rblo: {kind}: " + remark.replace("--refresh", "refresh=True"))

    def observe(self, state: Any) -> bool:
        self.show_remarks()
        if self._progress and not self._begun and state.shares > 1:
            self._say(
                f"Shard {state.share}/{state.shares}: {state.runs} of the sweep's {state.all_runs} runs"
            )
        if self._progress and not self._begun and state.finished_before:
            self._say(f"{state.finished_before} of {state.runs} runs are already done")
        self._begun = True
        if state.news:
            failure = self._session.forget_runs(self._held)
            if failure is not None and (self.exception is None or not isinstance(failure, Exception)):
                self.exception = failure
            if self._progress:
                self._say(f"[{state.finished + state.failed}/{state.runs}] {text(state.news)}")
        return not self._interruption and isinstance(self.exception, Exception | None)


@external("observe_sweep", failed=False)
def _observe_sweep(state: Any, watcher: Any) -> bool:
    return bool(ffi.from_handle(watcher).observe(state))


def _open(session: Session, out: Path, tree: dict[str, Any], settings: dict[str, Any]) -> Any:
    """Settings join a base that the call gives. Over a file's base they are overrides, as in the program."""
    base = tree.get("base")
    if isinstance(base, Problem | str | os.PathLike):
        base = {"problem" if isinstance(base, Problem) else "extends": base}
    if isinstance(base, Mapping):
        if both := base.keys() & settings.keys():
            raise InputError(f"give {min(both)} either in base or as an argument, not both")
        tree, settings = {**tree, "base": {**base, **settings}}, {}
    translator = _Translator(session, out)
    session.document = Document(translator.sweep(tree))
    words = [ffi.new("char[]", word.encode()) for word in _assignments(translator.value((), settings))]
    written = session.document.text.encode()
    return session.open("sweep", lib.rblo_sweep_parse, session.catalog, written, len(words), words)


def _carry_out(session: Session, handle: Any, options: dict[str, Any], progress: bool) -> None:
    with deferred_signals(recorded=True) as interruption:
        watcher = _Watcher(session, handle, progress, interruption)
        fields = {"size": ffi.sizeof("rblo_sweep_options"), **options}
        fields |= {"observer": lib.observe_sweep, "data": ffi.new_handle(watcher)}
        try:
            session.call(lib.rblo_sweep_run, handle, ffi.new("rblo_sweep_options *", fields))
        except Error as summary:
            causes = [session.translate(text(cause)) for cause in listed(lib.rblo_sweep_cause, handle)]
            message = "\n".join([str(summary).replace("same command", "same call"), *causes])
            raise type(summary)(message) from watcher.exception
        finally:
            watcher.show_remarks()
        if not isinstance(watcher.exception, Exception | None):
            raise watcher.exception


def sweep(
    source: Folder | Problem | None = None,
    /,
    *,
    out: Folder,
    base: Folder | Problem | Mapping[str, Any] | None = None,
    variants: Mapping[str, Mapping[str, Any] | None] | None = None,
    grid: Lists | None = None,
    together: Lists | Sequence[Lists] | None = None,
    seeds: int | Iterable[int] | None = None,
    only: str | Sequence[str] | None = None,
    may_diverge: bool | None = None,
    report: Mapping[str, Any] | None = None,
    title: str | None = None,
    jobs: int | None = None,
    threads: int | None = None,
    shard: str | None = None,
    refresh: bool = False,
    progress: bool = True,
    **settings: Any,
) -> Report | None:
    """Runs every variant at every point of a grid and with every seed, and returns a `Report` on them.

    A repeated call does only the runs that are missing, or whose code, data or settings have changed.

    source: a sweep file or a shipped sweep to start from, or a `Problem`, which is then the base.
    out: the folder in which the runs and the report are saved.
    base: the run to vary, as a `Problem`, a run file, a shipped run, or a dict of settings.
    variants: a dict of settings for each variant's name. "estimator" may be an `Estimator` or its class. A
        variant can have its own grid, as in `{"estimator": Mine, "grid": {"estimator.scale": [0.1, 1]}}`.
    grid: a list of values for each setting to vary. Every combination is run.
    together, seeds, only, may_diverge, report, title: the keys of a sweep file, which docs/sweeps.md defines.
    jobs, threads: how many runs take place at once, and how many threads each has.
    shard: the part of the runs that this process does, such as "2/4". Slurm and mpirun set it for you.
    refresh: after an upgrade of rblo, repeats the stored runs that the upgrade may have changed.
    progress: prints a line for each run.
    settings: any settings of `solve`. They are added to the base, and override those of a sweep file.

    Runs with Python code take place in this process, one at a time. If a run fails, the others go on, and an
    exception is raised at the end. With several shards, all but the last one to finish return None.
    """
    if isinstance(source, Problem):
        if base is not None:
            raise InputError("give either a problem or base, not both")
        source, base = None, source
    if source is None and base is None:
        if "problem" not in settings and "extends" not in settings:
            raise InputError("a sweep needs a problem, a sweep file, or base, the run that it varies")
        base = {}
    keys = {"extends": source, "base": base, "variants": variants, "grid": grid, "together": together}
    tree: dict[str, Any] = {**keys, "seeds": seeds, "only": only, "may_diverge": may_diverge}
    tree = {
        key: value for key, value in {**tree, "report": report, "title": title}.items() if value is not None
    }
    folder, session = folder_path(out, "out").absolute(), Session()
    options = {
        "folder": ffi.new("char[]", os.fsencode(folder)),
        "program": ffi.new("char[]", os.fsencode(PROGRAM)),
        "jobs": 0 if jobs is None else count(jobs, "jobs"),
        "threads": 0 if threads is None else count(threads, "threads"),
        "refresh": bool(refresh),
    }
    try:
        handle = _open(session, folder, tree, settings)
        session.call(lib.rblo_sweep_share, handle, ffi.NULL if shard is None else str(shard).encode())
        _carry_out(session, handle, options, progress)
        written = lib.rblo_sweep_report(handle)
        return copy_report(session, written, folder / "report", of_sweep=True) if written else None
    finally:
        session.close()
