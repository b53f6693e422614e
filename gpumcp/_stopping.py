"""Signals that ask a run to save and stop."""

import contextlib
import signal
import threading
import time
from collections.abc import Iterator
from types import FrameType
from typing import Any

# Schedulers warn with USR1, USR2 or XCPU before the wall time, and end a job with TERM.
_SIGNALS = ("SIGINT", "SIGTERM", "SIGHUP", "SIGUSR1", "SIGUSR2", "SIGXCPU")
_PATIENCE_S = 2.0


class Stopped(Exception):
    """Unwinds the engine once a signal has come."""


class StopRequest:
    """A signal is only noted where it lands, and acted on at `check`, so it never splits a tally or a write."""

    def __init__(self) -> None:
        self.received: signal.Signals | None = None
        self._since = 0.0

    def check(self) -> None:
        if self.received is not None:
            raise Stopped

    def note(self, number: int, _: FrameType | None) -> None:
        if self.received is None:
            self.received, self._since = signal.Signals(number), time.monotonic()
        elif number == signal.SIGINT and time.monotonic() - self._since > _PATIENCE_S:
            raise KeyboardInterrupt


@contextlib.contextmanager
def stopping_on_signals() -> Iterator[StopRequest]:
    """Hold signals for the block. Afterwards the caller's handlers are back, and get the signal that came.

    Unless such a handler raises, Ctrl-C ends in KeyboardInterrupt and any other signal in SystemExit(128 + signal).
    """
    request = StopRequest()
    before: dict[signal.Signals, Any] = {}
    try:
        if threading.current_thread() is threading.main_thread():
            for number in (getattr(signal, name) for name in _SIGNALS if hasattr(signal, name)):
                handler = signal.getsignal(number)
                under_nohup = number.name == "SIGHUP" and handler == signal.SIG_IGN
                if handler is not None and not under_nohup:  # A handler from outside Python cannot be put back.
                    before[number] = handler
                    signal.signal(number, request.note)
        with contextlib.suppress(Stopped):
            yield request
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
    if request.received is not None:
        if callable(handler := before[request.received]):
            handler(request.received, None)
        raise KeyboardInterrupt if request.received == signal.SIGINT else SystemExit(128 + request.received)
