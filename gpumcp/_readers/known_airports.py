"""The built-in airport table, from the airportsdata package."""

import csv
import math
from functools import cache
from importlib import resources
from typing import NamedTuple

# An airport that changed its code: schedules, tickets and airport tables of different dates disagree.
RENAMED = {"PBI": "DJT"}
OTHER_CODE = RENAMED | {new: old for old, new in RENAMED.items()}

_SAME_PLACE_DEGREES = 0.2


class Airport(NamedTuple):
    latitude: float
    longitude: float
    timezone: str
    country: str = ""  # ISO 3166; empty where the table does not say
    name: str = ""
    town: str = ""
    codes: tuple[str, ...] = ()  # all that it goes by; the first is IATA's, if it has one

    def is_near(self, other: "Airport") -> bool:
        """A code in a user's table may mean another place than it does in the built-in one."""
        return math.dist(self[:2], other[:2]) < _SAME_PLACE_DEGREES


# Closed airports that BTS schedules name, and that airportsdata no longer lists.
CLOSED = {
    "ISN": Airport(48.178, -103.642, "America/Chicago", "US", "Williston Sloulin Field", "Williston", ("ISN", "KISN")),
    "PFN": Airport(30.212, -85.683, "America/Chicago", "US", "Panama City-Bay County", "Panama City", ("PFN", "KPFN")),
}


@cache
def known_airports(codes: str = "IATA") -> dict[str, Airport]:
    """By IATA or by ICAO code. Most of the file is airstrips without an IATA code, and skipping them saves 0.1 s."""
    lines = resources.files("airportsdata").joinpath("airports.csv").read_text(encoding="utf-8").splitlines()
    key = codes.lower()
    wanted = [line for line in lines if key == "icao" or not line.partition(",")[2].startswith('""')]
    return {row[key]: _airport(row) for row in csv.DictReader(wanted) if row[key]}


def _airport(row: dict[str, str]) -> Airport:
    codes = tuple(filter(None, (row["iata"], OTHER_CODE.get(row["iata"]), row["icao"])))
    return Airport(float(row["lat"]), float(row["lon"]), row["tz"], row["country"], row["name"], row["city"], codes)


def known_airport(code: str) -> Airport | None:
    """By IATA or ICAO code. An airport that was renamed is found under either code."""
    if len(code) == 4:
        return known_airports("ICAO").get(code)
    return known_airports().get(code) or known_airports().get(OTHER_CODE.get(code, code)) or CLOSED.get(code)
