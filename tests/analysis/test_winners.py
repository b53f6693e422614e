"""Carriers, cities and pairs against a recount of the stored itineraries."""

from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import gpumcp
from gpumcp._analysis.tables import table
from tests.analysis.runs import partnership_day, run

N = 5


@pytest.fixture(scope="module")
def deal(tmp_path_factory):
    path = tmp_path_factory.mktemp("winners") / "deal.h5"
    options = {"cooperation": "partial", "add_partners": "none,X+Y", "agents": 600}
    return run(partnership_day(), path, realizations=N, itineraries=True, **options)


def per_realization(legs, column, value):
    return legs[legs[column] == value].groupby("realization").size().reindex(range(N), fill_value=0)


def test_a_carriers_change_is_that_of_a_paired_test(deal):
    before, after = (per_realization(table(deal, "itineraries", where=at), "carrier", "Y") for at in (0, 1))
    rows = table(deal, "carrier_differences").set_index(["carrier", "measure"]).loc["Y"]
    assert rows.loc["passengers", "difference"] == pytest.approx((after - before).mean())
    assert list(rows.loc["passengers", ["low", "high"]]) == pytest.approx(
        stats.ttest_rel(after, before).confidence_interval()
    )
    assert rows.loc["load_factor", "mean"] == pytest.approx(after.mean() / 1000)
    assert rows.loc["passenger_km", "mean"] == pytest.approx(300 * after.mean())


def test_revenues_add_up_to_the_fares_paid_and_the_rest_has_no_fare(deal):
    trips = (
        table(deal, "itineraries", where=1)
        .groupby(["realization", "t"])
        .agg({"origin": "first", "destination": "last"})
    )
    count = Counter(trips["origin"] + trips["destination"])
    revenue = table(deal, "carriers", where=1).query("measure == 'revenue'").set_index("carrier")["mean"]
    assert revenue.to_dict() == pytest.approx(
        {"X": (50 * count["AB"] + 50 * count["AC"]) / N, "Y": 150 * count["AC"] / N, "Z": 0}
    )
    means = table(deal, "summary", where=1).set_index("measure")["mean"]
    assert means["revenue"] == pytest.approx(revenue.sum())
    assert means["without_fare"] == pytest.approx(count["CA"] / count.total(), rel=0.01)
    assert means["served_share"] == pytest.approx(count.total() / N / 600)


def test_a_city_counts_the_journeys_that_start_or_end_there(deal):
    legs = table(deal, "itineraries", where=1)
    starts = per_realization(legs[legs["leg"] == 1], "origin", "C").mean()
    ends = per_realization(legs, "destination", "C").mean()
    rows = table(deal, "city_passengers", where=1).query("city == 'C'").set_index("measure")
    assert rows["mean"].to_dict() == pytest.approx(
        {"passengers": starts + ends, "departures": starts, "arrivals": ends}
    )
    assert set(rows["name"]) == {"Carmel"}


def test_pairs_are_opened_one_way_and_cut_off_the_other(deal):
    columns = ["origin", "destination_name", "change", "demand_share"]
    assert table(deal, "reachability_changes")[columns].values.tolist() == [["A", "Carmel", "opened", 0.25]]
    assert table(deal, "reachability_changes", baseline=1)["change"].tolist() == ["cut off"]


def test_the_summary_leads_with_the_answer(cli, deal):
    lines = " ".join(cli("summary", deal.path)[1].split("\n\n")[1].split())
    gain = table(deal, "differences").set_index("measure").loc["served"]
    assert lines.startswith(
        f"X+Y as partners: {gain['difference']:.0f} ± {gain['high'] - gain['difference']:.0f} more agents"
    )
    assert "1 pair of cities, with 25% of the demand, becomes reachable" in lines
    assert "Carmel (+" in lines
    assert "Z" not in lines
    winners = gpumcp.summary(deal)["winners"]
    assert [(each["carrier"], each["passengers"]["clear"]) for each in winners["carriers"]] == [
        ("X", True),
        ("Y", True),
        ("Z", False),
    ]
    assert (winners["pairs_opened"], winners["pairs_cut_off"]) == (1, 0)


def test_without_fares_there_is_no_revenue(tmp_path):
    day = partnership_day()
    day = replace(day, demand={"table": replace(day.demand["table"], fare_cents=None)})
    results = run(day, tmp_path / "r.h5", realizations=1)
    assert "revenue" not in {*table(results, "carriers")["measure"], *table(results, "summary")["measure"]}
    assert gpumcp.summary(results)["scenarios"][0]["revenue"]["mean"] is None


def test_a_released_file_gives_all_that_it_has(tmp_path):
    released = Path(__file__).parents[1] / "results" / "format-1.h5"
    written = {path.stem for path in gpumcp.export(released, folder=tmp_path)}
    assert "pairs" in written
    assert not written & {"carriers", "city_differences", "reachability_changes"}
    assert gpumcp.summary(released)["winners"] is None
    with pytest.raises(gpumcp.GpumcpError, match=r"kept no counts by carrier\. Run it again"):
        table(released, "carriers")


def test_light_tallies_leave_out_what_needs_the_large_ones(tmp_path):
    light = run(partnership_day(), tmp_path / "r.h5", realizations=2, cooperation="none,full", tallies="light")
    written = {path.stem for path in gpumcp.export(light, folder=tmp_path / "all")}
    assert written == {path.stem for path in (tmp_path / "all").iterdir()}
    assert {"carrier_differences", "poisson", "curves"} <= written
    assert not written & {"pairs", "loads", "utilization", "reachability_changes"}
    for call in (
        lambda: gpumcp.export(light, {"loads": tmp_path / "l.csv"}, folder=tmp_path / "b"),
        lambda: gpumcp.figure(light, "map"),
    ):
        with pytest.raises(gpumcp.GpumcpError, match="has no tallies of pairs"):
            call()
    assert "pair_passengers" not in gpumcp.to_xarray(light)
    assert np.isfinite(gpumcp.to_xarray(light)["carrier_passengers"]).all()
