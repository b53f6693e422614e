"""Days that reach each corner of the engines, as jobs."""

import dataclasses
import functools
import itertools

import numpy as np

from gpumcp._bins import Bins
from gpumcp._day.day import EdgeList, Transfers
from gpumcp._engines.reference import ReferenceEngine
from gpumcp._scenario.settings import COOPERATIONS, COSTS
from tests.engines.journeys import CORNERS, TABLES, row
from tests.engines.outcomes import jobs_of, outcomes
from tests.schedules import ladder, make_day, make_trains, random_day, random_trains


def each_cost(day, count=1, **settings):
    return [job for cost in COSTS for job in jobs_of(day, count, cost=cost, **settings)]


def with_flights(day, **columns):
    return dataclasses.replace(day, flights=dataclasses.replace(day.flights, **columns))


def arbitrary_edges():
    """Acyclic, but blind to airports and to time."""
    rng, day = np.random.default_rng(5), random_day(5, flights=100, airports=12)
    rank = rng.permutation(100)
    source, target = np.nonzero((rank[:, None] < rank) & (rng.random((100, 100)) < 0.08))
    day = dataclasses.replace(day, edges=EdgeList(source.astype(np.int32), target.astype(np.int32), np.arange(100)))
    return each_cost(day) + each_cost(day, max_layover=100)


def near_ties():
    """Lengths that differ by less than a bound can tell, and times that span more minutes than one can hold."""
    day = random_day(6, flights=150)
    flights = day.flights
    metres = flights.length_m + np.random.default_rng(6).integers(3, size=150)
    return each_cost(
        with_flights(day, length_m=metres, departure=flights.departure * 701, arrival=flights.arrival * 701)
    )


def many_seats():
    """More than 65,535 seats on one flight, which the demand does not use up; and weights that take t past 2^32."""
    flights = [("A", "X", "Y", 0, 50, 1_000_000, 5), ("A", "X", "Y", 1, 50, 999_999, 5)]
    flights += [("A", "Y", "Z", 100, 150, 300, 5), ("A", "X", "Z", 0, 500, 40, 11), ("A", "Z", "X", 0, 9, 5, 1)]
    return each_cost(make_day(flights, {("X", "Z"): 2**45, ("Z", "X"): 3}), seed=2**64 - 1)


