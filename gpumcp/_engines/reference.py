"""The model in the plainest code: the executable definition that the other engines must equal."""

import bisect
import itertools
import math
from collections import Counter
from collections.abc import Generator, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from gpumcp import _bins
from gpumcp._arrays import Bools, Int64s
from gpumcp._engines import rules
from gpumcp._engines.contract import Delivery, Itineraries, Job, Outcome, Processor, Tick, Use
from gpumcp._scenario import streams
from gpumcp._scenario.problem import Problem


class Booking(NamedTuple):
    t: int
    pair: int
    flights: list[int]


class Ties(NamedTuple):
    """The cheapest ways to go on: their cost, their number, and the flights that they start with."""

    cost: float
    ways: float
    flights: list[int]


class Market:
    """The flights, their connections and the seats that are left."""

    def __init__(self, problem: Problem, seats: list[int]) -> None:
        flights = problem.day.flights
        self.seats = seats
        self.cost = problem.scenario.cost
        self.departure, self.arrival = flights.departure.tolist(), flights.arrival.tolist()
        self.length = flights.length_m.tolist()
        self.origin, self.destination = problem.basis.origin_city.tolist(), problem.basis.destination_city.tolist()
        self.successors_first = problem.network.order.tolist()
        self.successors: list[list[int]] = [[] for _ in seats]
        for flight, successor in zip(*(ends.tolist() for ends in problem.network.edges()), strict=True):
            self.successors[flight].append(successor)

    def leg_cost(self, flight: int, first: bool) -> int:
        if self.cost == "length":
            return self.length[flight]
        if self.cost == "seats":
            return rules.SEAT_SCALE // self.seats[flight]
        return -self.departure[flight] if first else 0  # The last arrival is added in `relax`.

    def relax(self, destination: int) -> dict[int, Ties]:
        """For each flight with a free seat from which the destination can be reached, the best ways after it."""
        after: dict[int, Ties] = {}
        for flight in self.successors_first:
            if self.seats[flight] == 0:
                continue
            if self.destination[flight] == destination:
                after[flight] = Ties(self.arrival[flight] if self.cost == "duration" else 0, 1.0, [])
            elif (ties := self.cheapest(self.successors[flight], after, first=False)).flights:
                after[flight] = ties
        return after

    def cheapest(self, flights: Iterable[int], after: dict[int, Ties], first: bool) -> Ties:
        costs = {flight: self.leg_cost(flight, first) + after[flight].cost for flight in flights if flight in after}
        least = min(costs.values(), default=math.inf)
        tied = [flight for flight, cost in costs.items() if cost == least]
        ways = 0.0
        for flight in tied:  # Not sum(), which rounds differently from Python 3.12 on.
            ways += after[flight].ways
        return Ties(least, min(ways, rules.MOST_TIES), tied)

    def first_flights(self, origin: int, after: dict[int, Ties]) -> Ties:
        return self.cheapest((flight for flight, city in enumerate(self.origin) if city == origin), after, first=True)


def choose(ties: Ties, after: dict[int, Ties], job: Job, draw: int) -> list[int]:
    """One of the tied itineraries, uniformly: the one with a random rank in the order of their flights."""
    itinerary: list[int] = []
    rank, ranked = 0.0, False
    while ties.flights:
        if not ranked:
            word, _ = streams.philox(job.seed, job.realization, streams.TIE + len(itinerary) * streams.PURPOSES, draw)
            rank, ranked = float(math.floor(streams.unit(word) * ties.ways)), ties.ways <= rules.RANKED_TIES
        for flight in ties.flights:
            if rank < after[flight].ways:
                break
            rank -= after[flight].ways
        itinerary.append(flight)
        ties = after[flight]
    return itinerary


def bookings(job: Job, market: Market) -> Iterator[Booking | None]:
    """Run to the horizon, or to exhaustion. Yields each booking, and None for each pair that is found dead."""
    demand = job.problem.demand
    weight = demand.weight.tolist()
    total_weight = sum(weight)
    dropped: set[int] = set()
    t = 0
    draws = itertools.count()
    while pairs := [pair for pair in range(len(weight)) if pair not in dropped]:
        cumulative = list(itertools.accumulate(weight[pair] for pair in pairs))
        epoch_weight, dropped_weight = cumulative[-1], 0
        scale = rules.skip_scale(epoch_weight, total_weight)
        while dropped_weight * rules.EPOCH_SHARE < epoch_weight:
            draw = next(draws)
            pair_word, skip_word = streams.philox(job.seed, job.realization, streams.AGENT, draw)
            t += 1 + rules.agents_skipped(streams.unit(skip_word), scale)
            pair = pairs[bisect.bisect_right(cumulative, pair_word * epoch_weight >> 64)]
            if 0 < job.problem.horizon < t:
                return
            if pair in dropped:
                continue
            if t > _bins.LAST_T:
                raise rules.t_overflow()
            after = market.relax(int(demand.destination[pair]))
            ties = market.first_flights(int(demand.origin[pair]), after)
            if ties.flights:
                itinerary = choose(ties, after, job, draw)
                for flight in itinerary:
                    market.seats[flight] -= 1
                yield Booking(t, pair, itinerary)
            else:
                dropped.add(pair)
                dropped_weight += weight[pair]
                yield None


