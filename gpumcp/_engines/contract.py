"""What every engine takes and gives. An outcome is a pure function of its job."""

from collections.abc import Callable, Generator, Iterable
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from gpumcp._arrays import Int32s, Int64s
from gpumcp._scenario.problem import Problem


class Job(NamedTuple):
    problem: Problem
    seed: int  # from 0 to 2**64 - 1
    realization: int
    itineraries: bool = False  # whether to keep every booking


class Itineraries(NamedTuple):
    """Every booking, in order of t. Booking k has the next `legs[k]` entries of `flights`, first flight first."""

    t: Int64s
    legs: Int32s
    flights: Int32s


@dataclass(frozen=True, eq=False)
class Outcome:
    """One realization. Everything is an integer; curves are on `_bins.T_GRID`, and distributions in `_bins`."""

    job: Job
    digest: int  # 64 bits, over the t and the flights of every booking
    reachable_weight: int  # of the pairs that can be served at t = 0
    last_t: int  # of the last booking; 0 without one
    total_length_m: int  # over all bookings
    total_duration_min: int
    served: Int64s  # curves: the state once all agents up to t have had their turn
    seats_left: Int64s
    flights_left: Int64s  # flights with a free seat
    legs: Int64s  # distributions over bookings
    carriers: Int64s
    length: Int64s
    duration: Int64s
    carrier_pairs: Int64s  # two-flight bookings, [first carrier, second carrier]
    pair_passengers: Int64s  # for each pair of the demand
    flight_passengers: Int64s
    connection_slots: Int64s  # the connections that were used, ascending; see Network
    connection_passengers: Int64s
    itineraries: Itineraries | None


# Called on the caller's thread several times a second, with the work done on jobs that have not been yielded yet
# (a sum of fractions). An exception that it raises stops the engine.
Tick = Callable[[float], None]


class Engine(Protocol):
    name: str
    device: str

    def run(self, jobs: Iterable[Job], tick: Tick) -> Generator[Outcome, None, None]:
        """Yield each job's outcome, in any order. Jobs are taken lazily; those of one problem should be adjacent."""
        ...
