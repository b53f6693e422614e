import numpy as np
import pytest
from scipy import stats

import gpumcp
from gpumcp._analysis.means import difference
from gpumcp._analysis.tables import compare, table
from tests.analysis.runs import busy_day, run


def met(rows):
    return set(zip(rows["scenario"], rows["baseline_scenario"], strict=True))


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({}, {(2, 0), (3, 1), (1, 0), (3, 2)}),
        ({"baseline": "cooperation=full"}, {(0, 2), (1, 3)}),
        ({"baseline": {"remove_aircraft": 0}}, {(1, 0), (3, 2)}),
        ({"baseline": 1}, {(0, 1), (2, 1), (3, 1)}),
        ({"baseline": "cooperation=none", "where": 3}, {(3, 1)}),
        ({"where": "0,3"}, {(3, 0)}),
    ],
)
def test_who_meets_whom(results, options, expected):
    assert met(compare(results, **options)) == expected


def test_the_default_baseline_is_undisturbed_and_without_cooperation_in_any_order(tmp_path):
    results = run(busy_day(), tmp_path / "r.h5", realizations=1, cooperation="full,none", remove_carrier="C001,none")
    assert met(compare(results)) == {(0, 2), (1, 3), (0, 1), (2, 3)}
    assert list(table(results, "poisson", where="remove-carrier=c001")["scenario"]) == [0, 2]


@pytest.mark.parametrize(
    "where",
    [3, "3", "scenario=3", "cooperation=FULL remove_aircraft=.30", "cooperation = full, remove-aircraft=0.3"],
)
def test_spellings_of_a_choice(results, where):
    assert list(table(results, "poisson", where=where)["scenario"]) == [3]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"where": "coperation=none"}, "Did you mean 'cooperation'"),
        ({"where": "cooperation=partial"}, "has cooperation=partial. The choices are full, none"),
        ({"where": "full"}, "Write SETTING=VALUE"),
        ({"where": 9}, "has scenario=9"),
        ({"where": 0}, "needs two scenarios"),
        ({"baseline": "cooperation=none,full"}, "could be any of scenarios 0, 2"),
        ({"where": 0, "baseline": 0}, "No other scenario"),
    ],
)
def test_bad_choices(results, options, words):
    with pytest.raises(gpumcp.GpumcpError, match=words):
        compare(results, **options)


def test_the_interval_is_that_of_a_paired_test(results):
    before, after = (table(results, "realizations", where=number)["served"] for number in (1, 3))
    row = compare(results, where=3, baseline=1).set_index("measure").loc["served"]
    assert list(row[["low", "high"]]) == pytest.approx(stats.ttest_rel(after, before).confidence_interval())
    assert row["relative"] == pytest.approx(after.mean() / before.mean() - 1)


def test_realizations_are_paired_by_index_and_not_by_position():
    change = difference(
        np.array([11, 32, 99, np.nan]), np.array([1, 3, 4, 5]), 10 * np.arange(6)[[0, 1, 3, 5]], np.array([0, 1, 3, 5])
    )
    assert (change.pairs, change.baseline_mean, change.absolute.mean) == (2, 20, 1.5)
