"""Each statistic against a plain recount of the stored itineraries, or against a case worked by hand."""

from collections import Counter
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import gpumcp
from gpumcp._analysis.catalog import OF_RESULTS
from gpumcp._analysis.measures import MEASURES, OF_PARTS
from gpumcp._analysis.supply import poisson_quantile
from gpumcp._analysis.tables import OF_A_RANKING, RECIPES, table
from gpumcp._analysis.transitions import transition_point, variance_peak
from gpumcp._bins import T_GRID
from gpumcp._scenario.network import connect
from gpumcp._scenario.problem import pose
from tests.analysis.runs import WITHOUT_CLASSES, busy_day, run
from tests.schedules import make_day

CHOSEN = {"cooperation": "full", "remove_aircraft": 0.3}
N = 6


def bookings_of(results, where):
    legs = table(results, "itineraries", where=where)
    city = table(results, "airports").set_index("code")["city"]
    legs = legs.assign(origin=legs["origin"].map(city), destination=legs["destination"].map(city))
    found = {}
    for leg in legs.itertuples():
        found.setdefault((leg.realization, leg.t), []).append(leg)
    return list(found.values())


@pytest.fixture(scope="module")
def bookings(results):
    return bookings_of(results, CHOSEN)


def interval(values):
    return stats.ttest_1samp(values, 0).confidence_interval()


def means_of(counts):
    return pytest.approx({key: count / N for key, count in counts.items()})


def connections_of(bookings):
    return Counter((one.flight, other.flight) for legs in bookings for one, other in pairwise(legs))


def test_itineraries_are_paths_in_order(results, bookings):
    assert len(bookings) == table(results, "realizations", where=CHOSEN)["served"].sum()
    assert max(map(len, bookings)) >= 2
    for legs in bookings:
        assert [leg.leg for leg in legs] == list(range(1, len(legs) + 1))
        assert all(a.destination == b.origin and a.arrival < b.departure for a, b in pairwise(legs))
    assert set(table(results, "itineraries", where=3, realization=4)["realization"]) == {4}


def test_curves(results, bookings):
    row = table(results, "curves", where=CHOSEN).set_index("t").loc[40]
    seats = table(results, "realizations", where=CHOSEN)["seats"]
    early = [[legs for legs in bookings if legs[0].realization == k and legs[0].t <= 40] for k in range(N)]
    left = [1 - sum(map(len, each)) / total for each, total in zip(early, seats, strict=True)]
    for name, values in (("served_fraction", [len(each) / 40 for each in early]), ("seats_left", left)):
        assert list(row[[name, f"{name}_low", f"{name}_high"]]) == pytest.approx([np.mean(values), *interval(values)])


def test_distributions(results, bookings):
    rows = table(results, "distributions", where=CHOSEN).set_index(["quantity", "bin"])
    km = table(results, "flights")["distance_km"]
    bins = {
        "legs": len,
        "carriers": lambda legs: len({leg.carrier for leg in legs}),
        "length_km": lambda legs: sum(km[leg.flight] for leg in legs) // 50 * 50,
        "duration_min": lambda legs: (pd.Timestamp(legs[-1].arrival) - pd.Timestamp(legs[0].departure)).seconds // 60,
    }
    for quantity, bin_of in bins.items():
        found = rows.loc[quantity]
        assert found["passengers"][found["passengers"] > 0].to_dict() == means_of(Counter(map(bin_of, bookings)))
        assert found["share"].sum() == pytest.approx(1)
    direct = np.bincount([legs[0].realization for legs in bookings if len(legs) == 1])
    assert list(rows.loc[("legs", 1), ["passengers_low", "passengers_high"]]) == pytest.approx(interval(direct))
    assert rows["sold_share"][[("legs", 1), ("length_km", 100), ("length_km", 500)]].tolist() == [0.75, 0.75, 0.25]


