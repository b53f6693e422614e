from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from gpumcp import Scenario
from gpumcp._engines.contract import Job
from gpumcp._engines.reference import ReferenceEngine
from gpumcp._results.poisson import outside_interval
from gpumcp._results.tally import Tally
from gpumcp._scenario.problem import pose
from tests.schedules import make_day


@pytest.mark.parametrize("scale", [0.02, 3, 200, 50_000])
def test_the_poisson_interval_is_scipys(scale):
    rng = np.random.default_rng(1)
    weight = rng.integers(1, 1000, 3000)
    passengers = rng.poisson(scale * weight / 500 * rng.normal(1, 0.1 / max(scale, 1) ** 0.3, 3000))
    low, high = stats.poisson.interval(0.95, passengers.sum() * weight / weight.sum())
    expected = (passengers < low) | (passengers > high)
    assert 0 < expected.sum() < len(weight)
    assert np.array_equal(outside_interval(passengers, weight), expected)


def test_no_pair_is_outside_when_nobody_is_served():
    assert not outside_interval(np.zeros(3, np.int64), np.array([1, 2, 3])).any()


def test_the_use_of_a_connection_passes_32_bits():
    rows = [("X", "A", "B", 0, 60, 1, 1000), ("X", "B", "C", 120, 180, 1, 1000), ("X", "C", "A", 0, 60, 10**6, 1000)]
    (delivery,) = ReferenceEngine().run([Job(pose(make_day(rows, {("A", "C"): 1}), Scenario()), 1, 0)], lambda _: None)
    outcome = delivery.outcomes[0]
    outcome = replace(outcome, use=outcome.use._replace(passengers=np.array([10**6])))
    tally = Tally()
    for realization in range(4400):
        job = outcome.job._replace(realization=realization)
        tally.add_delivery(delivery._replace(outcomes=[replace(outcome, job=job)]))
    assert tally.record().connection_passengers.tolist() == [4_400_000_000]
