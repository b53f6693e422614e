"""The real day of 2020-01-07, against the statistics of an independent program."""

import json

import numpy as np
import pytest

from experiments.class_benchmark import BUSINESS, LEISURE
from experiments.thinning import thinned
from gpumcp import _bins
from gpumcp._engines.cpu.engine import CpuEngine
from gpumcp._engines.cuda.emulator import Emulator
from gpumcp._engines.cuda.engine import CudaEngine
from tests.engines.cases import each_cost
from tests.engines.journeys import row
from tests.engines.outcomes import assert_same, jobs_of, outcomes


def last_digit(value, name):
    """The unit of the last digit that the expected figures show."""
    decimals = {"served": 0, "legs": 4, "length_km": 1, "duration_min": 2}
    return 10.0 ** -decimals[name] if name in decimals else 10.0 ** (np.floor(np.log10(value)) - 3)


@pytest.mark.parametrize("number", range(12))
def test_means_lie_within_four_standard_errors(data, benchmark_day, number):
    case = json.loads((data / "benchmark" / "expected.json").read_text())[number]
    day, count = benchmark_day(case["demand_table"]), 2 if case["cost"] == "seats" else 4
    jobs = jobs_of(day, count, cooperation=case["cooperation"], cost=case["cost"])
    found = outcomes(CpuEngine(), [job._replace(itineraries=False) for job in jobs])
    total_weight = day.demand["table"].weight.sum()
    assert found[0].reachable_weight / total_weight == pytest.approx(case["reachable_demand"], abs=0.00005)

    measures = [
        ("served", case["served"], [one.served[-1] for one in found]),
        ("legs", case["legs"], [one.flight_passengers.sum() / one.served[-1] for one in found]),
        ("length_km", case["length_km"], [one.total_length_m / 1000 / one.served[-1] for one in found]),
        ("duration_min", case["duration_min"], [one.total_duration_min / one.served[-1] for one in found]),
    ]
    for t, expected in case["served_fraction_at_t"].items():
        at = _bins.T_GRID.tolist().index(int(float(t)))
        measures.append((f"P({t})", expected, [one.served[at] / float(t) for one in found]))
        seats_left = [one.seats_left[at] / day.flights.seats.sum() for one in found]
        measures.append((f"seats({t})", case["seats_left_at_t"][t], seats_left))
    for name, expected, values in measures:
        error = expected["sd"] * np.sqrt(1 / case["realizations"] + 1 / count)
        allowed = 4 * error + last_digit(expected["mean"], name) / 2
        assert np.mean(values) == pytest.approx(expected["mean"], abs=allowed), name


@pytest.mark.parametrize("number", range(8))
def test_what_is_reachable_under_limits(data, benchmark_day, number):
    case = json.loads((data / "benchmark" / "expected_classes.json").read_text())[number]
    pairs, demand = case.pop("reachable_pairs"), case.pop("reachable_demand")
    (outcome,) = outcomes(CpuEngine(1), jobs_of(benchmark_day(), agents=1, **case))
    assert outcome.pair_reachable.sum() == pairs
    assert outcome.reachable_weight / outcome.job.problem.demand.weight.sum() == pytest.approx(demand, abs=5e-7)


def test_the_kernels_equal_the_cpu_on_a_large_part_of_the_day(benchmark_day):
    day = thinned(benchmark_day(), cities=100, seat_divisor=40)
    mix = [row("business", **BUSINESS), row("leisure", **LEISURE)]
    jobs = each_cost(day) + jobs_of(day, passengers=mix)
    found = outcomes(CudaEngine("cuda-emulator", [Emulator()], trusted=True), jobs)
    assert all(outcome.served[-1] > 30_000 for outcome in found)
    assert_same(found, outcomes(CpuEngine(), jobs))
