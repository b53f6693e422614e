"""One suite for every backend: each must equal the reference, booking for booking and tally for tally."""

import threading
import time

import pytest

from experiments.thinning import thinned
from gpumcp._engines.reference import ReferenceEngine
from gpumcp._errors import GpumcpError
from tests.engines.cases import CASES, each_cost, solved
from tests.engines.outcomes import assert_same, jobs_of, outcomes, paths
from tests.schedules import make_day, random_day


@pytest.mark.parametrize("case", CASES)
def test_equals_the_reference(engine, case):
    jobs, expected = solved(case)
    assert_same(outcomes(engine, jobs), expected)


@pytest.fixture(scope="module")
def thinned_real_day(benchmark_day):
    jobs = each_cost(thinned(benchmark_day(), cities=14, every=7, seat_divisor=120))
    return jobs, outcomes(ReferenceEngine(), jobs)


def test_equals_the_reference_on_a_thinned_real_day(engine, thinned_real_day):
    jobs, expected = thinned_real_day
    assert all(outcome.legs[3] for outcome in expected)
    assert_same(outcomes(engine, jobs), expected)


def figure_1():
    """The paper's schedule; a flight's length is its number there."""
    flights = [("c1", "A", "B", 0, 60), ("c1", "B", "C", 100, 160), ("c2", "B", "D", 130, 250)]
    flights += [("c1", "C", "D", 200, 300), ("c2", "C", "A", 230, 330), ("c1", "D", "C", 340, 400)]
    rows = [(*flight, 1, number) for number, flight in enumerate(flights, start=1)]
    return make_day(rows, {("A", "D"): 1, ("B", "A"): 1})


@pytest.mark.parametrize(("cooperation", "served"), [("none", {(1, 2, 4)}), ("full", {(1, 3), (2, 5)})])
def test_figure_1_of_the_paper(engine, cooperation, served):
    day = figure_1()
    jobs = jobs_of(day, 4, cooperation=cooperation, cost="duration")
    for outcome in outcomes(engine, jobs) + outcomes(ReferenceEngine(), jobs):
        assert {tuple(day.flights.length_m[list(path)]) for path in paths(outcome)} == served


def test_a_realization_alone_equals_itself_in_a_batch(engine):
    jobs = jobs_of(random_day(3), 9)
    batch = outcomes(engine, jobs)
    assert_same(outcomes(engine, jobs[7:8]), batch[7:8])
    assert len({outcome.digest for outcome in batch}) == 9
    assert outcomes(engine, [jobs[7]._replace(itineraries=False)])[0].digest == batch[7].digest


def test_t_past_its_limit_is_an_error(engine):
    day = make_day([("A", "X", "Y", 0, 60, 5000, 1)], {("X", "Y"): 1, ("Y", "X"): 2**50 - 1})
    for each in (engine, ReferenceEngine()):
        with pytest.raises(GpumcpError, match="too uneven"):
            outcomes(each, jobs_of(day))


def test_an_exception_in_tick_stops_the_workers(engine):
    def interrupt(under_way):
        if under_way:
            raise KeyboardInterrupt

    jobs = jobs_of(random_day(1, flights=400, most_seats=1_000_000), 2, cost="seats")
    with pytest.raises(KeyboardInterrupt):
        list(engine.run([job._replace(itineraries=False) for job in jobs], interrupt))
    for _ in range(300):
        if not any(thread.name == "gpumcp-worker" for thread in threading.enumerate()):
            return
        time.sleep(0.1)
    pytest.fail("a worker is still running")


def test_the_random_stream_is_the_released_one():
    """Stored seeds must give the same bookings in every release."""
    flights = [
        ("AB"[k % 2], f"P{k % 5}", f"P{(k % 5 + 1 + k % 3) % 5}", 17 * k, 17 * k + 40, 1 + k % 4, 1000 + k % 2)
        for k in range(50)
    ]
    day = make_day(flights, {(f"P{o}", f"P{d}"): 1 + o * d for o in range(5) for d in range(5) if o != d})
    found = outcomes(ReferenceEngine(), each_cost(day, seed=2025, remove_flights=0.1))
    assert [f"{outcome.digest:016x}" for outcome in found] == [
        "fc7ef148458383fc",
        "9bd2eed2ac5b6eb0",
        "b9154c5d6286d1f6",
    ]
