"""The built-in airport table, from the airportsdata package."""

from functools import cache
from typing import NamedTuple

import airportsdata

# An airport that changed its code: schedules, tickets and airport tables of different dates disagree.
RENAMED = {"PBI": "DJT"}
OTHER_CODE = RENAMED | {new: old for old, new in RENAMED.items()}


class Airport(NamedTuple):
    latitude: float
    longitude: float
    timezone: str
    country: str = ""  # ISO 3166; empty where the table does not say
    name: str = ""


# Closed airports that BTS schedules name, and that airportsdata no longer lists.
CLOSED = {
    "ISN": Airport(48.178, -103.642, "America/Chicago", "US", "Williston Sloulin Field"),
    "PFN": Airport(30.212, -85.683, "America/Chicago", "US", "Panama City-Bay County"),
}


@cache
def known_airports(codes: str = "IATA") -> dict[str, Airport]:
    """By IATA or by ICAO code."""
    return {
        code: Airport(row["lat"], row["lon"], row["tz"], row["country"], row["name"])
        for code, row in airportsdata.load("IATA" if codes == "IATA" else "ICAO").items()
    }
