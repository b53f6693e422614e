"""Results by class and rides on trains, against a recount of the stored itineraries."""

import numpy as np
import pytest
from scipy import stats

import gpumcp
from gpumcp._analysis.tables import table
from tests.analysis.runs import partnership_day, run
from tests.schedules import random_trains

N = 4
CLASSES = [{"class": "<b>direct", "share": 1, "max_changes": 0}, {"class": "patient", "share": 2}]


@pytest.fixture(scope="module")
def mixed(tmp_path_factory):
    """Scenarios 0 and 1 have classes, without and with cooperation. Scenario 2 has none."""
    scenarios = [
        gpumcp.Scenario(cooperation=level, epsilon=30, passengers=CLASSES, agents=600) for level in ("none", "full")
    ]
    scenarios.append(gpumcp.Scenario(epsilon=30, agents=600))
    study = gpumcp.Study(days=[partnership_day()], scenarios=scenarios, realizations=N)
    return run(study, tmp_path_factory.mktemp("classes") / "r.h5", itineraries=True)


def bookings_of(results, number, name):
    rows = table(results, "itineraries", where=number)
    return rows[rows["class"] == name].groupby(["realization", "t"])["leg"].max()


@pytest.mark.parametrize("name", ["loads", "crowding", "pairs", "distributions", "connection_changes"])
def test_the_table_of_classes_is_not_taken_for_a_count_of_passengers(mixed, name):
    rows = table(mixed, name)
    assert (rows.columns.is_unique, "passenger_classes" in rows, rows["passengers"].sum() > 0) == (True, True, True)


def test_each_class_has_its_own_measures(mixed):
    rows = table(mixed, "classes")
    assert set(rows["scenario"]) == {0, 1}
    rows = rows[rows["scenario"] == 1].set_index(["class", "measure"])
    legs = bookings_of(mixed, 1, "patient").groupby("realization")
    assert list(rows.loc[("patient", "served"), ["low", "high"]]) == pytest.approx(
        stats.ttest_1samp(legs.size(), 0).confidence_interval()
    )
    assert rows["mean"]["patient", "served_share"] == pytest.approx(legs.size().mean() / 400)
    assert rows["mean"]["patient", "legs"] == pytest.approx(legs.mean().mean())
    assert rows["mean"]["<b>direct", "legs"] == 1
    assert list(rows["mean"][:, "reachable_demand"]) == [0.75, 1]
    assert gpumcp.summary(mixed)["scenarios"][1]["reachable_demand"] == pytest.approx((0.75 + 2) / 3, rel=1e-12)
    assert set(table(mixed, "itineraries", where=2)["class"]) == {"all"}


def test_curves_by_class_count_the_bookings_so_far(mixed):
    early = (bookings_of(mixed, 1, "patient").index.get_level_values("t") <= 100).sum() / N
    row = table(mixed, "class_curves", where=1).set_index(["class", "t"]).loc["patient", 100]
    assert list(row[["served", "served_fraction"]]) == pytest.approx([early, early / (100 * 2 / 3)])
    curve = gpumcp.to_xarray(mixed, where=1)["class_served_curve"]
    assert curve.sel({"class": "patient", "t": 100}).mean() == pytest.approx(early)


def test_no_class_has_more_than_all_of_its_agents_served(tmp_path):
    """Everyone is served, and by chance one class has more agents than its share."""
    classes = [{"class": name, "share": 1} for name in ("a", "b")]
    results = run(partnership_day(), tmp_path / "r.h5", realizations=2, agents=101, passengers=classes, epsilon=30)
    rows = table(results, "classes").set_index(["measure", "class"])
    fewer, more = sorted(rows["mean"]["served"])
    assert fewer < 101 / 2 < more
    expected = pytest.approx([fewer / (101 / 2), 1])
    assert sorted(rows["mean"]["served_share"]) == expected
    assert (
        sorted(each["served_share"]["mean"] for each in gpumcp.summary(results)["scenarios"][0]["classes"]) == expected
    )
    assert rows["high"]["served_share"].max() == table(results, "class_curves")["served_fraction_high"].max() == 1


def test_only_the_class_that_will_change_gains_from_cooperation(cli, mixed, tmp_path):
    rows = table(mixed, "class_differences").query("measure == 'served'").set_index("class")
    assert rows["low"]["<b>direct"] < 0 < rows["high"]["<b>direct"]
    assert rows["low"]["patient"] > 0
    text = " ".join(cli("summary", mixed.path)[1].split())
    assert "among the classes, patient (+" in text.lower()
    assert "1 <b>direct" in text
    page = gpumcp.report(mixed, tmp_path / "r.html").read_text(encoding="utf-8")
    assert 'id="classes"' in page
    assert "<b>direct" not in page


def test_without_classes_their_tables_are_refused(results):
    for call in (table, gpumcp.figure):
        with pytest.raises(gpumcp.GpumcpError, match="needs scenarios with classes"):
            call(results, "classes")


def test_staying_aboard_is_one_leg(tmp_path):
    results = run(random_trains(1), tmp_path / "r.h5", realizations=1, itineraries=True)
    trips = table(results, "itineraries").groupby("t")["leg"]
    assert (trips.size() > trips.max()).any()
    assert table(results, "realizations")["legs"].item() == pytest.approx(np.mean(trips.max()))
