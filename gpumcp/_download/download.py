"""The public files of a date, in a cache."""

import datetime as dt
import logging
import os
from collections.abc import Iterable
from pathlib import Path

import platformdirs

from gpumcp._download.fetch import AbsentError, FetchError, fetch
from gpumcp._download.sources import OPTIONS, PublicFile, public_files
from gpumcp._errors import GpumcpError, suggestion
from gpumcp._output import StrPath
from gpumcp._readers.dates import date_span

_LOG = logging.getLogger("gpumcp")


def download(
    date: str | dt.date | tuple[str | dt.date, str | dt.date],
    *,
    cache: StrPath | None = None,
    skip: Iterable[str] = (),
    mirror: str | None = None,
) -> dict[str, list[Path]]:
    """Get the public US files of a date that need no login, and give their paths: `prepare(date=date, **paths)`.

    `cache` is a folder (default: $GPUMCP_DATA, or else the user's cache). `skip` names any of "flights", "seats",
    "tickets" and "population". `mirror` is an address that serves all the files by name, in place of the agencies'.
    """
    files, advice = public_files(*date_span(date), dt.date.today())
    skipped = {skip} if isinstance(skip, str) else set(skip)
    for word in skipped - set(OPTIONS):
        raise GpumcpError(f"There is no {word!r} to skip. {suggestion(word, OPTIONS)}")
    if mirror is not None and not mirror.startswith(("http://", "https://")):
        raise GpumcpError(f"--mirror must be an address that starts with https:// or http://, not {mirror!r}.")
    folder = Path(cache or os.environ.get("GPUMCP_DATA") or platformdirs.user_cache_path("gpumcp") / "data")
    folder = folder.expanduser().absolute()
    paths: dict[str, list[Path]] = {}
    failures = []
    for file in (file for file in files if file.option not in skipped):
        try:
            folder.mkdir(parents=True, exist_ok=True)
            paths.setdefault(file.option, []).append(_get(file, folder, mirror))
        except FetchError as error:
            failures.append(f"  {_address(file, mirror)} (--skip {file.option}): {error}")
        except OSError as error:
            raise GpumcpError(f"Cannot write to {folder}: {error.strerror}. Choose a folder with --cache.") from None
    for option in sorted(advice.keys() - skipped):
        _LOG.info("Note: %s", advice[option])
    if failures:
        raise GpumcpError(
            "\n".join(
                [
                    "These files could not be downloaded:",
                    *failures,
                    "BTS publishes a month about two months after it ends. Try again later, skip a file, or save it "
                    f"from a browser into {folder} and run this command again. The other files are kept there.",
                ]
            )
        )
    return paths


def _address(file: PublicFile, mirror: str | None) -> str:
    return f"{mirror.rstrip('/')}/{file.name}" if mirror else file.url


def _get(file: PublicFile, folder: Path, mirror: str | None) -> Path:
    try:
        fetch(_address(file, mirror), folder / file.name)
    except AbsentError:
        if file.stand_in is None:
            raise
        _LOG.warning("Warning: the server has no %s, so %s stands in for it.", file.name, file.stand_in.name)
        return _get(file.stand_in, folder, mirror)
    return folder / file.name
