"""The tallies of a realization in the plainest code, from the reference's list of bookings."""

import itertools
from collections import Counter
from typing import NamedTuple

import numpy as np

from gpumcp import _bins
from gpumcp._arrays import Array, Bools, Int64s
from gpumcp._engines import rules
from gpumcp._engines.contract import Itineraries, Job, Outcome, Use, reachable_fields


class Booking(NamedTuple):
    t: int
    pair: int
    class_number: int
    flights: list[int]


def tally(job: Job, reachable: Bools, booked: list[Booking]) -> Outcome:
    problem, flights = job.problem, job.problem.day.flights
    seats = problem.seats(job.seed, job.realization).tolist()
    seats_left, flights_left = [sum(seats)], [sum(count > 0 for count in seats)]
    carrier_pairs = np.zeros((len(problem.day.carriers),) * 2, dtype=np.int64)
    connections: Counter[tuple[int, int]] = Counter()
    revenue, fares = np.zeros(len(problem.day.carriers), dtype=np.int64), problem.demand.fare_cents
    digest, legs = 0, []
    for t, pair, _, itinerary in booked:
        state = rules.stir(0, t)
        for flight in itinerary:
            seats[flight] -= 1
            state = rules.stir(state, flight)
        digest += rules.stir(state, 0)
        seats_left.append(seats_left[-1] - len(itinerary))
        flights_left.append(flights_left[-1] - sum(seats[flight] == 0 for flight in itinerary))
        changes = [(one, other) for one, other in itertools.pairwise(itinerary) if other != problem.basis.onward[one]]
        legs.append(len(changes) + 1)
        connections.update([] if job.light else changes)
        if len(changes) == 1:
            carrier_pairs[tuple(flights.carrier[list(changes[0])])] += 1
        if fares is not None:
            shares = rules.fare_shares(int(fares[pair]), flights.length_m[itinerary].tolist())
            np.add.at(revenue, flights.carrier[itinerary], shares)

    times = np.array([booking.t for booking in booked], dtype=np.int64)
    classes = np.array([booking.class_number for booking in booked], dtype=np.uint8)
    members = classes == np.arange(len(problem.basis.classes))[:, None]  # [class, booking]
    paths = [booking.flights for booking in booked]
    flown = [flight for path in paths for flight in path]
    lengths = [int(flights.length_m[path].sum()) for path in paths]
    durations = [int(flights.arrival[path[-1]] - flights.departure[path[0]]) for path in paths]
    served = np.searchsorted(times, _bins.T_GRID, side="right")
    used = sorted(connections)
    itineraries = Itineraries(times, np.array([len(path) for path in paths], np.int32), np.array(flown, np.int32))
    return Outcome(
        job=job,
        digest=digest % 2**64,
        last_t=int(times.max(initial=0)),
        total_length_m=sum(lengths),
        total_duration_min=sum(durations),
        served=served,
        seats_left=np.array(seats_left)[served],
        flights_left=np.array(flights_left)[served],
        legs=_histogram(legs, _bins.LEG_BINS),
        carriers=_histogram([len(set(flights.carrier[path])) for path in paths], _bins.LEG_BINS),
        length=_histogram(lengths, _bins.LENGTH_BINS, problem.day.bins.length_m),
        duration=_histogram(durations, _bins.DURATION_BINS, problem.day.bins.duration_min),
        carrier_pairs=carrier_pairs,
        class_served=np.array([np.searchsorted(times[own], _bins.T_GRID, side="right") for own in members]),
        class_legs=members @ _whole(legs),
        class_length_m=members @ _whole(lengths),
        class_duration_min=members @ _whole(durations),
        revenue_cents=revenue,
        pair_passengers=_histogram([booking.pair for booking in booked], len(problem.demand)),
        flight_passengers=_histogram(flown, len(flights)),
        use=Use(problem.network.slot(*_whole(used).reshape(-1, 2).T), _whole([connections[each] for each in used])),
        itineraries=itineraries if job.itineraries else None,
        booking_classes=classes if job.itineraries and len(members) > 1 else None,
        **reachable_fields(problem, reachable),
    )


def _whole(values: list[int] | list[tuple[int, int]]) -> Array:
    return np.array(values, dtype=np.int64)


def _histogram(values: list[int], bins: int, width: int = 1) -> Int64s:
    return np.bincount(np.clip(_whole(values) // width, 0, bins - 1), minlength=bins)
