"""Real feeds in the fast engines."""

import json
from dataclasses import replace

import numpy as np
import pytest

import gpumcp
from gpumcp._day.day import Demand
from gpumcp._engines.cpu.engine import CpuEngine
from gpumcp._engines.cuda.emulator import Emulator
from gpumcp._engines.cuda.engine import CudaEngine
from tests.engines.outcomes import assert_same, jobs_of, outcomes
from tests.feeds import AS_PUBLISHED


@pytest.mark.parametrize("feed", ["amtrak.zip", "bart.zip"])
def test_least_durations_are_those_of_two_other_algorithms(data, feed):
    cases = json.loads((data / "gtfs/expected.json").read_text())["least_duration"]
    cases = [case for case in cases if case["feed"] == feed]
    day = gpumcp.prepare(gtfs=data / "gtfs" / feed, date=cases[0]["date"], fill_seats=1, **AS_PUBLISHED)
    jobs = []
    for case in cases:
        ends = (np.array([day.cities.name.index(case[end])], np.int32) for end in ("origin", "destination"))
        one_pair = replace(day, demand={"table": Demand(*ends, np.ones(1, np.int64))})
        for most in (None, 0):
            jobs += jobs_of(one_pair, cost="duration", demand="table", delta=5, epsilon=5, agents=1, max_changes=most)
    found = [each.total_duration_min if each.served[-1] else None for each in outcomes(CpuEngine(), jobs)]
    assert found == [case[key] for case in cases for key in ("minutes", "minutes_without_changing")]


def test_the_cpu_and_the_kernels_agree_on_a_metro_that_fills(data):
    demand = data / "gtfs/bart_demand_2018-06.csv"
    day = gpumcp.prepare(gtfs=data / "gtfs/bart.zip", date="2018-06-12", fill_seats=2, demand_table=demand)
    jobs = jobs_of(day, agents=1500)
    (found,) = outcomes(CpuEngine(), jobs)
    assert_same(outcomes(CudaEngine("cuda", [Emulator()], trusted=True), jobs), [found])
    assert found.flights_left[-1] < 0.9 * len(day.flights)
    bins = np.arange(len(found.duration)), np.arange(len(found.length))
    assert (day.bins, found.duration @ bins[0]) == ((1000, 1), found.total_duration_min)
    assert 0 <= found.total_length_m - 1000 * found.length @ bins[1] < 1000 * found.served[-1]
