"""Standard output, whose failures must be told apart from those of any other file."""

import contextlib
import io
import os
from collections.abc import Iterator
from typing import Any, TextIO

from gpumcp._errors import GpumcpError


class CheckedOutput:
    """Stands in for the stream, and turns a failed write into an error that names standard output."""

    def __init__(self, stream: TextIO | None) -> None:
        self._stream = stream or io.StringIO()  # Python gives None if it is closed.

    def write(self, text: str) -> int:
        with self._reporting_failure():
            return self._stream.write(text)

    def flush(self) -> None:
        with self._reporting_failure():
            self._stream.flush()

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    @contextlib.contextmanager
    def _reporting_failure(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            with contextlib.suppress(OSError):  # Python would try again at its exit.
                os.dup2(os.open(os.devnull, os.O_WRONLY), self._stream.fileno())
            if isinstance(error, BrokenPipeError):
                raise
            raise GpumcpError(
                f"Cannot write to standard output: {error.strerror}. Free some space, or send the output elsewhere."
            ) from None
