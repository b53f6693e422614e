import dataclasses

import numpy as np
import pytest

from gpumcp._day.day import EdgeList
from gpumcp._errors import GpumcpError
from gpumcp._scenario.network import connect
from gpumcp._scenario.problem import pose
from gpumcp._scenario.settings import COOPERATIONS, Scenario
from tests.schedules import connects, make_day, random_day


def edge_set(network):
    return set(zip(*(ends.tolist() for ends in network.edges()), strict=True))


@pytest.mark.parametrize("cooperation", COOPERATIONS)
@pytest.mark.parametrize("gaps", [{}, {"delta": 0, "epsilon": 0}, {"delta": 29, "epsilon": 90, "max_layover": 120}])
@pytest.mark.parametrize("carriers", [3, 70])
def test_masks_hold_exactly_the_connections_of_the_rule(cooperation, gaps, carriers):
    day, scenario = random_day(carriers, flights=280, carriers=carriers), Scenario(cooperation=cooperation, **gaps)
    network = connect(day, scenario)
    expected = {(f, g) for f in range(280) for g in range(280) if connects(day, scenario, f, g)}
    assert edge_set(network) == expected != set()
    present = np.arange(280) % 3 > 0
    assert network.count() == len(expected)
    assert network.count(present) == sum(present[f] and present[g] for f, g in expected)
    place = np.argsort(network.order)
    assert all(place[g] < place[f] for f, g in expected)


@pytest.mark.parametrize(
    ("carrier", "gap", "levels"),
    [
        *[("A", 30, ""), ("A", 31, "none partial full")],
        *[("B", 30, ""), ("B", 31, "partial full")],
        *[("C", 31, ""), ("C", 60, ""), ("C", 61, "full")],  # C is a partner's partner.
    ],
)
def test_gaps_are_strict_and_partnership_is_not_transitive(carrier, gap, levels):
    idle = [(name, "P", "Q", 0, 1, 1, 1) for name in "BC"]
    flights = [("A", "X", "Y", 0, 60, 1, 1), (carrier, "Y", "Z", 60 + gap, 200, 1, 1), *idle]
    day = make_day(flights, {("X", "Z"): 1}, partners=[("A", "B"), ("B", "C")])
    assert [level for level in COOPERATIONS if connect(day, Scenario(cooperation=level)).count()] == levels.split()


def test_airports_of_one_city_do_not_connect():
    flights = [("A", "X", "Y1", 0, 60, 1, 1), ("A", "Y2", "Z", 300, 400, 1, 1)]
    assert connect(make_day(flights, {("X", "Z"): 1}, cities={"Y2": "Y1"}), Scenario()).count() == 0


def test_a_stored_edge_list_with_a_cycle_is_refused():
    edges = EdgeList(np.array([0, 1], np.int32), np.array([1, 0], np.int32), np.arange(60))
    with pytest.raises(GpumcpError, match="cycle"):
        connect(dataclasses.replace(random_day(0), edges=edges), Scenario())


@pytest.mark.parametrize(
    ("removed", "flights", "connections"),
    [((), 19_940, [832_974, 1_707_212, 3_019_602]), ("DL", 17_263, [558_294, 1_138_120, 2_120_888])],
)
def test_counts_of_the_real_day(benchmark_day, removed, flights, connections):
    problems = [pose(benchmark_day(), Scenario(cooperation=level, remove_carrier=removed)) for level in COOPERATIONS]
    assert problems[0].kept.sum() == flights
    assert [problem.network.count(problem.kept) for problem in problems] == connections
