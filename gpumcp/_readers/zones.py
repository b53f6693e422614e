"""Time zones and countries, offline: local clocks to UTC, and the zone and country of a position."""

import datetime as dt
import zoneinfo
from functools import cache
from importlib import resources

import numpy as np
import pandas as pd

from gpumcp._arrays import Array, Floats
from gpumcp._readers.dates import EPOCH


@cache
def zone_names() -> dict[str, str]:
    """IANA names, by their lower case."""
    return {name.lower(): name for name in resources.files("tzdata").joinpath("zones").read_text().split()}


def to_utc(clock: Floats, zone: Array) -> tuple[Floats, Floats]:
    """Local minutes as UTC minutes, by the offset before and by the offset after a clock change.

    The two are equal at ordinary times. The first is earlier in a doubled hour, and later in a missing one.
    """
    before, after = clock.copy(), clock.copy()
    index, names = pd.factorize(zone)
    for number, name in enumerate(names):
        rows = np.flatnonzero((index == number) & ~np.isnan(clock))
        minutes, minute = np.unique(np.floor(clock[rows]), return_inverse=True)
        moments = [EPOCH + dt.timedelta(minutes=value) for value in minutes.tolist()]
        rules = _rules(name)
        for fold, utc in enumerate((before, after)):
            offsets = [rules.utcoffset(moment.replace(fold=1) if fold else moment) for moment in moments]
            utc[rows] -= _minutes(offsets)[minute]
    return before, after


def to_local(utc: Floats, zone: Array) -> Floats:
    local = utc.copy()
    index, names = pd.factorize(zone)
    for number, name in enumerate(names):
        minutes, minute = np.unique(utc[index == number], return_inverse=True)
        moments = [(EPOCH + dt.timedelta(minutes=value)).replace(tzinfo=dt.UTC) for value in minutes.tolist()]
        offsets = [moment.astimezone(_rules(name)).utcoffset() for moment in moments]
        local[index == number] += _minutes(offsets)[minute]
    return local


def zone_at(latitude: float, longitude: float) -> str:
    from tzfpy import get_tz

    return str(get_tz(longitude, latitude) or "UTC")


def countries_at(latitude: Floats, longitude: Floats) -> Array:
    """ISO 3166 codes, with territorial waters; empty at sea."""
    from tzfpy import get_tz

    country = _zone_countries()
    return np.array([country.get(zone, "") for zone in map(get_tz, longitude.tolist(), latitude.tolist())], dtype="U2")


def _minutes(offsets: list[dt.timedelta | None]) -> Floats:
    return np.array([offset.total_seconds() if offset else 0 for offset in offsets]) // 60


@cache
def _rules(name: str) -> zoneinfo.ZoneInfo:
    """From the tzdata package, not the system, so that machines agree."""
    with resources.files("tzdata").joinpath(f"zoneinfo/{name}").open("rb") as stream:
        return zoneinfo.ZoneInfo.from_file(stream, name)


@cache
def _zone_countries() -> dict[str, str]:
    lines = resources.files("tzdata").joinpath("zoneinfo/zone.tab").read_text(encoding="utf-8").splitlines()
    return {cells[2]: cells[0] for cells in (line.split("\t") for line in lines if not line.startswith("#"))}
