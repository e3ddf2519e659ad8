"""One line that shows how far a long run is."""

import math
import os
import shutil
import sys
import time
from collections.abc import Mapping, Sequence
from typing import TextIO

DELAY, INTERVAL, PLAIN_INTERVAL = 1.0, 0.2, 5.0  # seconds


def _duration(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    if minutes >= 60:
        return f"{minutes // 60} h {minutes % 60} min"
    return f"{minutes} min {rest} s" if minutes else f"{rest} s"


class Progress:
    """With `wanted` None it shows in a terminal or a notebook, once the run has taken a second.

    `steps` is None unless the run has a fixed length.
    """

    def __init__(self, wanted: bool | None, first_step: int, steps: int | None) -> None:
        notebook = type(sys.stdout).__module__.startswith(("ipykernel", "google.colab"))
        terminal = hasattr(sys.stderr, "isatty") and sys.stderr.isatty() and os.environ.get("TERM") != "dumb"
        self._stream: TextIO = sys.stdout if notebook else sys.stderr  # a notebook paints stderr red
        self._in_place = notebook or terminal
        self._columns = 120 if notebook else shutil.get_terminal_size().columns
        self._first_step, self._steps = first_step, steps
        self._began = time.monotonic()
        self.enabled = self._in_place if wanted is None else bool(wanted)
        self._due = self._began + (0 if wanted else DELAY if self.enabled else math.inf)
        self._width = 0
        self._step, self._step_began, self._derivatives = 0, self._began, 0

    def is_due(self) -> bool:
        return time.monotonic() >= self._due

    def show(self, step: int, row: Mapping[str, float], metrics: Sequence[str]) -> None:
        now = time.monotonic()
        seconds, line = now - self._began, f"step {self._position(step)}"
        if not math.isnan(row.get("upper_objective", math.nan)):
            line += f": upper objective {row['upper_objective']:.6g}"
        if metrics and not math.isnan(row.get(metrics[0], math.nan)):
            line += f", {metrics[0]} {row[metrics[0]]:.4g}"
        if self._steps is None:
            self._write(f"{line} ({_duration(seconds)} so far)")
        else:
            left = seconds / max(step - self._first_step, 1) * (self._steps - step)
            self._write(f"{line} ({_duration(left)} left)")

    def _position(self, step: int) -> str:
        return str(step) if self._steps is None else f"{step}/{self._steps}"

    def count_derivative(self, step: int, interrupted: bool) -> None:
        """Shows a step that is under way, once it has itself taken a second."""
        now = time.monotonic()
        if step != self._step:
            self._step, self._step_began, self._derivatives = step, now, 0
        self._derivatives += 1
        if now >= self._due and now - self._step_began >= DELAY:
            work = f"{self._derivatives:,} derivatives in {_duration(now - self._step_began)}"
            advice = "; the run will stop after this step, or at once on a second Ctrl-C" * interrupted
            self._write(f"in step {self._position(step)}: {work}{advice}")

    def _write(self, line: str) -> None:
        self._due = time.monotonic() + (INTERVAL if self._in_place else PLAIN_INTERVAL)
        if self._in_place:
            line = line[: self._columns - 1].ljust(self._width)
            self._width = len(line)
        print("\r" + line if self._in_place else line + "\n", end="", file=self._stream, flush=True)

    def clear(self) -> None:
        if self._width:
            print("\r" + " " * self._width + "\r", end="", file=self._stream, flush=True)
        self._width = 0
