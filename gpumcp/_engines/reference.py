"""The model in the plainest code: the executable definition that the other engines must equal."""

import bisect
import itertools
import math
from collections.abc import Generator, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from gpumcp import _bins
from gpumcp._arrays import Bools
from gpumcp._engines import rules
from gpumcp._engines.contract import Delivery, Job, Processor, Tick
from gpumcp._engines.reference_tally import Booking, tally
from gpumcp._scenario import streams
from gpumcp._scenario.classes import Preferences
from gpumcp._scenario.problem import Basis

# A passenger on a flight, with a number of changes left. That is infinite for a class without a cap.
Place = tuple[int, float]


class Ties(NamedTuple):
    """The cheapest ways to go on: their cost, their number, and the places that they start with."""

    cost: float
    ways: float
    places: list[Place]


After = dict[Place, Ties]  # for each place from which the destination can be reached, the best ways after it


class Market:
    """The flights, their connections and the seats that are left."""

    def __init__(self, basis: Basis, seats: list[int]) -> None:
        flights = basis.day.flights
        self.seats, self.demand, self.classes = seats, basis.demand, basis.classes
        self.departure, self.arrival = flights.departure.tolist(), flights.arrival.tolist()
        self.length, self.onward = flights.length_m.tolist(), basis.onward.tolist()
        self.origin, self.alights_in = basis.origin_city, basis.alights_in.tolist()
        self.successors_first = basis.network.order.tolist()
        # The flights that can follow each flight, with the changes that this takes. Staying aboard comes first.
        self.successors = [[(onward, 0)] if onward >= 0 else [] for onward in self.onward]
        for flight, successor in zip(*(ends.tolist() for ends in basis.network.edges()), strict=True):
            self.successors[flight].append((successor, 1))

    def relax(self, destination: int, wants: Preferences) -> After:
        """A duration is counted in two parts: the last arrival here, and the first departure in `itineraries`."""
        after: After = {}
        cost = wants.cost
        for flight in filter(self.seats.__getitem__, self.successors_first):
            for left in [math.inf] if wants.max_changes is None else range(wants.max_changes + 1):
                if self.alights_in[flight] == destination:
                    after[flight, left] = Ties(cost.per_minute * self.arrival[flight], 1.0, [])
                    continue
                moves = (
                    ((other, left - changes), cost.per_change * changes) for other, changes in self.successors[flight]
                )
                if (ties := self.cheapest(moves, after, wants)).places:
                    after[flight, left] = ties
        return after

    def cheapest(self, moves: Iterable[tuple[Place, int]], after: After, wants: Preferences) -> Ties:
        """A move is a place to go to, and what that costs besides the flight itself."""
        per_metre, per_seat = wants.cost.per_metre, wants.cost.per_seat
        costs = {
            place: extra + per_metre * self.length[place[0]] + per_seat // self.seats[place[0]] + after[place].cost
            for place, extra in moves
            if place in after
        }
        least = min(costs.values(), default=math.inf)
        tied = [place for place, cost in costs.items() if cost == least]
        ways = 0.0
        for place in tied:  # Not sum(), which rounds differently from Python 3.12 on.
            ways += after[place].ways
        return Ties(least, min(ways, rules.MOST_TIES), tied)

    def itineraries(self, pair: int, wants: Preferences, after: After) -> Ties | None:
        """The cheapest ones that a class allows, unless there is none within its budget."""
        left = math.inf if wants.max_changes is None else wants.max_changes
        first = np.flatnonzero((self.origin == self.demand.origin[pair]) & wants.may_start).tolist()
        moves = (((flight, left), -wants.cost.per_minute * self.departure[flight]) for flight in first)
        ties = self.cheapest(moves, after, wants)
        return ties if ties.places and (wants.max_cost is None or ties.cost <= int(wants.max_cost[pair])) else None

    def reachable(self) -> Bools:
        """For each pair and class, whether it can be served now."""
        reachable = np.zeros((len(self.demand), len(self.classes)), dtype=bool)
        for destination, (number, wants) in itertools.product(
            np.unique(self.demand.destination), enumerate(self.classes)
        ):
            after = self.relax(int(destination), wants)
            for pair in np.flatnonzero(self.demand.destination == destination).tolist():
                reachable[pair, number] = self.itineraries(pair, wants, after) is not None
        return reachable


def choose(ties: Ties, after: After, job: Job, draw: int) -> list[int]:
    """One of the tied itineraries, uniformly: the one with a random rank in the order of their flights."""
    itinerary: list[int] = []
    rank, ranked = 0.0, False
    while ties.places:
        if not ranked:
            word, _ = streams.philox(job.seed, job.realization, streams.TIE + len(itinerary) * streams.PURPOSES, draw)
            rank, ranked = float(math.floor(streams.unit(word) * ties.ways)), ties.ways <= rules.RANKED_TIES
        for place in ties.places:
            if rank < after[place].ways:
                break
            rank -= after[place].ways
        itinerary.append(place[0])
        ties = after[place]
    return itinerary


def bookings(job: Job, market: Market) -> Iterator[Booking | None]:
    """Run to the horizon, or to exhaustion. Yields each booking, and None for each request that is found dead.

    A request is a pair in a class.
    """
    weight = job.problem.basis.weights.tolist()
    total_weight = sum(weight)
    dropped: set[int] = set()
    t = 0
    draws = itertools.count()
    while requests := [request for request in range(len(weight)) if request not in dropped]:
        cumulative = list(itertools.accumulate(weight[request] for request in requests))
        epoch_weight, dropped_weight = cumulative[-1], 0
        scale = rules.skip_scale(epoch_weight, total_weight)
        while dropped_weight * rules.EPOCH_SHARE < epoch_weight:
            draw = next(draws)
            request_word, skip_word = streams.philox(job.seed, job.realization, streams.AGENT, draw)
            t += 1 + rules.agents_skipped(streams.unit(skip_word), scale)
            request = requests[bisect.bisect_right(cumulative, request_word * epoch_weight >> 64)]
            if 0 < job.problem.horizon < t:
                return
            if request in dropped:
                continue
            if t > _bins.LAST_T:
                raise rules.t_overflow()
            pair, number = divmod(request, len(market.classes))
            after = market.relax(int(market.demand.destination[pair]), market.classes[number])
            if ties := market.itineraries(pair, market.classes[number], after):
                itinerary = choose(ties, after, job, draw)
                for flight in itinerary:
                    market.seats[flight] -= 1
                yield Booking(t, pair, number, itinerary)
            else:
                dropped.add(request)
                dropped_weight += weight[request]
                yield None


class ReferenceEngine:
    processor = Processor("reference", "Python, one thread")

    def run(self, jobs: Iterable[Job], tick: Tick) -> Generator[Delivery, None, None]:
        for job in jobs:
            market = Market(job.problem.basis, job.problem.seats(job.seed, job.realization).tolist())
            reachable, seats = market.reachable(), sum(market.seats)
            booked, taken, t = [], 0, 0
            for booking in bookings(job, market):
                if booking:
                    booked.append(booking)
                    taken, t = taken + len(booking.flights), booking.t
                tick(max(taken / max(seats, 1), t / (job.problem.horizon or _bins.LAST_T)))
            yield Delivery(self.processor, [tally(job, reachable, booked)])
