"""Writing a file so that it is either whole or untouched, whatever stops the process."""

import contextlib
import glob
import os
import secrets
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from gpumcp._errors import GpumcpError

StrPath = str | os.PathLike[str]


def check_output(path: StrPath, *, force: bool) -> Path:
    """Refuse, before any work starts, an output that exists or cannot be written."""
    target = Path(path)
    try:
        _require_ordinary(target)
        if target.exists() and not force:
            raise GpumcpError(f"{target} exists. Choose another name, or replace it with --force.")
        probe = _draft_of(target.resolve())
        probe.touch()
        probe.unlink(missing_ok=True)
    except OSError as error:
        raise GpumcpError(
            f"Cannot write {target}: {error.strerror} ({target.parent}). Choose a folder that exists and is writable."
        ) from None
    return target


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
        if path.resolve() in seen:
            raise GpumcpError(f"{path} is named for two outputs. Give each a file of its own.")
        seen.add(path.resolve())
        check_output(path, force=force)


@contextlib.contextmanager
def replacing(path: StrPath) -> Iterator[Path]:
    """Yield a temporary path beside `path`, and move it into place, synced, once the block has succeeded."""
    target = Path(path).resolve()
    draft = _draft_of(target)
    try:
        _require_ordinary(Path(path))
        yield draft
        _sync(draft)
        draft.replace(target)
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno else str(error)
        raise GpumcpError(
            f"Cannot write {path}: {cause}. Any earlier file is unchanged; free some space or choose another folder."
        ) from None
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()
    with contextlib.suppress(OSError):  # Some file systems cannot sync a folder.
        _sync(target.parent)


def remove_drafts(target: Path) -> None:
    """Remove what killed writers of `target` left. Only for a caller that knows that none is alive."""
    for draft in target.parent.glob(f".{glob.escape(target.name)}.{'[0-9a-f]' * 8}.tmp"):
        with contextlib.suppress(OSError):
            draft.unlink()


def _require_ordinary(target: Path) -> None:
    """Renaming a draft over a device or a pipe would destroy it, not write to it."""
    if target.exists() and not target.is_file():
        kind = "a folder" if target.is_dir() else "a device or a pipe"
        raise GpumcpError(f"{target} is {kind}. Give the name of an ordinary file to write.")


def _draft_of(target: Path) -> Path:
    return target.with_name(f".{target.name}.{secrets.token_hex(4)}.tmp")


def _sync(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY if path.is_dir() else os.O_RDWR)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
