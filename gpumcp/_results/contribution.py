"""What one realization adds to each field of a record, except the use of connections.

The host does this for every realization of every GPU, so it must stay a small part of a realization's time.
"""

from typing import Any, NamedTuple

import numpy as np

from gpumcp._arrays import Array, Int32s
from gpumcp._engines.contract import Job, Outcome
from gpumcp._engines.sharing import once_for_each_basis
from gpumcp._results.poisson import PoissonTest
from gpumcp._scenario.problem import Basis, Problem

_AS_THEY_ARE = (
    *("served", "seats_left", "flights_left"),
    *("reachable_weight", "last_t", "total_length_m", "total_duration_min"),
)
_DISTRIBUTIONS = ("legs", "carriers", "length", "duration", "carrier_pairs")
_BY_CLASS = ("class_served", "class_reachable_weight", "class_legs", "class_length_m", "class_duration_min")
_LARGE = ("pair_passengers", "pair_reachable", "flight_passengers")


class Contributions:
    """For the realizations of one problem."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self._shared = problem, _shared_by(problem.basis)
        self._supply: dict[str, Array] = {}

    def of(self, outcome: Outcome) -> dict[str, Array]:
        """A field that has a row for each realization gets one row."""
        on_flights, of_pairs = outcome.flight_passengers, outcome.pair_passengers
        rows = {
            **self._supply_of(outcome.job),
            **{name: getattr(outcome, name) for name in _AS_THEY_ARE},
            "realization": outcome.job.realization,
            "total_served": outcome.served[-1],
            "total_legs": on_flights.sum(),
            "pairs_outside": np.count_nonzero(self._shared.poisson.outside(of_pairs)),
            "carrier_passengers": self._shared.by_carrier @ on_flights,
            "carrier_passenger_m": self._shared.by_carrier @ (on_flights * self._problem.day.flights.length_m),
            "city_departures": self._shared.by_origin @ of_pairs,
            "city_arrivals": self._shared.by_destination @ of_pairs,
        }
        if self._problem.day.flights.onward is not None:
            rows["total_rides"] = outcome.class_legs.sum()
        if self._problem.scenario.passengers:
            rows |= {name: getattr(outcome, name) for name in _BY_CLASS}
        if self._shared.without_fare is not None:
            rows["carrier_revenue_cents"] = outcome.revenue_cents
            rows["passengers_without_fare"] = of_pairs[self._shared.without_fare].sum()
        arrays: dict[str, Array] = {name: np.array([value], np.int64) for name, value in rows.items()}
        arrays["digest"] = np.array([outcome.digest], np.uint64)
        arrays |= {name: getattr(outcome, name) for name in (*_DISTRIBUTIONS, *(() if outcome.job.light else _LARGE))}
        return arrays | {f"{name}_squares": arrays[name] ** 2 for name in _DISTRIBUTIONS}

    def _supply_of(self, job: Job) -> dict[str, Array]:
        """What a realization starts with, which is the same for all unless flights are removed at random."""
        problem, flights = self._problem, self._problem.day.flights
        if not self._supply or problem.scenario.remove_aircraft or problem.scenario.remove_flights:
            present = problem.present(job.seed, job.realization)
            seats = flights.seats.astype(np.int64) * present
            self._supply = {
                "flights": present.sum(),
                "seats": seats.sum(),
                "connections": np.array(problem.network.count(None if present.all() else present)),
                "carrier_seats": self._shared.by_carrier @ seats,
                "carrier_seat_m": self._shared.by_carrier @ (seats * flights.length_m),
            }
        return self._supply


class _Shared(NamedTuple):
    by_carrier: Any
    by_origin: Any
    by_destination: Any
    poisson: PoissonTest
    without_fare: Array | None  # the pairs


@once_for_each_basis
def _shared_by(basis: Basis) -> _Shared:
    day, demand = basis.day, basis.demand
    return _Shared(
        _summing(day.flights.carrier, len(day.carriers)),
        _summing(demand.origin, len(day.cities.name)),
        _summing(demand.destination, len(day.cities.name)),
        PoissonTest(demand.weight),
        None if demand.fare_cents is None else np.flatnonzero(demand.fare_cents == 0),
    )


def _summing(group: Int32s, groups: int) -> Any:
    """The sparse matrix that sums values by group. It is exact, unlike np.bincount, and faster than np.add.at."""
    from scipy.sparse import csc_array  # slow to import

    columns = np.arange(len(group) + 1, dtype=np.int32)
    return csc_array((np.ones(len(group), np.int64), group, columns), shape=(groups, len(group)))
