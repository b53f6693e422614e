"""A writable folder for compiled code, even where the home and install folders are read-only."""

import os
import tempfile
from collections.abc import Iterator
from pathlib import Path

import platformdirs


def cache_folder(name: str) -> Path | None:
    for root in _roots():
        try:
            (root / name).mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=root / name).close()
        except OSError:
            continue
        return root / name
    return None


def _roots() -> Iterator[Path]:
    if chosen := os.environ.get("GPUMCP_CACHE_DIR"):
        yield Path(chosen)
    yield platformdirs.user_cache_path("gpumcp")
    if hasattr(os, "getuid"):
        # Code is loaded from here, so a folder that someone else made or can write to will not do.
        try:
            shared = Path(tempfile.gettempdir(), f"gpumcp-{os.getuid()}")
            shared.mkdir(mode=0o700, exist_ok=True)
            status = shared.lstat()
        except OSError:
            return
        if status.st_uid == os.getuid() and not status.st_mode & 0o022:
            yield shared
