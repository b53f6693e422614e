"""What a day holds. Everything is in canonical order, so that no result depends on the order of input rows."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from gpumcp._arrays import Bools, Floats, Int32s, Int64s
from gpumcp._bins import Bins
from gpumcp._vocabulary import AIR, AIR_AND_GROUND, Vocabulary


@dataclass(frozen=True, eq=False)
class Airports:
    """Sorted by code."""

    code: tuple[str, ...]
    latitude: Floats
    longitude: Floats
    timezone: tuple[str, ...]
    city: Int32s
    title: tuple[str, ...] = ()  # the name to show; the code unless one is given

    def __post_init__(self) -> None:
        object.__setattr__(self, "title", self.title or self.code)


@dataclass(frozen=True, eq=False)
class Cities:
    """Sorted by their first airport. `population` is None when the day has no gravity demand."""

    name: tuple[str, ...]  # the key: the code of the first airport
    latitude: Floats
    longitude: Floats
    population: Floats | None = None
    title: tuple[str, ...] = ()  # the name to show, distinct for each city; the key unless one is given

    def __post_init__(self) -> None:
        object.__setattr__(self, "title", self.title or self.name)


@dataclass(frozen=True, eq=False)
class Flights:
    """Sorted by origin city, origin, departure, arrival, destination, carrier, seats, length and aircraft.

    A day with trips or boarding rules has all of the last five columns, which settle any ties; another has none.
    """

    carrier: Int32s
    aircraft: Int32s  # index into Day.tails; -1 for a flight without a tail
    origin: Int32s  # airport
    destination: Int32s
    departure: Int64s  # minutes since 1970-01-01 UTC
    arrival: Int64s  # not before the departure
    seats: Int32s  # 0 is allowed
    length_m: Int64s  # at least 1
    trip: Int32s | None = None  # index into Day.trips; -1 for a flight that is a trip of its own
    sequence: Int32s | None = None  # the segment's place in its trip: 1, 2, and so on
    boarding: Bools | None = None  # whether passengers may get on at the origin
    alighting: Bools | None = None  # and off at the destination
    onward: Int32s | None = None  # the trip's next segment, which leaves from this one's end and not before it; or -1

    def __len__(self) -> int:
        return len(self.seats)


@dataclass(frozen=True, eq=False)
class Demand:
    """Distinct pairs of distinct cities, sorted by origin and destination, with positive integer weights."""

    origin: Int32s
    destination: Int32s
    weight: Int64s  # their sum is at most _limits.TOTAL_WEIGHT
    fare_cents: Int64s | None = None  # below 2**31; 0 for a pair without a fare, and None if no pair has one

    def __len__(self) -> int:
        return len(self.weight)


@dataclass(frozen=True, eq=False)
class Transfers:
    """Distinct pairs of airports, sorted, each within one city. From an airport to itself is its connecting time."""

    origin: Int32s
    destination: Int32s
    minutes: Int32s  # the least gap between landing at the origin and leaving the destination


@dataclass(frozen=True, eq=False)
class SoldItineraries:
    """Passengers on real tickets, in the bins of `_bins`, to compare a simulation against."""

    legs: Int64s
    carriers: Int64s
    length: Int64s
    carrier_pairs: Int64s  # two-flight itineraries, [first carrier, second carrier]


@dataclass(frozen=True, eq=False)
class EdgeList:
    """Given connections, in place of those that carriers and gaps imply. Acyclic, sorted, and without repeats."""

    source: Int32s
    target: Int32s
    flight_id: Int64s  # each flight's id in the files that it came from


@dataclass(frozen=True, eq=False, repr=False)
class Day:
    """Hold a schedule with its cities, partnerships and demand.

    Get one from ``prepare``, ``synthetic_day`` or ``load_day``, and pass it to ``run`` or ``rank``. A day cannot be
    changed. ``info`` gives its counts, and ``export`` writes its tables. Only the attributes below are public.

    Attributes
    ----------
    name : str
        What results and figures call the day.
    synthetic : bool
        Whether the day was generated, and so says nothing about real airlines.

    Examples
    --------
    >>> day.name, day.synthetic
    ('synthetic day (size 0.02, seed 0)', True)
    >>> gpumcp.info(day)["flights"]
    371
    """

    name: str
    synthetic: bool
    airports: Airports
    cities: Cities
    carriers: tuple[str, ...]  # sorted
    tails: tuple[str, ...]  # sorted
    flights: Flights
    partners: Int32s | None  # sorted rows (a, b) with a < b; None when nothing is known of partnerships
    demand: dict[str, Demand]  # "table" and "tickets"; gravity demand is made at run time
    sold: SoldItineraries | None = None
    edges: EdgeList | None = None
    dropped: dict[str, int] = field(default_factory=dict)  # rows of the schedule, by reason
    checksums: dict[str, str] = field(default_factory=dict)  # SHA-256 of each input file
    gravity_recipe: str = "standard"  # or "published": weights are scaled and truncated as in the published program
    rows: dict[str, dict[str, int]] = field(default_factory=dict)  # for each input: "read", "kept" and each reason
    notes: tuple[str, ...] = ()  # what the preparation assumed or warned of
    versions: dict[str, str] = field(default_factory=dict)  # of the packages whose tables shaped the day
    trips: tuple[str, ...] = ()  # sorted
    transfers: Transfers | None = None  # never empty
    bins: Bins = field(default_factory=Bins)
    mode: str = AIR  # of transport, which chooses the day's words
    defaults: dict[str, Any] = field(default_factory=dict)  # for settings that the user leaves open
    carrier_titles: tuple[str, ...] = ()  # the names to show; the codes unless they are given

    def __post_init__(self) -> None:
        if len(self.carrier_titles) != len(self.carriers):
            object.__setattr__(self, "carrier_titles", self.carriers)

    @property
    def names(self) -> tuple[str, ...]:
        """The names that came from the user, which no vocabulary may reword."""
        places = (*self.airports.code, *self.airports.title, *self.cities.title)
        return (self.name, *places, *self.carriers, *self.carrier_titles)

    @cached_property
    def words(self) -> Vocabulary:
        return Vocabulary(self.mode, self.names)

    @property
    def has_airports(self) -> bool:
        """False for a day from feeds alone."""
        return self.mode in (AIR, AIR_AND_GROUND)

    @property
    def label(self) -> str:
        return labelled(self.name, self.synthetic)

    @property
    def demand_kinds(self) -> tuple[str, ...]:
        return (*(("gravity",) if self.cities.population is not None else ()), *sorted(self.demand))

    def __repr__(self) -> str:
        return f"<Day {self.name!r}: {len(self.flights):,} flights, {len(self.cities.name):,} cities>"


def labelled(name: str, synthetic: bool) -> str:
    """A day's name as it is shown, which never hides that the day is synthetic."""
    return f"{name} (synthetic)" if synthetic and "synthetic" not in name.lower() else name
