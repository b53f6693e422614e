"""Progress with the time left: one live line on a terminal, and plain periodic lines anywhere else."""

import contextlib
import logging
import sys
import time
from collections.abc import Callable, Iterator

log = logging.getLogger("gpumcp")

Progress = Callable[[float, int], None]  # realizations done, counting fractions, and their total

_LIVE_EVERY_S = 0.2
_PLAIN_EVERY_S = (5.0, 300.0)  # at first, and at most


@contextlib.contextmanager
def showing(progress: bool | Progress) -> Iterator[Progress]:
    if callable(progress):
        yield progress
    elif not progress:
        yield lambda done, total: None
    else:
        display = _Display(live=bool(sys.stderr and sys.stderr.isatty()))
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
    def __init__(self, live: bool) -> None:
        self._live = live
        self._began = self._shown = time.monotonic()
        self._width = 0

    def update(self, done: float, total: int) -> None:
        now = time.monotonic()
        if not done:
            self._began = now  # Compiling says nothing of the pace.
        elapsed = now - self._began
        first, longest = _PLAIN_EVERY_S
        if now - self._shown < (_LIVE_EVERY_S if self._live else min(max(first, elapsed / 10), longest)):
            return
        self._shown = now
        line = f"{int(done):,} of {total:,} realizations ({done / total:.0%})"
        if done and elapsed > 1:
            line += f", about {duration(elapsed * max(total - done, 0) / done)} left"
        if self._live:
            self._draw(line)
        else:
            log.info("%s", line)

    def clear(self, _: logging.LogRecord | None = None) -> bool:
        """Also a logging filter, so that a note never lands on the live line."""
        if self._width:
            self._draw("")
        return True

    def _draw(self, line: str) -> None:
        with contextlib.suppress(OSError):  # A closed terminal must not keep the run from saving.
            print(line.ljust(self._width), end="\r", file=sys.stderr, flush=True)
        self._width = len(line)
