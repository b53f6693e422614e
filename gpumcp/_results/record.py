"""What is kept of one scenario's realizations. Each field is a dataset of the results file, under the same name."""

import hashlib
from dataclasses import dataclass, field, fields
from typing import Any, NamedTuple

from gpumcp._arrays import Array, Int32s, Int64s


class Maker(NamedTuple):
    """What ran a realization."""

    backend: str
    device: str
    version: str


def _about(dimensions: str, units: str, text: str) -> dict[str, Any]:
    return {"dimensions": tuple(dimensions.split()), "units": units, "long_name": text}


def _each(units: str, text: str, *more: str) -> dict[str, Any]:
    return _about(" ".join(("realization", *more)), units, text)


def _total(dimensions: str, text: str) -> dict[str, Any]:
    return _about(dimensions, "passengers", f"{text}, summed over realizations")


def _squares(dimensions: str) -> dict[str, Any]:
    return _about(dimensions, "passengers^2", "sum over realizations of the squared count")


@dataclass(frozen=True, eq=False, repr=False)
class Record:
    """All integers, so that records add up exactly in any order. Rows are in order of realization.

    Curves are on `_bins.T_GRID` and distributions in the bins of `_bins`. Flights and carriers are numbered as in the
    day, and pairs as in the scenario's demand.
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
    pair_passengers: Int64s = field(metadata=_total("pair", "passengers of each demanded pair"))
    flight_passengers: Int64s = field(metadata=_total("flight", "passengers on each flight"))

    # Only the connections that were used, sorted by both flights.
    connection_from: Int32s = field(metadata=_about("connection", "1", "the arriving flight"))
    connection_to: Int32s = field(metadata=_about("connection", "1", "the departing flight"))
    connection_passengers: Int64s = field(metadata=_total("connection", "passengers making each connection"))

    def __len__(self) -> int:
        return len(self.realization)

    @property
    def scenario_digest(self) -> str:
        """SHA-256 over the realizations' digests, as little-endian 64-bit words in index order."""
        return hashlib.sha256(self.digest.astype("<u8").tobytes()).hexdigest()


LAYOUT = {each.name: each.metadata for each in fields(Record) if each.metadata}
ROWS = tuple(name for name, about in LAYOUT.items() if about["dimensions"][0] == "realization")
SUMS = tuple(name for name, about in LAYOUT.items() if about["dimensions"][0] not in ("realization", "connection"))
