"""Writing a file so that it is either whole or untouched, whatever stops the process."""

import contextlib
import errno
import glob
import hashlib
import logging
import os
import platform
import re
import secrets
import stat
import time
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from gpumcp._errors import GpumcpError

StrPath = str | os.PathLike[str]

_MACHINE = hashlib.sha256(platform.node().encode()).hexdigest()[:6]
_PAUSES_S = (0.05, 0.1, 0.2, 0.5, 1, 1, 2, 5)  # between tries to replace a file that another program has open
_ABANDONED_AFTER_DAYS = 7


def check_output(path: StrPath, *, force: bool) -> Path:
    """Refuse, before any work starts, an output that exists or cannot be written."""
    target = Path(path)
    try:
        _require_ordinary(target)
        if target.exists() and not force:
            raise GpumcpError(f"{target} exists. Choose another name, or replace it with `--force`.")
        probe = _draft_of(resolved(target))
        probe.touch()
        probe.unlink(missing_ok=True)
    except OSError as error:
        raise GpumcpError(
            f"Cannot write {target}: {error.strerror} ({target.parent}). Choose a folder that exists and is writable."
        ) from None
    return target


def resolved(path: StrPath) -> Path:
    """The path with its links followed. Unlike `Path.resolve`, it raises nothing at a loop of links."""
    return Path(os.path.realpath(path))


def make_folder(folder: StrPath | None) -> None:
    if folder is not None:
        try:
            Path(folder).mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise GpumcpError(f"Cannot make the folder {folder}: {error.strerror}. Choose another name.") from None


def is_among(path: Path, inputs: Iterable[object]) -> bool:
    """Whether this is an existing file that one of the inputs names, by any link. An input may be no path at all."""
    files = (given for given in inputs if isinstance(given, str | os.PathLike) and os.path.exists(given))
    return path.exists() and any(map(path.samefile, files))


def check_outputs(paths: Sequence[Path], inputs: Sequence[StrPath | None], *, force: bool) -> None:
    """Even `force` replaces neither an input nor another output of the same command."""
    seen: set[Path] = set()
    for path in paths:
        if is_among(path, inputs):
            raise GpumcpError(f"{path} is a file being read. Choose another name for the output.")
        if resolved(path) in seen:
            raise GpumcpError(f"{path} is named for two outputs. Give each a file of its own.")
        seen.add(resolved(path))
        check_output(path, force=force)


@contextlib.contextmanager
def replacing(path: StrPath) -> Iterator[Path]:
    """Yield a temporary path beside `path`, and move it into place, synced, once the block has succeeded.

    A file that is replaced hands its permissions and its group on.
    """
    target = resolved(path)
    draft, kept = _draft_of(target), False
    try:
        if earlier := _require_ordinary(Path(path)):
            draft.touch(0o600)
        yield draft
        _sync(draft)
        if earlier:
            _inherit(draft, target.stat() if target.exists() else earlier)
        if kept := not _moved(draft, target):
            raise GpumcpError(
                f"Cannot replace {path}: another program has it open, or it is protected. The finished work is in "
                f"{_set_aside(draft, target)}. Close that program, and rename this file to {target.name}."
            )
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno else str(error)
        raise GpumcpError(
            f"Cannot write {path}: {cause}. Any earlier file is unchanged; free some space or choose another folder."
        ) from None
    finally:
        if not kept:
            with contextlib.suppress(OSError):
                draft.unlink()
    with contextlib.suppress(OSError):  # Some file systems cannot sync a folder.
        _sync(target.parent)


def remove_drafts(target: Path) -> None:
    """Remove what killed writers of `target` left. Only for a caller that holds this machine's lock on it.

    On some cluster file systems a lock holds only within one machine, so another machine's draft may be in use.
    """
    for draft in target.parent.glob(f".{glob.escape(target.name)}.*.tmp"):
        if maker := re.fullmatch(r"\.(?:(\w{6})-(\d+)-)?[0-9a-f]{8}\.tmp", draft.name[len(target.name) + 1 :]):
            with contextlib.suppress(OSError):
                ended = maker[1] == _MACHINE and not _is_running(int(maker[2]))
                if ended or time.time() - draft.stat().st_mtime > _ABANDONED_AFTER_DAYS * 86400:
                    draft.unlink()
                else:
                    logging.getLogger("gpumcp").warning(
                        "%s is the draft of another run at this output. If that run has ended, you can delete it.",
                        draft,
                    )


def _is_running(process: int) -> bool:
    try:
        os.kill(process, 0)  # This only asks. Windows, where it would not, has no lock and so never comes here.
    except OSError as error:
        return error.errno != errno.ESRCH
    return True


def _moved(draft: Path, target: Path) -> bool:
    """Windows refuses to replace a file while another program, such as a notebook or a virus scanner, has it open."""
    for pause in (0, *_PAUSES_S):
        time.sleep(pause)
        with contextlib.suppress(PermissionError):
            os.replace(draft, target)
            return True
    return False


def _set_aside(draft: Path, target: Path) -> Path:
    """Where the draft is now: if possible under a name that the user can see."""
    try:
        return draft.rename(target.with_stem(f"{target.stem}-{secrets.token_hex(4)}"))
    except OSError:
        return draft


def _inherit(draft: Path, earlier: os.stat_result) -> None:
    mode = stat.S_IMODE(earlier.st_mode) & 0o777
    if hasattr(os, "chown") and draft.stat().st_gid != earlier.st_gid:
        try:
            os.chown(draft, -1, earlier.st_gid)
        except OSError:
            mode &= ~0o070 | mode << 3  # The new group gets no more than everyone had.
    with contextlib.suppress(OSError):  # Some file systems have no permissions.
        draft.chmod(mode)


def _require_ordinary(target: Path) -> os.stat_result | None:
    """Its status, if it exists. Renaming a draft over a device or a pipe would destroy it, not write to it."""
    try:
        status = target.stat()
    except FileNotFoundError:
        return None
    except OSError as error:
        if error.errno != errno.ELOOP:
            raise
        raise GpumcpError(
            f"Cannot write {target}: its symbolic links form a loop. Remove the link, or choose another name."
        ) from None
    if not stat.S_ISREG(status.st_mode):
        kind = "a folder" if stat.S_ISDIR(status.st_mode) else "a device or a pipe"
        raise GpumcpError(f"{target} is {kind}. Give the name of an ordinary file to write.")
    return status


def _draft_of(target: Path) -> Path:
    return target.with_name(f".{target.name}.{_MACHINE}-{os.getpid()}-{secrets.token_hex(4)}.tmp")


def _sync(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY if path.is_dir() else os.O_RDWR)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
