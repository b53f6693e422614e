"""What every engine takes and gives. An outcome is a pure function of its job."""

import functools
import math
from collections.abc import Callable, Generator, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np

from gpumcp._arrays import Array, Bools, Int32s, Int64s
from gpumcp._errors import GpumcpError
from gpumcp._scenario.passengers import classes_of
from gpumcp._scenario.problem import Problem


class Job(NamedTuple):
    problem: Problem
    seed: int  # from 0 to 2**64 - 1
    realization: int
    itineraries: bool = False  # whether to keep every booking
    light: bool = False  # whether to leave out the use of connections


class Itineraries(NamedTuple):
    """Every booking, in order of t. Booking k has the next `legs[k]` entries of `flights`, first flight first."""

    t: Int64s
    legs: Int32s
    flights: Int32s


class Use(NamedTuple):
    """The connections that were used, as ascending slots of the `Network`."""

    slots: Int64s
    passengers: Int64s


@dataclass(frozen=True, eq=False)
class Outcome:
    """One realization. Everything is an integer; curves are on `_bins.T_GRID`, and distributions in `_bins`."""

    job: Job
    digest: int  # 64 bits, over the t and the flights of every booking
    reachable_weight: int  # of the pairs that can be served at t = 0; with several classes, their rounded mean
    last_t: int  # of the last booking; 0 without one
    total_length_m: int  # over all bookings
    total_duration_min: int
    served: Int64s  # curves: the state once all agents up to t have had their turn, or up to the horizon
    seats_left: Int64s
    flights_left: Int64s  # flights with a free seat
    legs: Int64s  # distributions over bookings
    carriers: Int64s
    length: Int64s
    duration: Int64s
    carrier_pairs: Int64s  # bookings with one change, [first carrier, second carrier]
    class_served: Int64s  # [class, point of the grid]
    class_reachable_weight: Int64s  # of the pairs that each class can be served on at t = 0
    class_legs: Int64s  # totals over each class's bookings. A leg is a ride, from boarding to alighting.
    class_length_m: Int64s
    class_duration_min: Int64s
    revenue_cents: Int64s  # of each carrier; see `rules.fare_shares`
    pair_reachable: Bools  # for each pair of the demand, at t = 0, for any class
    pair_passengers: Int64s
    flight_passengers: Int64s
    use: Use | None  # None where its `Delivery` holds the sum, and empty for a light job
    itineraries: Itineraries | None
    booking_classes: Array | None  # uint8, for each booking of the itineraries, if there are several classes


def reachable_fields(problem: Problem, reachable: Bools) -> dict[str, Any]:
    """Those fields of an outcome, from whether each request can be served at t = 0."""
    by_class = reachable.reshape(len(problem.demand), -1)
    weights = np.array([problem.demand.weight.sum(where=column) for column in by_class.T])
    shares = [each.share for each in classes_of(problem.scenario)]
    return {
        "reachable_weight": round(math.fsum(weights * shares)),
        "class_reachable_weight": weights,
        "pair_reachable": functools.reduce(np.logical_or, by_class.T),
    }


class Processor(NamedTuple):
    backend: str
    device: str


class Delivery(NamedTuple):
    """Outcomes of one problem, which count all together or not at all."""

    processor: Processor
    outcomes: Sequence[Outcome]
    use: Use | None = None  # summed over those outcomes that lack their own

    def uses(self) -> list[Use]:
        """They add up to the use of connections in all its outcomes."""
        return [use for use in (self.use, *(outcome.use for outcome in self.outcomes)) if use is not None]


class Mismatch(GpumcpError):
    """A device gave a wrong result, so all that it has delivered is in doubt."""

    def __init__(self, processor: Processor, cause: str) -> None:
        super().__init__(
            f"{processor.device} gave a wrong result: {cause}. "
            "Use `--backend cpu`, and please report this with the output of gpumcp selftest."
        )
        self.processor = processor


# Called on the caller's thread several times a second, with the work done on jobs that have not been yielded yet
# (a sum of fractions). An exception that it raises stops the engine.
Tick = Callable[[float], None]


class Engine(Protocol):
    def run(self, jobs: Iterable[Job], tick: Tick) -> Generator[Delivery, None, None]:
        """Deliver each job's outcome once, in any order. Jobs are taken lazily; those of a basis should be adjacent."""
        ...


def outcomes_of(engine: Engine, jobs: Iterable[Job], tick: Tick = lambda _: None) -> list[Outcome]:
    """In the order of the jobs. `tick` is told of all the work done, on finished jobs too."""
    jobs = list(jobs)
    found: dict[Job, Outcome] = {}
    for delivery in engine.run(jobs, lambda under_way: tick(len(found) + under_way)):
        found.update((outcome.job, outcome) for outcome in delivery.outcomes)
    return [found[job] for job in jobs]
