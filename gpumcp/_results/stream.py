"""The file that HDF5 writes a draft to."""

import io
from typing import Any


class Stream(io.FileIO):
    """It keeps the error of a failed write until `check` is called.

    If the error were raised inside HDF5, it could be lost, or leave a file that cannot be closed.
    """

    _failure: OSError | None = None

    def write(self, data: Any) -> int:
        rest = memoryview(data).cast("B")
        size = len(rest)
        try:
            while rest:
                rest = rest[super().write(rest) :]
        except OSError as error:
            self._note(error)
        return size

    def truncate(self, size: int | None = None) -> int:
        try:
            return super().truncate(size)
        except OSError as error:
            self._note(error)
        return size or 0

    def check(self) -> None:
        if self._failure:
            raise self._failure

    def _note(self, error: OSError) -> None:
        self._failure = self._failure or error.with_traceback(None)
