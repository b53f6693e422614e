"""Small days for tests, written out or drawn from a seed."""

import itertools
from dataclasses import replace

import numpy as np

from gpumcp._day.day import Airports, Cities, Day, Demand, Flights, Transfers
from gpumcp._day.flights import canonical


def make_day(flights, demand, partners=(), cities=None):
    """Flights are (carrier, origin, destination, departure, arrival, seats, metres[, tail]), with times in minutes.

    `demand` maps (origin, destination) to a weight, and `cities` maps an airport to the first airport of its city.
    """
    codes = sorted({code for row in flights for code in row[1:3]} | {code for pair in demand for code in pair})
    lead = {code: (cities or {}).get(code, code) for code in codes}
    names = sorted(set(lead.values()))
    city = {code: names.index(lead[code]) for code in codes}
    carriers = sorted({row[0] for row in flights})
    tails = sorted({row[7] for row in flights if len(row) > 7})
    number = {name: index for names in (codes, tails) for index, name in enumerate(names)} | {None: -1}
    rows = sorted(
        (city[o], number[o], leaves, lands, number[d], carriers.index(c), seats, metres, number[next(iter(tail), None)])
        for c, o, d, leaves, lands, seats, metres, *tail in flights
    )
    _, origin, departure, arrival, destination, carrier, seats, metres, aircraft = np.array(rows, np.int64).T.copy()
    weights = {}
    for (o, d), weight in demand.items():
        if city[o] != city[d]:
            weights[city[o], city[d]] = weights.get((city[o], city[d]), 0) + weight
    pairs = np.array([(*pair, weight) for pair, weight in sorted(weights.items())], np.int64).T.copy()
    linked = {tuple(sorted(map(carriers.index, pair))) for pair in partners if set(pair) <= set(carriers)}
    small = [column.astype(np.int32) for column in (carrier, aircraft, origin, destination)]
    return Day(
        name="synthetic test day",
        synthetic=True,
        airports=Airports(
            tuple(codes),
            np.linspace(30, 45, len(codes)),
            np.linspace(-120, -75, len(codes)),
            ("UTC",) * len(codes),
            np.array([city[code] for code in codes], np.int32),
        ),
        cities=Cities(tuple(names), np.linspace(30, 45, len(names)), np.linspace(-120, -75, len(names))),
        carriers=tuple(carriers),
        tails=tuple(tails),
        flights=Flights(*small, departure, arrival, seats.astype(np.int32), metres),
        partners=np.array(sorted(pair for pair in linked if pair[0] != pair[1]), np.int32).reshape(-1, 2),
        demand={"table": Demand(pairs[0].astype(np.int32), pairs[1].astype(np.int32), pairs[2])},
    )


