"""Airport tables, plain or OpenFlights', over the built-in one."""

from dataclasses import dataclass, field

import numpy as np

from gpumcp._readers.account import Account
from gpumcp._readers.known_airports import OTHER_CODE, Airport, known_airport
from gpumcp._readers.rows import Rows
from gpumcp._readers.table import Layout, Sources, open_tables
from gpumcp._readers.zones import zone_at, zone_names

POSITION = {"latitude": ("latitude", "lat", "latitude_deg"), "longitude": ("longitude", "lon", "lng", "longitude_deg")}

_LONGEST_TITLE = 100
_OPENFLIGHTS_TITLES = (
    *("id", "name", "city", "country", "OpenFlights IATA", "ICAO", "latitude", "longitude"),
    *("altitude", "hours", "summer", "timezone", "type", "source"),
)
_OPTIONAL = {"timezone": ("timezone", "tz"), "name": ("name",), "town": ("city_name", "municipality", "city")}
_PLAIN = Layout("a table of airports", {"code": ("code", "iata", "iata_code", "airport"), **POSITION}, _OPTIONAL)
_OPENFLIGHTS = Layout(
    "OpenFlights' airports.dat",
    {"code": ("OpenFlights IATA",), **POSITION},
    _OPTIONAL,
    headless=lambda cells: _OPENFLIGHTS_TITLES if len(cells) >= 12 and cells[0][:1].isdigit() else None,
)


@dataclass(frozen=True)
class AirportTable:
    own: dict[str, Airport] = field(default_factory=dict)

    def get(self, code: str) -> Airport | None:
        """The user's tables come first. An airport that was renamed is found under either code."""
        return self.own.get(code) or self.own.get(OTHER_CODE.get(code, code)) or known_airport(code)

    def zone(self, code: str) -> str:
        """Empty for an unknown airport. A table's missing zone is that of the position."""
        airport = self.get(code)
        if airport is None:
            return ""
        return zone_names().get(airport.timezone.lower()) or zone_at(airport.latitude, airport.longitude)


def read_airports(sources: Sources | None, account: Account) -> AirportTable:
    """Where tables disagree, the first counts."""
    own: dict[str, Airport] = {}
    for table in open_tables(sources, "--airports", (_PLAIN, _OPENFLIGHTS), account) if sources is not None else ():
        if not (listed := _airports(table.read(), strict=table.layout is _PLAIN)):
            account.warn(f"{table.name} has no airport with a code.")
        own = listed | own
    return AirportTable(own)


def positions(rows: Rows) -> tuple[np.ndarray, np.ndarray]:
    """Degrees; longitudes may also be written from 0 to 360."""
    longitude = rows.numbers("longitude", -180, 360)
    return rows.numbers("latitude", -90, 90), np.where(longitude > 180, longitude - 360, longitude)


def _airports(rows: Rows, *, strict: bool) -> dict[str, Airport]:
    rows = rows.where(~rows.codes("code", optional=True).isin(["", "\\N"]))
    codes, zones = rows.codes("code"), rows.codes("timezone", optional=True, spell=str.lower)
    if strict:
        rows.refuse(
            ~zones.isin(["", "\\n", *zone_names()]),
            "timezone",
            "is not an IANA time zone such as Europe/Paris. Correct it, or leave it empty to go by the position.",
        )
    airports: dict[str, Airport] = {}
    names, towns = (rows.codes(column, optional=True, spell=_title) for column in ("name", "town"))
    columns = zip(codes, *positions(rows), zones, names, towns, strict=True)
    for row, (code, latitude, longitude, zone, name, town) in enumerate(columns):
        # The table that `gpumcp export` writes gives an airport's code as the city.
        airport = Airport(float(latitude), float(longitude), zone, "", name, "" if town in codes.categories else town)
        if airports.setdefault(code, airport)[:3] != airport[:3] and strict:
            rows.fail(row, "code", "is listed before with another position or zone. Delete one of the rows.")
    return airports


def _title(text: str) -> str:
    """A name as one short line."""
    return "" if text == "\\N" else "".join(filter(str.isprintable, " ".join(text.split())))[:_LONGEST_TITLE]
