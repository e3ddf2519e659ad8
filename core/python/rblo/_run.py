"""Opening a run and stepping it."""

import csv
import json
import math
import os
import signal
import threading
import weakref
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ._convert import LEVELS, Array, copied, count, doubles, shape_of, text
from ._data import Store
from ._errors import InputError, warn
from ._interrupt import Interruption, deferred_signals
from ._layout import Layout
from ._native import ffi, lib
from ._plugin import external
from ._progress import Progress
from ._result import ConstraintResult, Result
from ._session import Session, listed
from ._settings import RunName, Settings, open_settings, takes_settings
from ._structure import Structure

if TYPE_CHECKING:
    from typing_extensions import Unpack

Folder = str | os.PathLike[str] | None
Callback = Callable[["Run"], object]

STRETCH_SECONDS, STRETCH_ROWS = 0.05, 4096  # the most that C does before Python looks up
PATIENCE = 3.0  # the seconds that Ctrl-C waits for a step in Python, if there is no folder to save it in


@external("take_file")
def _take_file(files: Any, name: Any, contents: Any, size: int) -> int:
    ffi.from_handle(files)[text(name)] = ffi.buffer(contents, size)[:] if size else b""
    return int(lib.RBLO_OK)


def _folder(out: Folder, resume: bool, force: bool) -> Path | None:
    if resume and force:
        raise InputError("resume=True continues a run and force=True replaces it, so give only one of them")
    if out is None:
        if resume:
            raise InputError("resume=True needs out, which names the folder of the run to continue")
        return None
    if not isinstance(out, str | os.PathLike) or not os.fspath(out) or "\0" in os.fsdecode(out):
        raise InputError(f"out must name a folder, not {out!r}")
    return Path(os.path.expanduser(os.fsdecode(out))).absolute()


def _is_false(answer: Any) -> bool:
    """Python's False, or that of NumPy, PyTorch or JAX. None and 0 are no answer."""
    boolean = getattr(answer, "shape", None) == () and str(getattr(answer, "dtype", "")).endswith("bool")
    return answer is False or (boolean and not answer)


