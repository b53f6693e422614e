"""Users' airport tables (plain, OurAirports', BTS's or OpenFlights') over the built-in one."""

import math
import re
from collections.abc import Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np

from gpumcp._arrays import Array, Floats
from gpumcp._errors import GpumcpError
from gpumcp._readers.account import Account
from gpumcp._readers.known_airports import OTHER_CODE, Airport, known_airport
from gpumcp._readers.layout import Layout
from gpumcp._readers.rows import MISSING, Rows
from gpumcp._readers.table import Sources, open_tables
from gpumcp._readers.zones import zone_at, zone_names

POSITION = {"latitude": ("latitude", "lat", "latitude_deg"), "longitude": ("longitude", "lon", "lng", "longitude_deg")}

_TABLE = "rows of the airport table"
_LONGEST_TITLE = 100
_OPENFLIGHTS_TITLES = (
    *("id", "name", "city", "country", "OpenFlights IATA", "four letters", "latitude", "longitude"),
    *("altitude", "hours", "summer", "timezone", "type", "source"),
)
_ABOUT = {
    "timezone": ("Tz database time zone", "timezone", "tzone", "tz"),
    "name": ("name", "airport_name", "DISPLAY_AIRPORT_NAME"),
    "town": ("city_name", "municipality", "DISPLAY_AIRPORT_CITY_NAME_FULL", "city"),
}
_ICAO = ("icao", "icao_code", "gps_code")
_PLAIN = Layout(
    "a table of airports", {"code": ("code", "iata", "iata_code", "airport"), **POSITION}, {"icao": _ICAO, **_ABOUT}
)
_BY_ICAO = Layout("a table of airports", {"code": _ICAO, **POSITION}, _ABOUT)
_OURAIRPORTS = Layout(
    "OurAirports' airports.csv",
    {"code": ("iata_code",), "ident": ("ident",), "type": ("type",), **POSITION},
    {"icao": _ICAO, "scheduled": ("scheduled_service",), **_ABOUT},
)
_BTS = Layout(
    "BTS's Master Coordinate table",
    {"code": ("AIRPORT",), "latest": ("AIRPORT_IS_LATEST",), **POSITION},
    {"id": ("AIRPORT_ID",), "closed": ("AIRPORT_IS_CLOSED",), **_ABOUT},
)
_OPENFLIGHTS = Layout(
    "OpenFlights' airports.dat",
    {"code": ("OpenFlights IATA",), **POSITION},
    _ABOUT,
    headless=lambda cells: (
        _OPENFLIGHTS_TITLES if len(cells) >= 12 and cells[0][:1].isdigit() and _is_zone(cells[11].lower()) else None
    ),
)
_HOURS = re.compile(r"[+-]?\d\d?([.,]\d+)?")  # Such a zone, in hours from UTC, is ignored: the position says more.


@dataclass(frozen=True)
class AirportTable:
    """The airports and stations that the inputs may name.

    A faulty row of the user's table matters only if a flight needs its airport, so its message waits in `faults`.
    """

    account: Account
    own: dict[str, Airport] = field(default_factory=dict)
    faults: dict[str, str] = field(default_factory=dict)
    unplaced: dict[str, str] = field(default_factory=dict)  # where each code is listed without a position
    stations: dict[str, Airport] = field(default_factory=dict)  # of feeds, by their codes in the day
    shadowed: dict[str, str] = field(default_factory=dict)  # stations, by a word that means an airport instead
    _meanings: dict[str, set[tuple[int, str]]] = field(default_factory=dict)

    def add_stations(
        self, stations: Mapping[str, Airport], names: Iterable[tuple[int, str, str]], *, beside_flights: bool
    ) -> None:
        """Add a feed's stations. Each of the `names` is a rank, a word that may mean a station, and its code.

        Beside flights, a word such as BOS still means the airport.
        """
        self.stations.update(stations)
        for rank, word, code in names:
            if beside_flights and self._airport(word.upper()):
                self.shadowed[word.upper()] = code
            else:
                self._meanings.setdefault(word.upper(), set()).add((rank, code))

    def stations_called(self, word: str) -> list[str]:
        """The codes of the stations that a word may mean, as an id or a name, in any letter case."""
        meanings = sorted(self._meanings.get(word.upper(), ()))
        return [code for rank, code in meanings if rank == meanings[0][0]]

    def get(self, code: str) -> Airport | None:
        return self.stations.get(code) or self._airport(code)

    def _airport(self, code: str) -> Airport | None:
        """The user's tables come first. An airport is found under any of its codes: IATA, ICAO, old or new."""
        if own := self.own.get(code) or self.own.get(OTHER_CODE.get(code, code)):
            return own
        if known := known_airport(code):
            return next((own for own in map(self.own.get, known.codes) if own and own.is_near(known)), known)
        return None

    def identity(self, code: str) -> Hashable:
        """A key that is equal for all the codes of one airport."""
        if code in self.stations or (airport := self.get(code)) is None:
            return code
        known = known_airport(airport.codes[0])
        return (known if known and known.is_near(airport) else airport).codes[0], airport[:3]

    def positions(self, codes: Iterable[str]) -> tuple[Floats, Floats]:
        """Latitudes and longitudes, with NaN for an unknown airport."""
        found = [airport[:2] if airport else (np.nan, np.nan) for airport in map(self.get, codes)]
        latitude, longitude = np.array(found, dtype=float).reshape(-1, 2).T.copy()
        return latitude, longitude

    def zone(self, code: str) -> str:
        """The airport's time zone, by its position if its table gives none. Empty for an unknown airport."""
        airport = self.get(code)
        if airport is None:
            return ""
        return zone_names().get(airport.timezone.lower()) or zone_at(airport.latitude, airport.longitude)

    def require(self, codes: Iterable[str]) -> None:
        """Report the faults in the rows of these airports, since flights need them."""
        for code in codes:
            if code in self.faults:
                raise GpumcpError(self.faults[code])
            if code in self.unplaced and code not in self.own:
                outcome = "the built-in table's is used" if self.get(code) else "it is unknown"
                self.account.warn(f"{self.unplaced[code]}: {code} has no position, so {outcome}.")