def test_shares(results, bookings):
    two = [(legs[0].carrier, legs[1].carrier) for legs in bookings if len(legs) == 2]
    ordered = table(results, "carrier_pairs", where=CHOSEN).query("passengers > 0")
    assert ordered.set_index(["first_carrier", "second_carrier"])["passengers"].to_dict() == means_of(Counter(two))
    assert len({len(set(pair)) for pair in two}) == 2
    for row in table(results, "shares", where=CHOSEN).itertuples():
        both = sum(set(pair) == {row.carrier, row.other_carrier} for pair in two)
        assert row.share == pytest.approx(both / sum(row.carrier in pair for pair in two))
        if {row.carrier, row.other_carrier} == {"C000", "C001"}:
            assert row.sold_share == 1


def test_supply_against_demand(results, bookings):
    rows = table(results, "pairs", where=CHOSEN).set_index(["origin", "destination"])
    weight = table(results, "demand_table").set_index(["origin", "destination"])["weight"]
    share = weight / weight.sum()
    assert list(rows["expected"]) == pytest.approx(list(share * len(bookings) / N))
    outside = []
    for k in range(N):
        served = Counter((legs[0].origin, legs[-1].destination) for legs in bookings if legs[0].realization == k)
        low, high = stats.poisson.interval(0.95, share * served.total())
        outside.append(np.mean([not a <= served[pair] <= b for pair, a, b in zip(share.index, low, high, strict=True)]))
    assert table(results, "poisson", where=CHOSEN)["v"].item() == pytest.approx(np.mean(outside))
    assert np.mean(outside) > 0

    served = Counter((legs[0].origin, legs[-1].destination) for legs in bookings)
    assert rows["passengers"][rows["passengers"] > 0].to_dict() == means_of(served)
    short = sorted((share[pair] * len(bookings) / N - served[pair] / N for pair in share.index), reverse=True)
    assert list(table(results, "underserved", where=CHOSEN)["shortfall"]) == pytest.approx([s for s in short if s > 0])
    cities = table(results, "city_supply", where=CHOSEN).set_index("city")["passengers"]
    assert cities.to_dict() == means_of(Counter(legs[0].origin for legs in bookings))


def test_load_factors_count_only_the_seats_that_flew(results, bookings):
    problem = pose(busy_day(), results.scenarios[3])
    offered = sum(problem.seats(results.seed, k) for k in range(N))
    taken = np.bincount([leg.flight for legs in bookings for leg in legs], minlength=len(offered))
    rows = table(results, "loads", where=CHOSEN)
    assert (offered < N * problem.day.flights.seats).any()
    np.testing.assert_allclose(rows["load_factor"], taken / np.where(offered, offered, np.nan))
    first = problem.day.flights.carrier == 0
    by_carrier = table(results, "carrier_loads", where=CHOSEN)["load_factor"]
    assert by_carrier[0] == pytest.approx(taken[first].sum() / offered[first].sum())


def test_use_of_connections(results, bookings):
    ours, theirs = connections_of(bookings), connections_of(bookings_of(results, 1))
    ends = ["flight_from", "flight_to"]
    assert table(results, "connections", where=CHOSEN).set_index(ends)["passengers"].to_dict() == means_of(ours)
    options = {"where": CHOSEN, "baseline": "cooperation=none"}
    changes = table(results, "connection_changes", **options).set_index(ends)
    assert changes["baseline_passengers"].to_dict() == means_of({key: theirs[key] for key in ours | theirs})
    row = table(results, "utilization", **options).set_index("of").loc["connections"]
    assert row["used_in_both"] == len(ours.keys() & theirs.keys())
    assert row["new_share"] == pytest.approx(sum(ours[key] for key in ours.keys() - theirs.keys()) / ours.total())
    both = [[counts[key] for key in ours | theirs] for counts in (ours, theirs)]
    assert row["correlation"] == pytest.approx(stats.pearsonr(*both).statistic)