def roomy():
    """Flights so large that seats take two or three scales of bounds, which the searches leave one by one."""
    flights = [("A", "X", f"H{k % 2}", k, 50, 20_000 + k // 2, 5) for k in range(9)]
    flights += [("A", f"H{k % 2}", "Y", 100, 150, 900 + k, 5) for k in range(2)] + [("A", "X", "Y", 0, 90, 950, 9)]
    three = make_day(flights, {("X", "Y"): 1})
    two = random_day(17, flights=22, airports=5, most_seats=40)
    return each_cost(three) + each_cost(with_flights(two, seats=two.flights.seats + 270))


def busy_airports():
    """Carriers whose successors are far from nested."""
    day = random_day(18, flights=300, airports=3, carriers=12, most_seats=1, hours=8, grain=1)
    return each_cost(day) + each_cost(day, max_layover=200)


def hub():
    """Successors that span more than a warp loads at once."""
    flights = [("A", f"I{k % 3}", "HUB", k, 60 + k, 2, 1000 + k % 2) for k in range(40)]
    flights += [("A", "HUB", f"O{k % 5}", 100 + k, 800 + k // 50, k % 3, 1000) for k in range(600)]
    pairs = [*itertools.product(["I0", "I1", "I2"], ["O0", "O1", "O4"]), ("HUB", "O4")]
    return each_cost(make_day(flights, dict.fromkeys(pairs, 1)))


def with_fares(day, fares):
    return dataclasses.replace(day, demand={"table": dataclasses.replace(day.demand["table"], fare_cents=fares)})


def fares():
    """Fares that do not divide, pairs without one, and the highest fare on an itinerary of over 2^32 metres."""
    day, long = random_day(20, flights=100), ladder(90, (1,), seats=2)
    long = with_flights(long, length_m=10**8 - np.arange(90))
    long = dataclasses.replace(with_flights(long, carrier=np.arange(90, dtype=np.int32) % 2), carriers=("A", "B"))
    cents = np.arange(len(day.demand["table"])) % 5 * 10_007
    return each_cost(with_fares(day, cents)) + jobs_of(with_fares(long, np.array([2**31 - 1])), epsilon=30)


def each_table(day, **settings):
    return [job for table in TABLES.values() for job in jobs_of(day, passengers=table, **settings)]


def large_vehicles():
    """Two scales of bounds in each layer, and a budget that ends within the finer one."""
    day = random_day(17, flights=12, airports=4, most_seats=40)
    table = [row("a", cost="seats", max_changes=1, max_cost=0.007), row("b", cost="seats", max_cost=0.2), row("c")]
    return jobs_of(with_flights(day, seats=day.flights.seats + 270), passengers=table)


def transfers_without_trips():
    """A change across town in one direction, and an airport with a connecting time of its own."""
    transfers = Transfers(*np.array([[0, 3], [1, 3], [45, 90]], np.int32))
    day = dataclasses.replace(random_day(26, flights=90), transfers=transfers)
    return each_cost(day) + each_cost(day, max_layover=120, max_changes=1)


def metro():
    """One line with many like trains, which pay fares: long lists of ties, and under length over 2^26 of them."""
    trips = {
        f"T{train}": [
            ("AB"[stop > 11], f"S{stop:02}", f"S{stop + 1:02}", 5 * train + stop, 5 * train + stop + 1, 2, 900 + stop)
            for stop in range(14)
        ]
        for train in range(18)
    }
    day = make_trains(trips, {("S00", "S14"): 3, ("S02", "S08"): 1, ("S09", "S10"): 1})
    day = dataclasses.replace(with_fares(day, np.array([333, 200, 0])), bins=Bins(250, 1))
    return [job for cost in ("length", "duration + 5*changes") for job in jobs_of(day, cost=cost, delta=2, epsilon=2)]


CASES = {
    "every level and cost": lambda: [
        job for seed, level in enumerate(COOPERATIONS * 2) for job in each_cost(random_day(seed), 2, cooperation=level)
    ],
    "heavy ties": lambda: each_cost(random_day(10, flights=160, airports=10, lengths=1, most_seats=2, hours=24)),
    "long runs of bookings": lambda: each_cost(random_day(11, flights=25, airports=5, most_seats=150)),
    "more than 64 carriers": lambda: [
        job for level in COOPERATIONS for job in each_cost(random_day(12, flights=150, carriers=70), cooperation=level)
    ],
    "more than 32 cities": lambda: each_cost(random_day(13, flights=220, airports=40, most_seats=3, hours=30)),
    "no gaps": lambda: each_cost(random_day(14), delta=0, epsilon=0),
    "a maximum layover": lambda: [
        job
        for level, longest in zip(COOPERATIONS * 2, (31, 60, 90, 150, 200, 45), strict=True)
        for job in each_cost(random_day(longest, flights=110, grain=15), cooperation=level, max_layover=longest)
    ],
    "disruptions": lambda: each_cost(
        random_day(15, flights=120),
        2,
        remove_carrier="C001",
        remove_aircraft=0.3,
        remove_flights=0.1,
        close_airport="A03@02:00/05:00",
    ),
    "horizons": lambda: [
        job for agents in (1, 32, 33, "70%", 10**18) for job in each_cost(random_day(19, flights=80), agents=agents)
    ],
    "fares": fares,
    "classes": lambda: each_table(random_day(22, flights=90)) + each_table(random_day(23, flights=90), max_layover=90),
    "classes with heavy ties": lambda: [
        job
        for cost in ("length", "length + 1000*changes", "changes")
        for job in jobs_of(random_day(24, flights=130, airports=12, lengths=1, hours=24), cost=cost, max_changes=2)
    ],
    "classes on large vehicles": large_vehicles,
    "32 classes": lambda: jobs_of(
        random_day(25, flights=40, airports=4),
        passengers=[row(f"c{k}", 1 + k, cost=f"duration + {k % 5}*changes", max_changes=k % 3) for k in range(32)],
    ),
    "trains": lambda: [
        job
        for seed, level in enumerate(COOPERATIONS)
        for job in each_cost(random_trains(seed, trips=30), cooperation=level, delta=15 * seed)
    ],
    "classes on trains": lambda: [
        *each_table(random_trains(3, trips=30), delta=0),
        *each_table(random_trains(4, trips=30), max_layover=90, remove_flights=0.1),
    ],
    "transfers without trips": transfers_without_trips,
    "a metro": metro,
    "corners of classes and trains": lambda: [
        job for day, settings, _ in CORNERS.values() for job in jobs_of(day, **settings)
    ],
    "light tallies": lambda: [job._replace(light=True) for job in each_cost(random_day(21))],
    "nothing reachable": lambda: [
        *each_cost(make_day([("A", "X", "Y", 0, 60, 5, 1)], {("Y", "X"): 1, ("X", "Z"): 2})),
        *each_cost(random_day(16), remove_aircraft=1.0),
    ],
    "ties past 64 bits": lambda: each_cost(ladder(70, (3, 2, 5), seats=2)),
    "ties past any double": lambda: jobs_of(ladder(700, (3,))),
    "a long lone itinerary": lambda: each_cost(ladder(40, (1,), seats=3)),
    "arbitrary edges": arbitrary_edges,
    "near ties": near_ties,
    "many seats": many_seats,
    "roomy flights": roomy,
    "busy airports": busy_airports,
    "a hub": hub,
}


@functools.cache
def solved(name):
    """A case's jobs, and the reference's outcomes."""
    jobs = CASES[name]()
    return jobs, outcomes(ReferenceEngine(), jobs)