class Run:
    """A run to step by hand. It takes the arguments of `solve`, and closes at the end of a `with`.

    What it returns are copies. Threads may share it, and then take turns.
    """

    @takes_settings
    def __init__(
        self,
        run: RunName = None,
        *,
        out: Folder = None,
        resume: bool = False,
        force: bool = False,
        threads: int | None = None,
        **settings: "Unpack[Settings]",
    ) -> None:
        """Opens the run, and takes no step yet."""
        folder, threads = _folder(out, resume, force), 0 if threads is None else count(threads, "threads")
        self._turn, self._busy, self._warnings_shown = threading.RLock(), False, 0
        self._session = session = Session()
        self._recorded = folder is not None
        weakref.finalize(self, session.close).atexit = False  # without waiting for the session's cycles
        try:
            with Store(folder, resume, force) as store:
                given = open_settings(session, store, run, settings)
                self._handle = session.open("run", lib.rblo_run_open, session.catalog, given, threads)
                if folder:
                    self._record(folder, store, resume, force)
            row = lib.rblo_run_row(self._handle)
            self._columns = [text(row.names[index]) for index in range(row.column_count)]
            self._metrics = tuple(self._columns[index] for index in range(row.first_metric, row.column_count))
            self._stretch = np.empty((STRETCH_ROWS, len(self._columns)))
            self._trace = [self._stored_rows(folder) if folder and row.step > 0 else self._stretch[:0]]
            self._warn()
        except BaseException:
            session.close()
            raise

    def _record(self, folder: Path, store: Store, resume: bool, force: bool) -> None:
        replace = force or store.claimed
        mode = (
            lib.RBLO_RECORD_REPLACE if replace else lib.RBLO_RECORD_RESUME if resume else lib.RBLO_RECORD_NEW
        )
        self._session.call(lib.rblo_run_record, self._handle, os.fsencode(folder), mode)
        if replace:
            store.drop_unused(text(lib.rblo_run_resolved(self._handle)))

    def _stored_rows(self, folder: Path) -> Array:
        with (folder / "trace.csv").open(newline="") as file:
            rows = [[float(row.get(name) or "nan") for name in self._columns] for row in csv.DictReader(file)]
        return np.array(rows, np.float64).reshape(-1, len(self._columns))

    @contextmanager
    def _using(self) -> Iterator[Any]:
        with self._turn:
            if self._busy:
                raise RuntimeError("a run cannot be used from inside its own step")
            if not self._session.close.alive:
                raise InputError("the run is closed")
            self._busy = True
            try:
                yield self._handle
            finally:
                self._busy = False

    def _warn(self) -> None:
        with self._using() as run:
            messages = []
            while message := text(lib.rblo_run_warning(run, self._warnings_shown, ffi.NULL)):
                messages.append(self._session.translate(message))
                self._warnings_shown += 1
        for message in messages:
            warn(message)

    def _advance(self, seconds: float, interrupted: Any) -> bool:
        """Takes a stretch of steps, unless the run has ended."""
        with self._using() as run:
            if lib.rblo_run_stop_reason(run):
                return False
            rows, taken = doubles(self._stretch), ffi.new("size_t *")
            try:
                self._session.call(lib.advance, run, seconds, interrupted, STRETCH_ROWS, rows, taken)
            finally:
                if taken[0]:
                    self._trace.append(self._stretch[: taken[0]].copy())
        return True

    def step(self) -> bool:
        """Takes one outer step. False if the run had already ended, so `while run.step():` sees each one."""
        with deferred_signals(self._recorded) as interruption:
            stepped = self._advance(0, interruption.flag)
            if interruption.number == signal.SIGTERM:
                self.stop()
        self._warn()
        return stepped

    def solve(self, callback: Callback | None = None, progress: bool | None = None) -> Result:
        """Steps until the run ends. An exception first stops the run, as `stop` does.

        After Ctrl-C, the KeyboardInterrupt has the result so far as its attribute `result`.
        """
        if callback is not None and not callable(callback):
            raise InputError(f"callback must be a function of the run, not a {type(callback).__name__}")
        with self._using() as run:
            row = lib.rblo_run_row(run)
            display = Progress(progress, row.step, row.steps if row.fixed_length else None)
        try:
            with deferred_signals(self._recorded) as interruption:
                self._step_to_end(callback, display, interruption)
        except KeyboardInterrupt as interrupt:
            if self._session.close.alive:
                vars(interrupt)["result"] = self.result()
                interrupt.args = ("the result so far is this exception's `result`: sys.last_value.result",)
            raise
        return self.result()

    def _step_to_end(self, callback: Callback | None, display: Progress, interruption: Interruption) -> None:
        row = lib.rblo_run_row(self._handle)

        def heartbeat() -> None:
            interrupted = interruption.flag[0]
            if interrupted and not self._recorded and interruption.seconds_ago() > PATIENCE:
                raise KeyboardInterrupt
            if display.enabled:
                display.count_derivative(row.step + 1, interrupted)

        seconds = STRETCH_SECONDS if callback is None else 0
        outer, self._session.heartbeat = self._session.heartbeat, heartbeat
        try:
            while not interruption and self._advance(seconds, interruption.flag):
                self._report(display)
                if callback is not None and _is_false(callback(self)):
                    break
        finally:
            self._session.heartbeat = outer
            display.clear()
            if self._session.close.alive:
                self.stop()

    def _report(self, display: Progress) -> None:
        with self._using() as run:
            warned, step = (
                lib.rblo_run_warning(run, self._warnings_shown, ffi.NULL),
                lib.rblo_run_row(run).step,
            )
        if warned:
            display.clear()
            self._warn()
        if display.is_due():
            latest = self._trace[-1][-1:].ravel().tolist()
            display.show(step, dict(zip(self._columns, latest, strict=False)), self._metrics)

    def stop(self) -> None:
        """Ends the run early. With `out` it writes the results, and a checkpoint to resume from."""
        with self._using() as run:
            row = lib.rblo_run_row(run)
            traced = row.traced
            self._session.call(lib.rblo_run_stop, run)
            if row.traced and not traced:
                self._trace.append(copied(row.values, len(self._columns))[None])
        self._warn()

    def close(self) -> None:
        """Stops a run that is still going, and frees its memory, its threads and its folder."""
        with self._turn:
            try:
                if self._session.close.alive:
                    self.stop()
            finally:
                if not self._busy:
                    self._session.close()

    def __enter__(self) -> "Run":
        return self

    def __exit__(self, *details: object) -> None:
        self.close()

    def __reduce__(self) -> Any:
        raise TypeError("a Run cannot be copied or pickled; its result() can")

    def _flat(self, level: str, member: str = "values") -> Array:
        with self._using() as run:
            views = listed(lib.rblo_run_block, run, LEVELS[level])
            parts = [copied(getattr(view, member), math.prod(shape_of(view.shape))) for view in views]
        return np.concatenate([np.empty(0), *parts])

    def _layout(self, level: str) -> Layout:
        """A Python problem's own; or else a leaf for each of the host's blocks."""
        if self._session.layouts:
            return self._session.layouts[level]
        with self._using() as run:
            views = listed(lib.rblo_run_block, run, LEVELS[level])
            blocks = {text(view.name): ("euclidean", shape_of(view.shape)) for view in views}
        return Layout(blocks, level, Structure.of_array)

    def _estimate(self, x: Array, y: Array) -> tuple[Array, Array]:
        """The lower point and the hypergradient at x, solved for from y. The run stays as it is."""
        solution, gradient = y.copy(), np.empty_like(x)
        with self._using() as run:
            self._session.call(lib.rblo_run_estimate, run, doubles(x), doubles(solution), doubles(gradient))
        self._warn()
        return solution, gradient

    @property
    def upper(self) -> dict[str, Any]:
        """x, with an array for each block, or a tree of arrays where the start was one."""
        return self._layout("upper").split(self._flat("upper"))

    @property
    def lower(self) -> dict[str, Any]:
        """y, with an array for each block, or a tree of arrays where the start was one."""
        return self._layout("lower").split(self._flat("lower"))

    @property
    def hypergradient(self) -> dict[str, Any]:
        """The latest estimate, in the structure of `upper`. It was made before the last move of x."""
        return self._layout("upper").split(self._flat("upper", "hypergradient"))

    @property
    def row(self) -> dict[str, float]:
        """The trace's columns at the latest step."""
        with self._using() as run:
            values = copied(lib.rblo_run_row(run).values, len(self._columns))
        return dict(zip(self._columns, values.tolist(), strict=True))

    @property
    def stop_reason(self) -> str | None:
        """Why the run ended, as in summary.json. It is None while the run goes on."""
        with self._using() as run:
            return text(lib.rblo_run_stop_reason(run)) or None

    def _constraints(self, run: Any, level: str) -> dict[str, ConstraintResult]:
        found, shapes = {}, self._session.constraint_shapes
        for index, view in enumerate(listed(lib.rblo_run_constraint, run)):
            shape = shapes[index] if shapes else view.count
            arrays = (copied(each, view.count).reshape(shape) for each in (view.values, view.multipliers))
            if view.level == LEVELS[level]:
                found[text(view.name)] = ConstraintResult(view.violation, *arrays)
        return found

    def result(self) -> Result:
        """A `Result` of the run as it stands. It can also be taken after a failure."""
        session, written = self._session, ffi.new("char **")
        files: dict[str, bytes] = {}
        with self._turn:
            blocks = self.upper, self.lower, self.hypergradient
            evaluated = self._layout("upper").split(self._flat("upper", "evaluated"))
            with self._using() as run:
                session.call(lib.rblo_run_files, run, lib.take_file, ffi.new_handle(files))
                session.call(lib.rblo_run_summary, run, written)
                summary = json.loads(text(written[0]))
                summary["warnings"] = [session.translate(message) for message in summary["warnings"]]
                return Result(
                    *blocks,
                    trace=dict(zip(self._columns, np.concatenate(self._trace).T, strict=True)),
                    metrics=self._metrics,
                    summary=summary,
                    settings=session.name_arrays(text(lib.rblo_run_resolved(run))),
                    files=files,
                    converged=lib.rblo_run_converged(run),
                    verdict=text(lib.rblo_run_verdict(run)) or None,
                    evaluated=evaluated,
                    upper_constraints=self._constraints(run, "upper"),
                    lower_constraints=self._constraints(run, "lower"),
                )


@takes_settings
def solve(
    run: RunName = None,
    *,
    out: Folder = None,
    callback: Callback | None = None,
    threads: int | None = None,
    resume: bool = False,
    force: bool = False,
    progress: bool | None = None,
    **settings: "Unpack[Settings]",
) -> Result:
    """Solves a bilevel problem, and returns a `Result`.

    run: a `Problem`, the name of a shipped run, or the path of a run file. The settings below override those
        of the file. An array can stand wherever a run file would name a data file.
    out: a folder in which to save the trace, the results and checkpoints.
    resume: continues the run that is saved in `out`.
    force: replaces the run that is saved in `out`.
    callback: a function that gets the `Run` after each outer step. It can stop the run by returning False.
    threads: the number of threads for rblo's own work. By default it is all cores, up to OMP_NUM_THREADS.
    progress: shows or hides the progress line. By default a terminal or a notebook shows it after a second.

    After Ctrl-C, the KeyboardInterrupt has the result so far as its attribute `result`.
    """
    with Run(run, out=out, resume=resume, force=force, threads=threads, **settings) as opened:
        return opened.solve(callback, progress)
