"""A ranking in words, tables, figures and the report."""

from dataclasses import replace

import pytest

import gpumcp
from gpumcp._analysis.tables import table
from tests.analysis.runs import busy_day
from tests.schedules import make_day

QUIET = {"seed": 1, "backend": "reference", "progress": False, "agents": 200}


def hub_day():
    """Half of the agents go from X to Y through the hub H, and some to H itself. Nobody wants the flight to Z."""
    rows = [("A", "X", "H", 0, 60, 500, 1000), ("A", "W", "H", 0, 60, 500, 1000), ("A", "H", "Y", 100, 160, 500, 1000)]
    rows += [("B", "H", "Z", 100, 160, 500, 1000), ("B", "P", "Q", 0, 60, 500, 1000)]
    return make_day(rows, {("X", "Y"): 50, ("W", "H"): 30, ("P", "Q"): 20})


@pytest.fixture(scope="module")
def hubs(tmp_path_factory):
    output = tmp_path_factory.mktemp("places") / "hubs.h5"
    return gpumcp.rank(hub_day(), by="airport", top=2, greedy=2, output=output, **QUIET)


def test_the_summary_leads_with_the_first_place_and_its_own_interval(cli, hubs):
    first = table(hubs, "ranking").iloc[0]
    findings = gpumcp.summary(hubs)["findings"]
    loss = f"{-first['effect']:.0f} ± {first['high'] - first['effect']:.0f}"
    assert findings[0].startswith(f"Of the 7 airports, closing H hurts most: {loss} fewer agents are served")
    assert f"and {-first['through']:.0f} ± {first['through_high'] - first['through']:.0f} fewer journeys" in findings[2]
    assert not [text for text in findings if "Z" in text]
    text = cli("summary", hubs.path)[1]
    assert text.splitlines()[2].startswith("Of the 7 airports")
    assert [line.split()[:2] for line in text.splitlines() if line.startswith("1 ")] == [["1", "H"]] * 2


def test_plain_paired_differences_are_refused_or_left_out(hubs, tmp_path):
    for call in (
        gpumcp.compare,
        lambda hubs: gpumcp.figure(hubs, "carriers"),
        lambda hubs: gpumcp.compare(hubs, baseline=0),
    ):
        with pytest.raises(gpumcp.GpumcpError, match="choice of its finalists"):
            call(hubs)
    written = {path.stem for path in gpumcp.export(hubs, folder=tmp_path)}
    assert {"ranking", "greedy", "summary"} <= written
    assert not [name for name in written if "differences" in name]
    assert gpumcp.summary(hubs)["winners"] is None


def test_the_figures_and_the_page_show_the_table(hubs, tmp_path):
    rows, axes = table(hubs, "ranking"), gpumcp.figure(hubs, "ranking").axes[0]
    assert [bar.get_width() for bar in axes.patches] == list(rows["effect"])
    assert [tuple(line[:, 0]) for line in axes.collections[0].get_segments()] == list(
        zip(rows["low"], rows["high"], strict=True)
    )
    named = [text.get_text() for text in gpumcp.figure(hubs, "ranking_map").axes[0].texts]
    assert named[0] == "H"
    assert "Z" not in named
    page = gpumcp.report(hubs, tmp_path / "hubs.html").read_text(encoding="utf-8")
    assert (
        page.index("closing H hurts most")
        < page.index('id="ranking"')
        < page.index('id="map"')
        < page.index('id="greedy"')
    )
    assert 'id="comparison"' not in page
    with pytest.raises(gpumcp.GpumcpError, match="reported whole"):
        gpumcp.report(hubs, tmp_path / "part.html", where=1)


def test_an_airport_is_named_by_its_city_only_if_that_has_a_name(tmp_path):
    day = busy_day()
    day = replace(day, cities=replace(day.cities, title=(*day.cities.name[:-1], "Zurich")))
    assert len(day.airports.code) > len(day.cities.name)
    ranking = gpumcp.rank(day, by="airport", top=1, realizations=2, output=tmp_path / "r.h5", **QUIET)
    labels = {label.get_text() for label in gpumcp.figure(ranking, "ranking").axes[0].get_yticklabels()}
    assert {label.partition(" (")[0] for label in labels if "(" in label} == {"Zurich"}


def test_routes_have_a_map_and_carriers_have_none(tmp_path):
    routes = gpumcp.rank(hub_day(), by="route", top=1, output=tmp_path / "routes.h5", **QUIET)
    assert len(gpumcp.figure(routes, "ranking_map").axes[0].collections[-1].get_segments()) == 5
    carriers = gpumcp.rank(hub_day(), by="carrier", measure="passenger_km", output=tmp_path / "c.h5", **QUIET)
    assert "2 carriers, removing A hurts most: passenger-km fall" in gpumcp.summary(carriers)["findings"][0]
    with pytest.raises(gpumcp.GpumcpError, match="has no map"):
        gpumcp.figure(carriers, "ranking_map")


def test_a_ranking_without_any_effect_names_no_winner(tmp_path):
    results = gpumcp.rank(hub_day(), by="partnership", cooperation="partial", output=tmp_path / "r.h5", **QUIET)
    assert "do not show clearly" in gpumcp.summary(results)["findings"][0]


def test_an_ordinary_run_has_no_ranking(results):
    for call in (table, gpumcp.figure):
        with pytest.raises(gpumcp.GpumcpError, match="not a ranking"):
            call(results, "ranking")
