"""Checks for commands that write several files."""

from collections.abc import Sequence
from pathlib import Path

from gpumcp._errors import GpumcpError
from gpumcp._output import StrPath, check_output


def make_folder(folder: StrPath | None) -> None:
    if folder is not None:
        try:
            Path(folder).mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise GpumcpError(f"Cannot make the folder {folder}: {error.strerror}. Choose another name.") from None


def check_outputs(paths: Sequence[Path], source: StrPath | None, *, force: bool) -> None:
    """Even `force` replaces neither the input nor another output of the same command."""
    seen: set[Path] = set()
    for path in paths:
        if source is not None and path.exists() and path.samefile(source):
            raise GpumcpError(f"{path} is the file being read. Choose another name for the output.")
        if path.resolve() in seen:
            raise GpumcpError(f"{path} is named for two outputs. Give each a file of its own.")
        seen.add(path.resolve())
        check_output(path, force=force)
