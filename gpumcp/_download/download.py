"""The public files of a date, in a cache."""

import datetime as dt
import logging
import os
from collections.abc import Iterable
from pathlib import Path

import platformdirs

from gpumcp._download.fetch import AbsentError, FetchError, fetch
from gpumcp._download.haul import Failure, Haul
from gpumcp._download.sources import OPTIONS, PublicFile, public_files
from gpumcp._errors import GpumcpError, suggestion
from gpumcp._output import StrPath
from gpumcp._readers.dates import Dates, date_span

_LOG = logging.getLogger("gpumcp")


def download(
    date: Dates,
    *,
    cache: StrPath | None = None,
    skip: Iterable[str] = (),
    mirror: str | None = None,
) -> dict[str, list[Path]]:
    """Get the public US files of a date that need no login.

    These are BTS's schedule and tickets, the FAA's registry of aircraft, and the Census Bureau's centres of
    population. A file that is already in the cache is not fetched again.

    Parameters
    ----------
    date : str, date or pair of them
        A date, a range written ``"FIRST..LAST"``, or the two ends of a range.
    cache : str or path, optional
        The folder that keeps the files. The default is ``$GPUMCP_DATA``, or else a folder in the user's cache.
    skip : iterable of str, optional
        Any of "flights", "seats", "tickets" and "population", to be left out.
    mirror : str, optional
        An address that serves all the files by name, in place of the agencies'. The default is ``$GPUMCP_MIRROR``.

    Returns
    -------
    dict
        Lists of paths, by the argument of ``prepare`` that takes them.

    Raises
    ------
    GpumcpError
        If an argument is wrong, or a file cannot be had. The other files are kept, and the message says how to get
        the missing one by hand and how to prepare a day without it.

    Examples
    --------
    >>> day = gpumcp.prepare(date="2023-04-18", **gpumcp.download("2023-04-18"))  # doctest: +SKIP
    """
    haul = gather(date, cache, skip, mirror)
    haul.require_whole()
    return haul.paths


def gather(date: Dates, cache: StrPath | None, skip: Iterable[str], mirror: str | None) -> Haul:
    """As `download`, but a file that fails is only listed among the failures."""
    first, last = date_span(date)
    files, advice = public_files(first, last, dt.date.today())
    skipped = {skip} if isinstance(skip, str) else set(skip)
    if unknown := sorted(skipped - set(OPTIONS)):
        raise GpumcpError(f"There is no {unknown[0]!r} to skip. {suggestion(unknown[0], OPTIONS)}")
    named = "GPUMCP_MIRROR" if mirror is None else "`--mirror`"
    if mirror is None:
        mirror = os.environ.get("GPUMCP_MIRROR") or None
    if mirror is not None and not mirror.startswith(("http://", "https://")):
        raise GpumcpError(f"{named} must be an address that starts with https:// or http://, not {mirror!r}.")
    folder = Path(cache or os.environ.get("GPUMCP_DATA") or platformdirs.user_cache_path("gpumcp") / "data")
    haul = Haul(first, last, folder.expanduser().absolute())
    for file in (file for file in files if file.option not in skipped):
        try:
            haul.folder.mkdir(parents=True, exist_ok=True)
            _get(file, haul, mirror)
        except OSError as error:
            raise GpumcpError(
                f"Cannot write to {haul.folder}: {error.strerror}. Choose a folder with `--cache`."
            ) from None
    for option in sorted(advice.keys() - skipped):
        _LOG.info("Note: %s", advice[option])
    return haul


def _get(file: PublicFile, haul: Haul, mirror: str | None) -> None:
    address = f"{mirror.rstrip('/')}/{file.name}" if mirror else file.url
    try:
        fetch(address, haul.folder / file.name)
    except FetchError as error:
        if file.stand_in and isinstance(error, AbsentError):
            _LOG.warning("Warning: the server has no %s, so %s stands in for it.", file.name, file.stand_in.name)
            _get(file.stand_in, haul, mirror)
        else:
            haul.failures.append(Failure(file, address, error))
    else:
        haul.paths.setdefault(file.option, []).append(haul.folder / file.name)
