"""One writer for each output."""

import contextlib
import errno
import os
import sys
from collections.abc import Iterator
from pathlib import Path

from gpumcp._errors import GpumcpError
from gpumcp._output import StrPath, check_output, remove_drafts

if sys.platform != "win32":
    import fcntl

_HELD = (errno.EAGAIN, errno.EACCES)


@contextlib.contextmanager
def claiming(path: StrPath) -> Iterator[None]:
    """Keep other runs from an output. The lock dies with its process, so a killed run never blocks the next.

    Where the file system has no locks this does nothing, and `Writer` notices a second run at its next save.
    """
    target = check_output(path, force=True).resolve()
    lock = target.with_name(f".{target.name}.lock")
    descriptor = _lock(lock, path)
    try:
        if descriptor is not None:
            remove_drafts(target)
        yield
    finally:
        with contextlib.suppress(OSError):
            lock.unlink()
        if descriptor is not None:
            os.close(descriptor)


def _lock(lock: Path, path: StrPath) -> int | None:
    while sys.platform != "win32":
        try:
            descriptor = os.open(lock, os.O_RDWR | os.O_CREAT, 0o666)
        except OSError as error:
            raise GpumcpError(f"Cannot write {lock}: {error.strerror}. Choose another output.") from None
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            os.close(descriptor)
            if error.errno not in _HELD:
                return None
            raise GpumcpError(
                f"Another run is writing {path}. Wait for it, or choose another output; "
                "in a job array, put {shard} in the output's name."
            ) from None
        with contextlib.suppress(FileNotFoundError):
            if os.path.samestat(os.fstat(descriptor), lock.stat()):
                return descriptor
        os.close(descriptor)  # Its last holder removed it in between.
    return None
