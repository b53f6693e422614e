"""Progress with the time left: one live line on a terminal, and plain periodic lines anywhere else."""

import contextlib
import logging
import sys
import time
from collections.abc import Callable, Iterator, Sequence

from gpumcp._engines.compiling import is_compiling
from gpumcp._ensemble.time_left import TimeLeft, Work

log = logging.getLogger("gpumcp")

Progress = Callable[[float, int], None]  # realizations done, counting fractions, and their total

_LIVE_EVERY_S = 0.2
_PLAIN_EVERY_S = (5.0, 300.0)  # at first, and at most


@contextlib.contextmanager
def showing(progress: bool | Progress, work: Sequence[Work] = ()) -> Iterator[Progress]:
    """`work` is what the time left is estimated for. By default that is the total, in realizations that are alike."""
    if callable(progress):
        yield progress
    elif not progress:
        yield lambda done, total: None
    else:
        display = _Display(work, live=bool(sys.stderr and sys.stderr.isatty()))
        log.addFilter(display.clear)
        try:
            yield display.update
        finally:
            log.removeFilter(display.clear)
            display.clear()


def duration(seconds: float) -> str:
    whole = round(seconds)
    if whole < 60:
        return f"{seconds:.1f} s" if seconds < 10 else f"{whole} s"
    return f"{whole // 60} min {whole % 60} s" if whole < 3600 else f"{whole // 3600} h {whole // 60 % 60} min"


class _Display:
    def __init__(self, work: Sequence[Work], live: bool) -> None:
        self._time_left = TimeLeft(work) if work else None
        self._live = live
        self._began = self._updated = self._shown = time.monotonic()
        self._done = self._done_when_shown = 0.0
        self._width = 0

    def update(self, done: float, total: int) -> None:
        now, done = time.monotonic(), max(done, self._done)  # It falls when a device gives its jobs back.
        self._time_left = self._time_left or TimeLeft([Work(total)])
        if done > self._done or (done and not is_compiling()):  # Starting and compiling say nothing of the pace.
            self._time_left.record(done - self._done, now - self._updated)
        self._updated, self._done = now, done
        first, longest = _PLAIN_EVERY_S
        if now - self._shown < (_LIVE_EVERY_S if self._live else min(max(first, (now - self._began) / 10), longest)):
            return
        line = self._line(total, self._time_left.seconds())
        self._shown, self._done_when_shown = now, done
        if self._live:
            self._draw(line)
        else:
            log.info("%s", line)

    def _line(self, total: int, seconds_left: float | None) -> str:
        """A GPU's kernels may be compiled while the CPU's threads work, and then the count matters more."""
        count = f"{int(self._done):,} of {total:,} realizations"
        if not self._done:
            return f"{'Compiling' if is_compiling() else 'Starting'}, {duration(self._updated - self._began)} so far"
        if is_compiling() and self._done == self._done_when_shown:
            return f"Compiling, after {count}"
        left = "" if seconds_left is None else f", about {duration(seconds_left)} left"
        return f"{count} ({self._done / total:.0%}){left}"

    def clear(self, _: logging.LogRecord | None = None) -> bool:
        """Also a logging filter, so that a note never lands on the live line."""
        if self._width:
            self._draw("")
        return True

    def _draw(self, line: str) -> None:
        with contextlib.suppress(OSError):  # A closed terminal must not keep the run from saving.
            print(line.ljust(self._width), end="\r", file=sys.stderr, flush=True)
        self._width = len(line)