def test_the_transition_of_one_flight(tmp_path):
    """All of the first 100 agents are served, so P(t) = 100 / t reaches 0.9 at t = 100 / 0.9."""
    day = make_day([("X", "A", "B", 0, 60, 100, 1000)], {("A", "B"): 1})
    row = table(run(day, tmp_path / "r.h5", realizations=2), "transition").iloc[0]
    assert list(row[["transition", "transition_sd", "served_by_transition"]]) == pytest.approx([100 / 0.9, 0, 1])
    assert np.isnan(row["variance_peak"])


def test_an_early_dip_is_not_the_transition():
    served = np.clip(T_GRID // 2 - 3, 0, 9000)[None, :]
    assert transition_point(served, np.array([0.5])) == pytest.approx([9000 / 0.45])


def test_the_variance_peak_is_found_with_its_range():
    spread = np.exp(-(np.log10(T_GRID / 3000) ** 2))
    peak = variance_peak(spread * np.random.default_rng(1).normal(size=(1000, len(T_GRID))))
    assert 1500 < peak["variance_peak_low"] <= peak["variance_peak"] <= peak["variance_peak_high"] < 6000
    assert peak["variance_peak_low"] < peak["variance_peak_high"]
    assert peak["peak_variance"] == pytest.approx(1, abs=0.1)


def test_gaps_agree_with_the_networks():
    day = busy_day()
    rows = table(day, "gaps").fillna({"epsilon": 120})
    assert set(rows["cooperation"]) == {"none", "partial", "full"}
    for row in rows.itertuples():
        scenario = gpumcp.Scenario(cooperation=row.cooperation, delta=row.delta, epsilon=row.epsilon)
        first, second = day.flights.carrier[np.array(connect(day, scenario).edges())]
        assert (row.connections, row.between_carriers) == (len(first), pytest.approx(np.mean(first != second)))


@pytest.mark.filterwarnings("error")
def test_one_realization_and_an_empty_scenario_give_every_table_without_intervals(tmp_path):
    lone = run(busy_day(), tmp_path / "r.h5", realizations=1, remove_aircraft=[0, 1], itineraries=True)
    for name in WITHOUT_CLASSES:
        rows = table(lone, name)
        assert len(rows)
        assert rows.filter(regex="(?<!poisson_)(low|high|sd|sem)$").isna().all(axis=None), name
        assert rows["day"].str.contains("synthetic").all()
    assert table(lone, "underserved", where="remove_aircraft=1").empty


def test_days_of_one_name_are_told_apart(tmp_path):
    day = replace(busy_day(), name="Monday", synthetic=False)
    other = replace(day, flights=replace(day.flights, seats=day.flights.seats + 1))
    both = run(gpumcp.Study(days=[day, other], realizations=2), tmp_path / "r.h5")
    assert list(table(both, "poisson")["day"]) == ["Monday #0", "Monday #1"]
    assert table(both, "flights", where="day=Monday #1")["seats"].min() == 1
    assert set(table(both, "differences")["baseline_day"]) == {"Monday #0"}
    for name, words in (("flights", "differ in day"), ("utilization", "two scenarios on one day")):
        with pytest.raises(gpumcp.GpumcpError, match=words):
            table(both, name)


@pytest.mark.parametrize("level", [0.025, 0.5, 0.975])
def test_poisson_quantiles_are_scipys(level):
    means = np.geomspace(1e-6, 1e7, 2000)
    np.testing.assert_array_equal(poisson_quantile(level, means), stats.poisson.ppf(level, means))


def test_every_measure_and_table_is_in_the_manual():
    manual = (Path(__file__).parents[2] / "docs" / "statistics.md").read_text(encoding="utf-8")
    assert set(RECIPES) == set(OF_RESULTS) - set(OF_A_RANKING)
    names = [*MEASURES, *OF_PARTS["carrier"], *OF_PARTS["city"], *OF_RESULTS]
    assert [name for name in names if f"`{name}`" not in manual] == []
