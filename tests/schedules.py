"""Small days for tests, written out or drawn from a seed."""

import itertools

import numpy as np

from gpumcp._day.day import Airports, Cities, Day, Demand, Flights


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
    rows = sorted(
        (
            city[o],
            codes.index(o),
            leaves,
            lands,
            codes.index(d),
            carriers.index(c),
            seats,
            metres,
            tails.index(tail[0]) if tail else -1,
        )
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
