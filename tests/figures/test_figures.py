import itertools
from dataclasses import replace
from types import SimpleNamespace
from xml.etree import ElementTree

import matplotlib as mpl
import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg

import gpumcp
from gpumcp._analysis.tables import table
from gpumcp._figures.kinds import KINDS, figure
from gpumcp._figures.maps import Map, change_map
from gpumcp._figures.saving import render
from tests.analysis.runs import ODD_NAMES, busy_day, oddly_named_day, run, with_tickets
from tests.schedules import make_day

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    day = replace(with_tickets(busy_day()), name="Tuesday")
    return run(day, tmp_path_factory.mktemp("figures") / "r.h5", realizations=3, cooperation="none,full")


def legend_of(drawn):
    return [text.get_text() for text in drawn.legends[0].get_texts()]


def assert_nothing_is_clipped(drawn):
    drawn.draw(renderer := FigureCanvasAgg(drawn).get_renderer())
    used = drawn.get_tightbbox(renderer)
    assert min(*used.min, *(drawn.get_size_inches() - used.max)) > -0.01
    for legend in drawn.legends:
        assert not any(legend.get_window_extent().overlaps(axes.get_tightbbox()) for axes in drawn.axes)


@pytest.mark.parametrize("name", [name for name in KINDS if name not in ("ranking", "ranking_map", "classes")])
def test_each_figure_is_whole_labelled_and_called_synthetic(results, name):
    drawn = figure(results, name)
    assert "Tuesday (synthetic)" in drawn.get_suptitle()
    assert_nothing_is_clipped(drawn)
    for axes in drawn.axes:
        assert (
            not axes.axison
            or axes.get_label() in ("<colorbar>", "<map>", "<bars>")
            or (axes.get_xlabel() and axes.get_ylabel())
        )


def test_curves_and_bands_are_those_of_the_table(results):
    axes, rows = figure(results, "curves", where=1).axes[0], table(results, "curves", where=1).set_index("t")
    t, height = axes.lines[0].get_data()
    assert height[t == 50] == rows["served_fraction"][50]
    corners = axes.collections[0].get_paths()[0].vertices
    expected = rows.loc[50, ["served_fraction_low", "served_fraction_high"]]
    assert sorted(corners[corners[:, 0] == 50, 1]) == pytest.approx(list(expected))


def test_a_change_is_drawn_in_the_colour_of_its_scenario(results):
    change, full = (figure(results, name).axes[0].lines[-1] for name in ("curve_differences", "curves"))
    assert (change.get_color(), change.get_linestyle()) == (full.get_color(), full.get_linestyle())


def test_tickets_are_overlaid(results):
    drawn = figure(results, "validation")
    assert legend_of(drawn) == ["no cooperation", "full cooperation", "sold tickets"]
    assert drawn.axes[3].lines[-1].get_xydata().tolist() == [[1, 0.75], [2, 0.25]]
    sold = figure(results, "network").axes[0]
    assert (sold.get_title("left"), len(sold.patches)) == ("(a) sold tickets", 1)


def test_a_matrix_shows_each_share_under_its_carriers(results):
    axes = figure(results, "shares", where=1).axes[1]
    codes = [label.get_text() for label in axes.get_yticklabels()]
    shares = table(results, "shares", where=1).pivot(index="carrier", columns="other_carrier", values="share")
    np.testing.assert_allclose(axes.collections[0].get_array().filled(0), shares.loc[codes, codes])


def test_a_cloud_holds_every_pair(results):
    cells = figure(results, "supply", where=0).axes[0].collections[0].get_array()
    assert cells.sum() == len(table(results, "pairs", where=0))


def test_twenty_scenarios_of_one_realization(tmp_path):
    many = run(busy_day(), tmp_path / "r.h5", realizations=1, epsilon=range(30, 50))
    drawn = figure(many, "curves")
    assert legend_of(drawn) == [f"ε = {gap} min" for gap in range(30, 50)]
    assert len({line.get_color() for line in drawn.axes[0].lines}) == 20
    assert not drawn.axes[0].collections
    assert_nothing_is_clipped(drawn)
    assert "the first 9 of 20 scenarios" in figure(many, "shares").get_suptitle().replace("\n", " ")


