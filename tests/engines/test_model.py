"""The reference against the model itself. Where many samples are needed the CPU engine, its equal, gives them."""

import itertools
import math
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest
from scipy import stats

from gpumcp import _bins
from gpumcp._engines import rules
from gpumcp._engines.cpu.engine import CpuEngine
from gpumcp._engines.reference import ReferenceEngine
from gpumcp._scenario.settings import COOPERATIONS, COSTS
from tests.engines.outcomes import jobs_of, outcomes, paths
from tests.schedules import connects, ladder, make_day, random_day


def all_itineraries(day, scenario):
    """Every path of the network, by pair of cities."""
    count, city = len(day.flights), day.airports.city
    successors = [[g for g in range(count) if connects(day, scenario, f, g)] for f in range(count)]
    found, growing = {}, [(f,) for f in range(count)]
    while growing:
        path = growing.pop()
        found.setdefault((city[day.flights.origin[path[0]]], city[day.flights.destination[path[-1]]]), []).append(path)
        growing += [(*path, g) for g in successors[path[-1]]]
    return found


def cost_of(path, cost, flights, seats):
    if cost == "length":
        return sum(flights.length_m[f] for f in path)
    if cost == "duration":
        return flights.arrival[path[-1]] - flights.departure[path[0]]
    return sum(Fraction(1, seats[f]) for f in path)


@pytest.mark.parametrize(("cooperation", "cost"), list(itertools.product(COOPERATIONS, COSTS)))
@pytest.mark.parametrize("seed", range(3))
def test_every_booking_is_a_cheapest_of_all_itineraries_until_none_is_left(seed, cooperation, cost):
    day = random_day(seed, flights=45, most_seats=6)
    (job,) = jobs_of(day, cooperation=cooperation, cost=cost)
    (outcome,) = outcomes(ReferenceEngine(), [job])
    itineraries, demand = all_itineraries(day, job.problem.scenario), day.demand["table"]
    weights = dict(zip(zip(demand.origin, demand.destination, strict=True), demand.weight, strict=True))
    seats = day.flights.seats.tolist()

    def available(pair):
        return [path for path in itineraries.get(pair, []) if all(seats[f] for f in path)]

    assert outcome.reachable_weight == sum(weight for pair, weight in weights.items() if available(pair))
    for path in paths(outcome):
        pair = job.problem.basis.origin_city[path[0]], job.problem.basis.destination_city[path[-1]]
        costs = {other: cost_of(other, cost, day.flights, seats) for other in available(pair)}
        assert pair in weights
        assert costs[path] == min(costs.values())
        for flight in path:
            seats[flight] -= 1
    assert not any(map(available, weights))
    assert outcome.seats_left[-1] == sum(seats) < day.flights.seats.sum()


def test_the_tallies_of_a_case_worked_by_hand():
    flights = [("A", "X", "Y", 0, 60, 2, 120_000), ("B", "Y", "Z", 200, 275, 3, 70_000), ("A", "Z", "X", 0, 9, 0, 1)]
    (outcome,) = outcomes(ReferenceEngine(), jobs_of(make_day(flights, {("X", "Z"): 5})))
    assert outcome.itineraries.t.tolist() == [1, 2]
    curves = outcome.served[:3].tolist(), outcome.seats_left[:3].tolist(), outcome.flights_left[:3].tolist()
    assert curves == ([1, 2, 2], [3, 1, 1], [2, 1, 1])
    assert (outcome.legs[2], outcome.carriers[2], outcome.length[3], outcome.duration[27]) == (2, 2, 2, 2)
    assert (outcome.total_length_m, outcome.total_duration_min, outcome.last_t) == (380_000, 550, 2)
    assert outcome.carrier_pairs.tolist() == [[0, 2], [0, 0]]
    assert (outcome.pair_passengers.tolist(), outcome.flight_passengers.tolist()) == ([2], [2, 2, 0])
    assert np.ravel(outcome.job.problem.network.endpoints(outcome.use.slots)).tolist() == [0, 1]
    assert outcome.use.passengers.tolist() == [2]


def lopsided_day():
    """Ten tied itineraries of three and four flights. An even choice at each step would favour the lone one."""
    legs = [("S", "A", 0, 3), ("A", "B", 100, 3), ("B", "T", 300, 6), ("S", "C", 0, 3)]
    legs += [("C", "D", 100, 3)] * 3 + [("D", "E", 200, 3)] * 3 + [("E", "T", 300, 3)]
    return make_day([("X", o, d, at, at + 50, 20_000, metres) for o, d, at, metres in legs], {("S", "T"): 1})


@pytest.mark.parametrize("cost", ["length", "duration"])
def test_ties_are_uniform(cost):
    (outcome,) = outcomes(CpuEngine(1), jobs_of(lopsided_day(), cost=cost))
    counts = Counter(paths(outcome)[:20_000])
    assert sorted(map(len, counts)) == [3] + [4] * 9
    assert stats.chisquare(list(counts.values())).pvalue > 0.001


def test_ties_are_uniform_under_seats():
    counts = Counter(paths(one)[0] for one in outcomes(CpuEngine(), jobs_of(ladder(3, (2, 3)), 1200, cost="seats")))
    assert len(counts) == 12
    assert stats.chisquare(list(counts.values())).pvalue > 0.001


def test_more_ties_than_64_bits_hold_are_still_uniform():
    (outcome,) = outcomes(CpuEngine(1), jobs_of(ladder(90, (3,), seats=1000)))
    choices = np.array(paths(outcome)[:1500]) % 3
    counts = [np.bincount(3 * choices[:, rung] + choices[:, rung + 1], minlength=9) for rung in range(0, 90, 2)]
    assert stats.chisquare(np.ravel(counts), ddof=44).pvalue > 0.001


def test_skipping_dead_pairs_gives_t_as_drawing_every_agent_does():
    weights, seats = np.array([60, 25, 10, 4, 1]), [1, 0, 2, 3, 2]
    flights = [("A", "O", f"D{pair}", 0, 60, count, 1) for pair, count in enumerate(seats)]
    day = make_day(flights, {("O", f"D{pair}"): weight for pair, weight in enumerate(weights)})
    skipping = np.array([one.itineraries.t for one in outcomes(CpuEngine(), jobs_of(day, 2000))])
    agents = np.random.default_rng(1).choice(5, (2000, 2500), p=weights / 100)
    drawing = [
        np.sort(np.concatenate([np.flatnonzero(row == pair)[:count] + 1 for pair, count in enumerate(seats)]))
        for row in agents
    ]
    for booking in range(sum(seats)):
        assert stats.ks_2samp(skipping[:, booking], np.array(drawing)[:, booking]).pvalue > 0.001


@pytest.mark.parametrize("alive", [1, 12_345, 2**47, 2**48, 2**49, 2**50 - 1])
def test_the_geometric_skip_is_exact_to_rounding(alive):
    share = alive / 2**50
    assert rules.skip_scale(alive, 2**50) == pytest.approx(-1 / math.log1p(-share), rel=1e-14)
    assert rules.minus_log(share) == pytest.approx(-math.log(share), rel=1e-14)


def test_the_grid_holds_the_round_values():
    assert {1, 2, 10**5, 10**6, 3 * 10**6, 10**7, 10**18} <= set(_bins.T_GRID.tolist())
