"""The 95% intervals against expectations that are known exactly.

Each aircraft flies one seat from A to B, and then one from B to C. A third of the agents want each of A to B, A to C
and C to A, which nothing flies. So K aircraft serve K agents in the end, and each takes a second flight by a coin toss.
"""

import copy
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from gpumcp._analysis.contrasts import Contrast
from gpumcp._analysis.curves import curves
from gpumcp._analysis.ensembles import ensembles_of, file_of
from gpumcp._analysis.scalars import differences, means
from gpumcp._results.record import ROWS
from tests.analysis.runs import run
from tests.schedules import make_day

AIRCRAFT, T = 24, 20
ENSEMBLES, SIZE = 250, 4  # With 4, intervals from the normal distribution in place of Student's would cover 86%.


def slices(ensemble):
    """Ensembles of a stand-in file, each of which holds a few realizations of the real one."""
    record, demand = ensemble.record(), ensemble.demand()
    for start in range(0, len(record), SIZE):
        rows = {name: values[start : start + SIZE] for name in ROWS if (values := getattr(record, name)) is not None}
        file = copy.copy(ensemble.file)
        file.held = {ensemble.number: rows["realization"]}
        file.record = lambda _, large, rows=rows: replace(record, **rows)
        file.demand = lambda _: demand
        yield ensembles_of(file)[0]


def served_by_t(removed):
    """The mean of min(K, Binomial(T, 2/3)), where K is Binomial(AIRCRAFT, 1 - removed)."""
    counts = np.arange(AIRCRAFT)
    return (stats.binom.sf(counts, AIRCRAFT, 1 - removed) * stats.binom.sf(counts, T, 2 / 3)).sum()


def holds(row, prefix, truth):
    return row[f"{prefix}low"] <= truth <= row[f"{prefix}high"]


@pytest.fixture(scope="module")
def coverage(tmp_path_factory):
    flights = [
        ("X", origin, destination, leaves, leaves + 60, 1, 1000, f"N{number}")
        for number in range(AIRCRAFT)
        for origin, destination, leaves in (("A", "B", 0), ("B", "C", 120))
    ]
    day = make_day(flights, {("A", "B"): 1, ("A", "C"): 1, ("C", "A"): 1})
    path = tmp_path_factory.mktemp("coverage") / "results.h5"
    results = run(day, path, realizations=ENSEMBLES * SIZE, remove_aircraft=[0.2, 0.5], backend="cpu", jobs=1)
    held = []
    for mild, harsh in zip(*map(slices, ensembles_of(file_of(results))), strict=True):
        mean, change = (rows.set_index("measure") for rows in (means(harsh), differences(Contrast(harsh, mild))))
        held.append(
            {
                "served": holds(mean.loc["served"], "", 0.5 * AIRCRAFT),
                "legs": holds(mean.loc["legs"], "", 1.5),
                "curve": holds(curves(harsh, until=T).iloc[-1], "served_fraction_", served_by_t(0.5) / T),
                "difference": holds(change.loc["served"], "", (0.5 - 0.8) * AIRCRAFT),
                "relative": holds(change.loc["served"], "relative_", 0.5 / 0.8 - 1),
            }
        )
    return {name: sum(each[name] for each in held) for name in held[0]}


@pytest.mark.parametrize("quantity", ["served", "legs", "curve", "difference", "relative"])
def test_intervals_cover_the_truth_95_times_in_100(coverage, quantity):
    print(f"{quantity}: {coverage[quantity]} of {ENSEMBLES}")
    least, most = stats.binom.interval(0.998, ENSEMBLES, 0.95)
    assert least <= coverage[quantity] <= most