def test_scenarios_that_serve_nobody(tmp_path):
    empty = run(busy_day(), tmp_path / "r.h5", realizations=1, remove_aircraft=1, cooperation="none,full")
    for name in ("distributions", "transition", "map", "supply", "network", "shares", "utilization"):
        drawn = figure(empty, name)
        assert_nothing_is_clipped(drawn)
        assert [text for axes in drawn.axes if not axes.axison for text in axes.texts], name


def test_names_stay_text(tmp_path):
    odd = run(oddly_named_day(), tmp_path / "r.h5", realizations=1)
    with mpl.rc_context({"text.usetex": True}):
        drawn = figure(odd, "shares")
    with mpl.rc_context({"svg.fonttype": "none"}):
        drawn.savefig(tmp_path / "shares.svg")
    elements = list(ElementTree.parse(tmp_path / "shares.svg").iter())
    assert set(ODD_NAMES) <= {element.text for element in elements}
    assert not [element for element in elements if element.tag.endswith(("script", "img"))]


def test_a_missing_letter_is_one_note(tmp_path, caplog):
    render(figure(run(replace(busy_day(), name="東京"), tmp_path / "r.h5", realizations=1), "shares"), "png")
    assert caplog.text.count("lacks some letters") == 1


def test_an_unknown_name(results):
    with pytest.raises(gpumcp.GpumcpError, match="Did you mean 'robustness'"):
        figure(results, "robustnes")


def test_a_variance_peak_is_marked_only_where_it_is_more_than_noise(results, tmp_path):
    assert "no peak is marked: too few realizations" in legend_of(figure(results, "transition"))
    day = make_day([("X", "A", "B", 0, 60, 30, 1000)], {("A", "B"): 1, ("B", "A"): 1})
    assert "variance peak" in legend_of(figure(run(day, tmp_path / "r.h5", realizations=60), "transition"))


def test_bars_are_the_tables_differences_in_order(results):
    axes = figure(results, "carriers").axes[0]
    rows = table(results, "carrier_differences").query("measure == 'passengers'")
    rows = rows.sort_values("difference", ascending=False)
    assert [label.get_text() for label in axes.get_yticklabels()] == list(rows["carrier"])
    assert [bar.get_width() for bar in axes.patches] == pytest.approx(list(rows["difference"]))


def test_curves_collapse_on_agents_for_each_seat(tmp_path):
    day = make_day([("X", "A", "B", 0, 60, 100, 1000)], {("A", "B"): 1})
    lines = figure(run(day, tmp_path / "r.h5", realizations=1, seat_scale="1,10"), "collapse").axes[0].lines
    assert [np.interp([0.5, 2, 4], *line.get_data()).tolist() for line in lines] == [[1, 0.5, 0.25]] * 2


def drawn_map(longitude, latitude):
    names = [f"A rather long name {number}" for number in range(len(longitude))]
    land = Map(SimpleNamespace(longitude=np.array(longitude), latitude=np.array(latitude)), 10)
    change = np.linspace(1, 2, len(names))
    drawn, axes = change_map(land, change, change > 0, names, "", "passengers")
    drawn.draw(FigureCanvasAgg(drawn).get_renderer())
    return axes


def test_the_names_on_a_crowded_map_keep_apart():
    rng = np.random.default_rng(1)
    axes = drawn_map([-122, *rng.normal(-85, 3, 40)], [47, *rng.normal(36, 2, 40)])
    boxes = [text.get_window_extent() for text in axes.texts if text.get_visible()]
    assert len(boxes) >= 8
    assert not [pair for pair in itertools.combinations(boxes, 2) if pair[0].overlaps(pair[1])]


@pytest.mark.parametrize(
    ("longitude", "latitude", "land", "water"),
    [
        ([-122.3, -71.0], [47.4, 25.8], (-100, 40), (-90, 26)),  # Kansas, and the Gulf of Mexico
        ([151.2, -118.4], [-33.9, 33.9], (360 - 116, 36), (200, 0)),  # across the date line: Nevada, and the Pacific
        ([-122.5, -121.9], [37.4, 38.0], (-122.0, 37.8), (-122.3, 37.67)),  # San Francisco Bay
    ],
)
def test_a_map_has_land_and_water_where_they_are(longitude, latitude, land, water):
    shores = drawn_map(longitude, latitude).collections[0].get_paths()
    assert [sum(path.contains_point(place) for path in shores) % 2 for place in (land, water)] == [1, 0]
