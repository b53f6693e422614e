"""A folder for compiled code, even where the home and install folders are read-only.

Code is run from it, so nobody else may be able to write to it, or to put another folder in its place.
"""

import functools
import logging
import os
import stat
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import platformdirs

from gpumcp._output import resolved

if sys.platform != "win32":
    import grp
    import pwd

_ROOT = 0
_UNMAPPED = 65534  # how root appears inside a container that runs without it


def cache_folder(name: str) -> Path | None:
    for root in _roots():
        folder = resolved(root / name)
        try:
            if exposed := _make_private(folder):
                _note_exposed(root, exposed)
                continue
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return folder
    return None


def _roots() -> Iterator[Path]:
    if chosen := os.environ.get("GPUMCP_CACHE_DIR"):
        yield Path(chosen)
    yield platformdirs.user_cache_path("gpumcp")
    if sys.platform != "win32":
        try:
            shared = resolved(tempfile.gettempdir()) / f"gpumcp-{os.geteuid()}"
        except OSError:
            return
        if not os.path.islink(shared):  # Anyone could have made the link.
            yield shared


def _make_private(folder: Path) -> Path | None:
    """Make the folder. Returns the first thing on the way to it, or in it, that someone else could change."""
    for path in (*reversed(folder.parents), folder):
        if not path.exists():
            path.mkdir(0o700, exist_ok=True)
        if _others_can_write(path, above=path != folder):
            return path
    if folder.stat().st_mode & 0o011:  # Others can reach what is inside.
        return next((path for path in folder.iterdir() if _others_can_write(path, above=False)), None)
    return None


def _others_can_write(path: Path, *, above: bool) -> bool:
    if sys.platform == "win32":  # Its access lists do not show in a file's mode.
        return False
    try:
        status = path.lstat()
    except FileNotFoundError:  # another process's draft
        return False
    if status.st_uid not in (os.geteuid(), _ROOT, *([_UNMAPPED] if above else [])):
        return True
    if above and status.st_mode & stat.S_ISVTX:  # As in /tmp, only an entry's owner can then replace it.
        return False
    return bool(status.st_mode & stat.S_IWOTH or (status.st_mode & stat.S_IWGRP and not _is_own_group(status.st_gid)))


def _is_own_group(number: int) -> bool:
    """Many systems give each user a group of the same name, and let that group write to all of the user's files."""
    try:
        group, user = grp.getgrgid(number), pwd.getpwuid(os.geteuid())
    except KeyError:
        return False
    return group.gr_name == user.pw_name and set(group.gr_mem) <= {user.pw_name}


@functools.cache
def _note_exposed(root: Path, exposed: Path) -> None:
    logging.getLogger("gpumcp").warning(
        "Compiled code is not kept in %s, because other users can write to %s. "
        "Set GPUMCP_CACHE_DIR to a folder that only you can write to.",
        root,
        exposed,
    )
