import pytest

from gpumcp._engines.layout.tables import INPUTS
from gpumcp._engines.planner.plan import plan_refresh
from gpumcp._scenario.problem import pose
from gpumcp._scenario.settings import COOPERATIONS, Scenario
from tests.schedules import random_day


def busy(flights, **settings):
    return pose(random_day(1, flights=flights, airports=3, carriers=12, hours=12, grain=1), Scenario(**settings)).basis


@pytest.mark.parametrize("max_layover", [None, 45, 61, 90, 91, 200])
@pytest.mark.parametrize("cooperation", COOPERATIONS)
def test_the_instructions_give_each_flight_its_successors_once_those_are_done(cooperation, max_layover):
    problem = busy(1200, cooperation=cooperation, max_layover=max_layover)
    nowhere = len(problem.day.flights)
    expected = [set() for _ in range(nowhere)]
    for source, target in zip(*problem.network.edges(), strict=True):
        expected[source].add(target)
    held = {nowhere: set()}
    for row, parent, *inputs in (each[: 2 + INPUTS] for each in plan_refresh(problem).program.tolist()):
        assert all(held[flight] == expected[flight] for flight in inputs if flight < nowhere)
        held[row] = held[parent].union(*({each} if each < nowhere else held[each] for each in inputs))
    assert [held[flight] for flight in range(nowhere)] == expected


@pytest.mark.parametrize("max_layover", [None, 200])
def test_instructions_grow_with_the_flights_and_not_with_the_connections(max_layover):
    few, many = (len(plan_refresh(busy(count, max_layover=max_layover)).program) / count for count in (1200, 12_000))
    assert many < 1.2 * few
