"""The built-in airport table, from the airportsdata package."""

import csv
import math
import re
from functools import cache
from importlib import resources
from typing import NamedTuple

# An airport that changed its code: schedules, tickets and airport tables of different dates disagree.
RENAMED = {"PBI": "DJT"}
OTHER_CODE = RENAMED | {new: old for old, new in RENAMED.items()}

_SAME_PLACE_DEGREES = 0.2
# These airports are known by another town than the one that airportsdata gives, or by another spelling of it.
_TOWNS = {
    "BDL": "Hartford",
    "CVG": "Cincinnati",
    "CWA": "Wausau",
    "GSP": "Greenville",
    "ISP": "Islip",
    "MFE": "McAllen",
    "SWF": "Newburgh",
}
_LINE = {"ICAO": rb'\n("([^"]+)",.*)', "IATA": rb'\n("[^"]*","([^"]+)",.*)'}


class Airport(NamedTuple):
    latitude: float
    longitude: float
    timezone: str
    country: str = ""  # ISO 3166; empty where the table does not say
    name: str = ""
    town: str = ""
    codes: tuple[str, ...] = ()  # all that it goes by; the first is IATA's, if it has one

    def is_near(self, other: "Airport") -> bool:
        """Whether the two are one place. A code in a user's table may mean another place than in the built-in one."""
        return math.dist(self[:2], other[:2]) < _SAME_PLACE_DEGREES


# Closed airports that BTS schedules name, and that airportsdata no longer lists.
CLOSED = {
    "ISN": Airport(48.178, -103.642, "America/Chicago", "US", "Williston Sloulin Field", "Williston", ("ISN", "KISN")),
    "PFN": Airport(30.212, -85.683, "America/Chicago", "US", "Panama City-Bay County", "Panama City", ("PFN", "KPFN")),
}


@cache
def known_airports() -> dict[str, Airport]:
    """All that have an IATA code, by that code."""
    return {code: _airport(line) for code, line in _lines("IATA").items()}


def known_airport(code: str) -> Airport | None:
    """By IATA or ICAO code. An airport that was renamed is found under either code."""
    lines = _lines("ICAO" if len(code) == 4 else "IATA")
    line = lines.get(code) or lines.get(OTHER_CODE.get(code, code))
    return _airport(line) if line else CLOSED.get(code)


@cache
def _lines(codes: str) -> dict[str, bytes]:
    """The package's rows by code. They stay unparsed, since a day needs only a few hundred of the 28,000."""
    text = resources.files("airportsdata").joinpath("airports.csv").read_bytes()
    return {code.decode(): line for line, code in re.findall(_LINE[codes], text)}


@cache
def _airport(line: bytes) -> Airport:
    icao, iata, name, town, _, country, _, latitude, longitude, zone, _ = next(csv.reader([line.decode()]))
    codes = tuple(filter(None, (iata, OTHER_CODE.get(iata), icao)))
    return Airport(float(latitude), float(longitude), zone, country, name, _TOWNS.get(iata, town), codes)
