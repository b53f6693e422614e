"""What one realization adds to each field of a record, but for the use of connections."""

import numpy as np

from gpumcp._arrays import Array, Int32s, Int64s
from gpumcp._engines.contract import Job, Outcome
from gpumcp._results.poisson import outside_interval

_CURVES = ("served", "seats_left", "flights_left")
_DISTRIBUTIONS = ("legs", "carriers", "length", "duration", "carrier_pairs")
_LARGE = ("pair_passengers", "pair_reachable", "flight_passengers")


def supply_of(job: Job) -> dict[str, Array]:
    """What a realization starts with."""
    problem, flights = job.problem, job.problem.day.flights
    present = problem.present(job.seed, job.realization)
    seats = flights.seats.astype(np.int64) * present
    return {
        "flights": present.sum(),
        "seats": seats.sum(),
        "connections": np.int64(problem.network.count(None if present.all() else present)),
        "carrier_seats": _summed(seats, flights.carrier, len(problem.day.carriers)),
        "carrier_seat_m": _summed(seats * flights.length_m, flights.carrier, len(problem.day.carriers)),
    }


def contribution(outcome: Outcome, supply: dict[str, Array]) -> dict[str, Array]:
    """A field that has a row for each realization gets one row."""
    problem = outcome.job.problem
    flights, demand = problem.day.flights, problem.demand
    carriers, cities = len(problem.day.carriers), len(problem.day.cities.name)
    on_flights, of_pairs = outcome.flight_passengers, outcome.pair_passengers
    rows = {
        **supply,
        **{name: getattr(outcome, name) for name in _CURVES},
        "realization": outcome.job.realization,
        "reachable_weight": outcome.reachable_weight,
        "last_t": outcome.last_t,
        "total_served": outcome.served[-1],
        "total_legs": on_flights.sum(),
        "total_length_m": outcome.total_length_m,
        "total_duration_min": outcome.total_duration_min,
        "pairs_outside": np.count_nonzero(outside_interval(of_pairs, demand.weight)),
        "carrier_passengers": _summed(on_flights, flights.carrier, carriers),
        "carrier_passenger_m": _summed(on_flights * flights.length_m, flights.carrier, carriers),
        "city_departures": _summed(of_pairs, demand.origin, cities),
        "city_arrivals": _summed(of_pairs, demand.destination, cities),
    }
    if demand.fare_cents is not None:
        rows["carrier_revenue_cents"] = outcome.revenue_cents
        rows["passengers_without_fare"] = of_pairs @ (demand.fare_cents == 0)
    arrays: dict[str, Array] = {name: np.array([value], np.int64) for name, value in rows.items()}
    arrays["digest"] = np.array([outcome.digest], np.uint64)
    for name in (*_DISTRIBUTIONS, *(() if outcome.job.light else _LARGE)):
        arrays[name] = np.asarray(getattr(outcome, name), np.int64)
    return arrays | {f"{name}_squares": arrays[name] ** 2 for name in _DISTRIBUTIONS}


def _summed(values: Int64s, group: Int32s, groups: int) -> Int64s:
    """Not np.bincount, which sums in floating point."""
    sums = np.zeros(groups, np.int64)
    np.add.at(sums, group, values)
    return sums
