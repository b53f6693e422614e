"""Time zones and countries, offline: local clocks to UTC, and the zone and country of a position."""

import datetime as dt
from collections.abc import Callable
from functools import cache, partial
from importlib import resources
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from gpumcp._arrays import Array, Floats
from gpumcp._readers.dates import EPOCH
from gpumcp._zone_rules import zone_rules


@cache
def zone_names() -> dict[str, str]:
    """IANA names, by their lower case."""
    return {name.lower(): name for name in resources.files("tzdata").joinpath("zones").read_text().split()}


def to_utc(clock: Floats, zone: Array) -> tuple[Floats, Floats]:
    """Local minutes as UTC minutes, by the offset before and by the offset after a clock change.

    The two are equal at ordinary times. The first is earlier in a doubled hour, and later in a missing one.
    """
    before, after = (clock - _offsets(clock, zone, partial(_offset_on_clock, fold=fold)) for fold in (0, 1))
    return before, after


def to_local(utc: Floats, zone: Array) -> Floats:
    return utc + _offsets(utc, zone, _offset_at)


def showings(clock: Floats, zone: Array) -> Floats:
    """The UTC minutes at which a local clock shows this time, on its day and the days around: [candidate, row]."""
    return np.array([utc for days in (-1, 0, 1, 2) for utc in to_utc(clock + 1440 * days, zone)])


def next_showing(clock: Floats, zone: Array, earliest: Floats) -> Floats:
    """The first of the `showings` that is not before `earliest`."""
    moments = showings(clock, zone)
    return np.fmin.reduce(np.where(moments >= earliest, moments, np.nan))


def zone_at(latitude: float, longitude: float) -> str:
    from tzfpy import get_tz

    return str(get_tz(longitude, latitude) or "UTC")


def countries_at(latitude: Floats, longitude: Floats) -> Array:
    """ISO 3166 codes, with territorial waters; empty at sea."""
    from tzfpy import get_tz

    country = _zone_countries()
    return np.array([country.get(zone, "") for zone in map(get_tz, longitude.tolist(), latitude.tolist())], dtype="U2")


def _offsets(minutes: Floats, zone: Array, offset: Callable[[ZoneInfo, dt.datetime], dt.timedelta | None]) -> Floats:
    """Minutes ahead of UTC. A day that starts and ends with one offset has it throughout, which saves most look-ups."""

    def offsets_at(name: str, moments: Floats) -> Floats:
        distinct, index = np.unique(moments, return_inverse=True)
        found = [offset(zone_rules(name), EPOCH + dt.timedelta(minutes=value)) for value in distinct.tolist()]
        return np.array([ahead.total_seconds() // 60 if ahead else 0.0 for ahead in found])[index]

    offsets = np.zeros(len(minutes))
    number, names = pd.factorize(zone)
    for at, name in enumerate(names):
        rows = np.flatnonzero((number == at) & ~np.isnan(minutes))
        midnight = 1440 * (minutes[rows] // 1440)
        offsets[rows] = offsets_at(name, midnight)
        changing = rows[offsets[rows] != offsets_at(name, midnight + 1440)]
        offsets[changing] = offsets_at(name, np.floor(minutes[changing]))
    return offsets


def _offset_on_clock(rules: ZoneInfo, clock: dt.datetime, fold: int) -> dt.timedelta | None:
    return rules.utcoffset(clock.replace(fold=fold))


def _offset_at(rules: ZoneInfo, utc: dt.datetime) -> dt.timedelta | None:
    return utc.replace(tzinfo=dt.UTC).astimezone(rules).utcoffset()


@cache
def _zone_countries() -> dict[str, str]:
    lines = resources.files("tzdata").joinpath("zoneinfo/zone.tab").read_text(encoding="utf-8").splitlines()
    return {cells[2]: cells[0] for cells in (line.split("\t") for line in lines if not line.startswith("#"))}
