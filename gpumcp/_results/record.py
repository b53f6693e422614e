"""What is kept of one scenario's realizations. Each field is a dataset of the results file, under the same name."""

import hashlib
from dataclasses import dataclass, field, fields
from typing import Any, NamedTuple

from gpumcp._arrays import Array, Int32s, Int64s

Absent = Any  # None, for a field that a record lacks. Code that has checked once need not narrow each use.


class Maker(NamedTuple):
    """What ran a realization."""

    backend: str
    device: str
    version: str


def _about(dimensions: str, units: str, text: str, *, since: int = 1, large: bool = False) -> dict[str, Any]:
    """`since` is the first format version with the field. A `large` field grows with the flights or the pairs."""
    return {"dimensions": tuple(dimensions.split()), "units": units, "long_name": text, "since": since, "large": large}


def _each(units: str, text: str, *more: str, since: int = 1) -> dict[str, Any]:
    return _about(" ".join(("realization", *more)), units, text, since=since)


def _added(units: str, text: str, *more: str) -> dict[str, Any]:
    return _each(units, text, *more, since=2)


def _total(dimensions: str, text: str, *, since: int = 1, large: bool = False) -> dict[str, Any]:
    return _about(dimensions, "passengers", f"{text}, summed over realizations", since=since, large=large)


def _squares(dimensions: str) -> dict[str, Any]:
    return _about(dimensions, "passengers^2", "sum over realizations of the squared count")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Record:
    """All integers, so that records add up exactly in any order. Rows are in order of realization.

    Curves are on `_bins.T_GRID` and distributions in the bins of `_bins`. Flights and carriers are numbered as in the
    day, and pairs as in the scenario's demand.

    A field whose default is None may be absent. That holds for the large fields, and must hold for every field added
    after format 1, since a record may include realizations from an older file.
    """

    made_by: tuple[Maker, ...]  # one for each realization

    realization: Int64s = field(metadata=_each("1", "index of the realization"))
    digest: Array = field(metadata=_each("1", "64-bit hash over every booking"))  # uint64
    flights: Int64s = field(metadata=_each("flights", "flights at t = 0"))
    seats: Int64s = field(metadata=_each("seats", "seats at t = 0"))
    connections: Int64s = field(metadata=_each("connections", "connections at t = 0"))
    reachable_weight: Int64s = field(metadata=_each("1", "weight of the pairs that can be served at t = 0"))
    last_t: Int64s = field(metadata=_each("agents", "t of the last booking, or 0"))
    total_served: Int64s = field(metadata=_each("passengers", "agents served by the end"))
    total_legs: Int64s = field(metadata=_each("seats", "seats taken by the end"))
    total_length_m: Int64s = field(metadata=_each("m", "length of all served itineraries"))
    total_duration_min: Int64s = field(metadata=_each("min", "duration of all served itineraries"))
    pairs_outside: Int64s = field(metadata=_each("pairs", "pairs outside their central 95% Poisson interval"))

    served: Int64s = field(metadata=_each("passengers", "agents served up to t", "t"))
    seats_left: Int64s = field(metadata=_each("seats", "free seats", "t"))
    flights_left: Int64s = field(metadata=_each("flights", "flights with a free seat", "t"))

    carrier_passengers: Int64s | Absent = field(
        default=None, metadata=_added("passengers", "seats taken on the carrier's flights", "carrier")
    )
    carrier_passenger_m: Int64s | Absent = field(
        default=None, metadata=_added("m", "length flown by the carrier's passengers", "carrier")
    )
    carrier_seats: Int64s | Absent = field(
        default=None, metadata=_added("seats", "the carrier's seats at t = 0", "carrier")
    )
    carrier_seat_m: Int64s | Absent = field(
        default=None, metadata=_added("m", "length flown by the carrier's seats", "carrier")
    )
    carrier_revenue_cents: Int64s | Absent = field(
        default=None, metadata=_added("cents", "the carrier's share of the fares paid", "carrier")
    )
    passengers_without_fare: Int64s | Absent = field(
        default=None, metadata=_added("passengers", "served agents whose pair has no fare")
    )
    city_departures: Int64s | Absent = field(
        default=None, metadata=_added("passengers", "served agents who start in the city", "city")
    )
    city_arrivals: Int64s | Absent = field(
        default=None, metadata=_added("passengers", "served agents who end in the city", "city")
    )

    # Only on a day with trips, where one ride may take several seats.
    total_rides: Int64s | Absent = field(default=None, metadata=_added("rides", "legs of all served itineraries"))

    # Only with a table of classes.
    class_served: Int64s | Absent = field(default=None, metadata=_added("passengers", "served up to t", "class", "t"))
    class_reachable_weight: Int64s | Absent = field(
        default=None, metadata=_added("1", "weight of the pairs on which the class can be served at t = 0", "class")
    )
    class_legs: Int64s | Absent = field(default=None, metadata=_added("rides", "legs of its itineraries", "class"))
    class_length_m: Int64s | Absent = field(default=None, metadata=_added("m", "length of its itineraries", "class"))
    class_duration_min: Int64s | Absent = field(
        default=None, metadata=_added("min", "duration of its itineraries", "class")
    )

    legs: Int64s = field(metadata=_total("count", "itineraries by number of flights"))
    legs_squares: Int64s = field(metadata=_squares("count"))
    carriers: Int64s = field(metadata=_total("count", "itineraries by number of distinct carriers"))
    carriers_squares: Int64s = field(metadata=_squares("count"))
    length: Int64s = field(metadata=_total("length_km", "itineraries by length"))
    length_squares: Int64s = field(metadata=_squares("length_km"))
    duration: Int64s = field(metadata=_total("duration_min", "itineraries by duration"))
    duration_squares: Int64s = field(metadata=_squares("duration_min"))
    carrier_pairs: Int64s = field(
        metadata=_total("first_carrier second_carrier", "two-flight itineraries by their carriers")
    )
    carrier_pairs_squares: Int64s = field(metadata=_squares("first_carrier second_carrier"))
    pair_passengers: Int64s | Absent = field(
        default=None, metadata=_total("pair", "passengers of each demanded pair", large=True)
    )
    pair_reachable: Int64s | Absent = field(
        default=None,
        metadata=_about("pair", "realizations", "those in which the pair can be served at t = 0", since=2, large=True),
    )
    flight_passengers: Int64s | Absent = field(
        default=None, metadata=_total("flight", "passengers on each flight", large=True)
    )

    # Only the connections that were used, sorted by both flights.
    connection_from: Int32s | Absent = field(
        default=None, metadata=_about("connection", "1", "the arriving flight", large=True)
    )
    connection_to: Int32s | Absent = field(
        default=None, metadata=_about("connection", "1", "the departing flight", large=True)
    )
    connection_passengers: Int64s | Absent = field(
        default=None, metadata=_total("connection", "passengers making each connection", large=True)
    )

    def __len__(self) -> int:
        return len(self.realization)

    @property
    def scenario_digest(self) -> str:
        """SHA-256 over the realizations' digests, as little-endian 64-bit words in index order."""
        return hashlib.sha256(self.digest.astype("<u8").tobytes()).hexdigest()


LAYOUT = {each.name: each.metadata for each in fields(Record) if each.metadata}
OPTIONAL = tuple(each.name for each in fields(Record) if each.default is None)
LARGE = tuple(name for name, about in LAYOUT.items() if about["large"])
ROWS = tuple(name for name, about in LAYOUT.items() if about["dimensions"][0] == "realization")
SUMS = tuple(name for name, about in LAYOUT.items() if about["dimensions"][0] not in ("realization", "connection"))