def reachable_pairs(problem: Problem, market: Market) -> Bools:
    demand = problem.demand
    reachable = np.zeros(len(demand), dtype=bool)
    for destination in set(demand.destination.tolist()):
        origins = {market.origin[flight] for flight in market.relax(destination)}
        reachable |= (demand.destination == destination) & np.isin(demand.origin, list(origins))
    return reachable


def tally(job: Job, reachable: Bools, booked: list[Booking]) -> Outcome:
    problem, flights = job.problem, job.problem.day.flights
    seats = problem.seats(job.seed, job.realization).tolist()
    seats_left, flights_left = [sum(seats)], [sum(count > 0 for count in seats)]
    carrier_pairs = np.zeros((len(problem.day.carriers),) * 2, dtype=np.int64)
    connections: Counter[int] = Counter()
    revenue, fares = np.zeros(len(problem.day.carriers), dtype=np.int64), problem.demand.fare_cents
    digest = 0
    for t, pair, itinerary in booked:
        state = rules.stir(0, t)
        for flight in itinerary:
            seats[flight] -= 1
            state = rules.stir(state, flight)
        digest += rules.stir(state, 0)
        seats_left.append(seats_left[-1] - len(itinerary))
        flights_left.append(flights_left[-1] - sum(seats[flight] == 0 for flight in itinerary))
        connections.update(problem.network.slot(np.array(itinerary)[:-1], np.array(itinerary)[1:]).tolist())
        if len(itinerary) == 2:
            carrier_pairs[tuple(flights.carrier[itinerary])] += 1
        if fares is not None:
            shares = rules.fare_shares(int(fares[pair]), flights.length_m[itinerary].tolist())
            np.add.at(revenue, flights.carrier[itinerary], shares)

    times = np.array([booking.t for booking in booked], dtype=np.int64)
    paths = [booking.flights for booking in booked]
    legs = [len(path) for path in paths]
    flown = [flight for path in paths for flight in path]
    lengths = [int(flights.length_m[path].sum()) for path in paths]
    durations = [int(flights.arrival[path[-1]] - flights.departure[path[0]]) for path in paths]
    served = np.searchsorted(times, _bins.T_GRID, side="right")
    slots = [] if job.light else sorted(connections)
    return Outcome(
        job=job,
        digest=digest % 2**64,
        reachable_weight=int(problem.demand.weight[reachable].sum()),
        last_t=int(times.max(initial=0)),
        total_length_m=sum(lengths),
        total_duration_min=sum(durations),
        served=served,
        seats_left=np.array(seats_left)[served],
        flights_left=np.array(flights_left)[served],
        legs=_histogram(legs, _bins.LEG_BINS),
        carriers=_histogram([len(set(flights.carrier[path])) for path in paths], _bins.LEG_BINS),
        length=_histogram(lengths, _bins.LENGTH_BINS, _bins.LENGTH_BIN_M),
        duration=_histogram(durations, _bins.DURATION_BINS, _bins.DURATION_BIN_MIN),
        carrier_pairs=carrier_pairs,
        revenue_cents=revenue,
        pair_reachable=reachable,
        pair_passengers=_histogram([booking.pair for booking in booked], len(problem.demand)),
        flight_passengers=_histogram(flown, len(flights)),
        use=Use(np.array(slots, np.int64), np.array([connections[slot] for slot in slots], np.int64)),
        itineraries=Itineraries(times, np.array(legs, np.int32), np.array(flown, np.int32))
        if job.itineraries
        else None,
    )


def _histogram(values: list[int], bins: int, width: int = 1) -> Int64s:
    return np.bincount(np.clip(np.array(values, dtype=np.int64) // width, 0, bins - 1), minlength=bins)


class ReferenceEngine:
    processor = Processor("reference", "Python, one thread")

    def run(self, jobs: Iterable[Job], tick: Tick) -> Generator[Delivery, None, None]:
        for job in jobs:
            market = Market(job.problem, job.problem.seats(job.seed, job.realization).tolist())
            reachable, seats = reachable_pairs(job.problem, market), sum(market.seats)
            booked, taken, t = [], 0, 0
            for booking in bookings(job, market):
                if booking:
                    booked.append(booking)
                    taken, t = taken + len(booking.flights), booking.t
                tick(max(taken / max(seats, 1), t / (job.problem.horizon or _bins.LAST_T)))
            yield Delivery(self.processor, [tally(job, reachable, booked)])