def random_day(seed, *, flights=60, airports=7, carriers=3, most_seats=4, lengths=3, hours=12, grain=30):
    """Times on a coarse grid, so gaps of exactly 30 and 60 minutes are common; few lengths, so ties are heavy.

    Partners form a chain, which is not transitive. The first two airports are one city. Some flights have no seats.
    """
    rng = np.random.default_rng(seed)
    codes = [f"A{number:02}" for number in range(airports)]
    names = [f"C{number:03}" for number in range(carriers)]
    rows = []
    for number in range(flights):
        origin, destination = rng.choice(codes, 2, replace=False).tolist()
        leaves = grain * int(rng.integers(hours * 60 // grain))
        lands = leaves + grain * int(rng.integers(1, 1 + 90 // grain))
        seats, metres = int(rng.integers(most_seats + 1)), 3_000_000 // lengths * int(rng.integers(1, lengths + 1))
        rows.append((names[number % carriers], origin, destination, leaves, lands, seats, metres, f"N{number // 3}"))
    demand = {(o, d): int(rng.integers(1, 50)) for o in codes for d in codes if o != d and rng.random() < 0.8}
    return make_day(rows, demand, list(itertools.pairwise(names)), {codes[1]: codes[0]})


def make_trains(trips, demand, partners=(), cities=None, transfers=None):
    """Like `make_day`, but `trips` maps a trip's name to its segments in order; those under "" are lone flights.

    A segment is (carrier, origin, destination, departure, arrival, seats, metres[, boarding, alighting]), and each
    trip has a vehicle of its own. `transfers` maps (origin, destination) to minutes, and joins their cities.
    """
    names = sorted(set(trips) - {""})
    segments = [(name, at, *segment, 1, 1) for name in trips for at, segment in enumerate(trips[name], start=1)]
    lead = dict(cities or {})
    for pair in transfers or {}:
        first, other = sorted(lead.get(code, code) for code in pair)
        lead = {code: first if city == other else city for code, city in (lead | {other: other}).items()}
    day = make_day([(*row[2:9], f"#{at:06}") for at, row in enumerate(segments)], demand, partners, lead)
    rows = [segments[at] for at in day.flights.aircraft]
    trip = np.array([names.index(row[0]) if row[0] else -1 for row in rows])
    sequence = np.where(trip < 0, 1, [row[1] for row in rows])
    boarding, alighting = np.array([row[9:11] for row in rows], bool).T
    flights = replace(day.flights, aircraft=trip, trip=trip, sequence=sequence, boarding=boarding, alighting=alighting)
    walks = sorted((*map(day.airports.code.index, pair), minutes) for pair, minutes in (transfers or {}).items())
    return replace(
        day,
        flights=canonical(flights, day.airports)[0],
        tails=tuple(names),
        trips=tuple(names),
        transfers=Transfers(*np.array(walks, np.int32).T.copy()) if walks else None,
    )


def random_trains(seed, *, trips=12, stations=7, carriers=3, most_seats=4, longest=5, hours=8, grain=15, transfers=4):
    """A small day with every corner of trains, on a coarse grid of times and with few lengths, so that ties are heavy.

    Segments and waits may last 0 minutes, waits may be long, trips may loop or stay at one station, a fifth of the
    doors are closed, and there are lone flights. Transfers are one-way, or a station's own connecting time.
    """
    rng = np.random.default_rng(seed)
    codes = [f"A{number:02}" for number in range(stations)]
    names = [f"C{number:03}" for number in range(carriers)]
    runs = {}
    for number in range(trips):
        lone = number % 4 == 3
        here, now = str(rng.choice(codes)), grain * int(rng.integers(hours * 60 // grain))
        for _ in range(1 if lone else int(rng.integers(1, longest + 1))):
            there, lands = str(rng.choice(codes)), now + grain * int(rng.integers(4))
            seats, metres = int(rng.integers(most_seats) + (rng.random() < 0.9)), 1_000_000 * int(rng.integers(1, 4))
            segment = (names[number % carriers], here, there, now, lands, seats, metres, *(rng.random(2) < 0.8))
            runs.setdefault("" if lone else f"T{number:03}", []).append(segment)
            here, now = there, lands + grain * int(rng.choice([0, 0, 0, 1, 2, 5]))
    used = sorted({code for segments in runs.values() for segment in segments for code in segment[1:3]})
    walks = {}
    for number in range(transfers):  # Walks stay among the first three stations, so that several cities remain.
        ends = [rng.choice(used)] * 2 if number % 2 else rng.choice(used[:3], 2)
        walks[tuple(map(str, ends))] = grain * int(rng.integers(6))
    demand = {(o, d): int(rng.integers(1, 50)) for o in codes for d in codes if o != d and rng.random() < 0.8}
    return make_trains(runs, demand, list(itertools.pairwise(names)), transfers=walks)


def connects(day, scenario, f, g):
    """The model's rule for one connection, written apart from the product's."""
    flights = day.flights
    gap = flights.departure[g] - flights.arrival[f]
    if flights.destination[f] != flights.origin[g] or gap > (scenario.max_layover or gap):
        return False
    both = sorted([flights.carrier[f], flights.carrier[g]])
    if both[0] == both[1] or (scenario.cooperation != "none" and both in day.partners.tolist()):
        return gap > scenario.delta
    return scenario.cooperation == "full" and gap > scenario.epsilon


def ladder(rungs, widths=(2,), seats=1):
    """One line of airports with parallel flights on each rung: every way from end to end ties, under every cost."""
    flights = [
        ("A", f"L{rung:03}", f"L{rung + 1:03}", 100 * rung, 100 * rung + 50, seats, 1000)
        for rung in range(rungs)
        for _ in range(widths[rung % len(widths)])
    ]
    return make_day(flights, {("L000", f"L{rungs:03}"): 1})