def read_airports(sources: Sources | None, account: Account) -> AirportTable:
    """Read the user's tables. Where they disagree, the first counts."""
    airports = AirportTable(account)
    layouts = (_OURAIRPORTS, _BTS, _PLAIN, _BY_ICAO, _OPENFLIGHTS)
    for table in open_tables(sources, "`--airports`", layouts, account) if sources is not None else ():
        _add(airports, table.read(), users_own=table.layout in (_PLAIN, _BY_ICAO))
    return airports


def read_positions(rows: Rows) -> tuple[Floats, Floats]:
    """Degrees, or NaN for an empty cell. Longitudes may also be written from 0 to 360."""
    latitude = rows.numbers("latitude", -90, 90, optional=True)
    longitude = rows.numbers("longitude", -180, 360, optional=True)
    return latitude, np.where(longitude > 180, longitude - 360, longitude)


def _add(table: AirportTable, rows: Rows, *, users_own: bool) -> None:
    """Add one file's airports.

    Where rows share a code, the likeliest row of a public table counts. In the user's own table they must agree.
    """
    rows = rows.lenient()
    account, earlier, airports = rows.account, {*table.own, *table.faults}, list(_airports(rows))
    listed: dict[str, Airport] = {}
    account.read(_TABLE, len(rows))
    for row in _likeliest_first(rows).tolist():
        airport = airports[row]
        codes = [code for code in airport.codes if code not in earlier]
        if not airport.codes:
            account.drop(_TABLE, "no code", 1)
        elif fault := _fault(rows, row, airport, listed if users_own else None):
            account.drop(_TABLE, "a faulty cell, and no flight needs it", 1)
            table.faults.update(dict.fromkeys(codes, fault))
        elif math.isnan(airport.latitude + airport.longitude):
            account.drop(_TABLE, "no position", 1)
            table.unplaced.update(dict.fromkeys(codes, rows.place(row)))
        elif new := [code for code in codes if code not in listed]:
            listed.update(dict.fromkeys(new, airport))
        else:
            account.drop(_TABLE, "another row has its code", 1)
    if not any(airport.codes for airport in airports):
        account.warn(f"{rows.source} has no airport with a code.")
    for code in () if users_own else listed.keys() & table.faults.keys():
        del table.faults[code]
    table.own.update(listed)


def _airports(rows: Rows) -> Iterator[Airport]:
    spellings = {"code": _code, "icao": _icao, "ident": _icao, "id": _id, "timezone": str.lower}
    code, icao, ident, number, zones, names, towns = (
        rows.codes(column, optional=True, spell=spellings.get(column, short_title))
        for column in (*spellings, "name", "town")
    )
    keys = set(code)  # The table that `gpumcp export` writes has a code in its column of cities.
    columns = (*read_positions(rows), zones, names, towns, code, icao, ident, number)
    for latitude, longitude, zone, name, town, *codes in zip(*(column.tolist() for column in columns), strict=True):
        yield Airport(latitude, longitude, zone, "", name, "" if town in keys else town, tuple(filter(None, codes)))


def _likeliest_first(rows: Rows) -> Array:
    """The order in which rows claim a code: the latest first, then the open, the scheduled and the large."""
    kind = rows.codes("type", optional=True)
    closed = (kind == "CLOSED") | rows.says_yes("closed")
    return np.lexsort([kind != "LARGE_AIRPORT", ~rows.says_yes("scheduled"), closed, ~rows.says_yes("latest")])


def _fault(rows: Rows, row: int, airport: Airport, above: dict[str, Airport] | None) -> str | None:
    """What is wrong with a row, if anything. `above` holds the earlier rows, and is None for a public table."""
    for column, degrees, span in zip(POSITION, airport[:2], ("-90 to 90", "-180 to 360"), strict=True):
        if math.isnan(degrees) and rows.cell(column, row).upper() not in MISSING:
            return rows.complaint(row, column, f"is not a number from {span}. Correct it, or delete the row.")
    if above is None or math.isnan(airport.latitude + airport.longitude):
        return None
    if airport.timezone and not _is_zone(airport.timezone) and not _HOURS.fullmatch(airport.timezone):
        why = "is not an IANA time zone such as Europe/Paris. Correct it, or leave it empty to go by the position."
        return rows.complaint(row, "timezone", why)
    if above.get(airport.codes[0], airport)[:3] != airport[:3]:
        return rows.complaint(row, "code", "is listed before with another position or zone. Delete one of the rows.")
    return None


def _is_zone(text: str) -> bool:
    return text in zone_names() or text == "\\n"


def _code(text: str) -> str:
    return "" if text.upper() == "\\N" else text.upper()


def _icao(text: str) -> str:
    """Columns of ICAO codes also hold local codes, and those of three letters would be taken for IATA's."""
    return text.upper() if len(text) == 4 and text.isalnum() else ""


def _id(text: str) -> str:
    return text.removesuffix(".0")


def short_title(text: str) -> str:
    """A name as one short line."""
    return "" if text.upper() == "\\N" else "".join(filter(str.isprintable, " ".join(text.split())))[:_LONGEST_TITLE]
