"""What is told, what is passed over, and the transition's width."""

import numpy as np
import pytest
from scipy import special

import gpumcp
from gpumcp._analysis.means import clear, mean_of
from gpumcp._analysis.measures import MEASURES, Column
from gpumcp._analysis.tables import table
from gpumcp._analysis.transitions import transition_width
from gpumcp._analysis.wording import with_margin
from gpumcp._bins import T_GRID
from gpumcp._results.intervals import Estimate
from tests.analysis.runs import busy_day, partnership_day, run
from tests.schedules import make_day


def parallel_routes(seats):
    """Each pair has its own flight, and all are wanted equally. So only chance makes them fill at different times."""
    places = [f"P{number}" for number in range(20)]
    return make_day([("X", "A", each, 0, 60, seats, 1000) for each in places], {("A", each): 1 for each in places})


def test_chance_is_seldom_called_clear_among_many_cities_and_an_effect_is():
    rng, alarms, naive = np.random.default_rng(1), 0, 0
    for _ in range(200):
        change = mean_of(rng.normal(size=(6, 300)))
        alarms += clear(change.mean, change.sem, np.full(300, 6)).any()
        naive += ((change.low > 0) | (change.high < 0)).any()
    assert alarms <= 20
    assert naive == 200
    change = mean_of(rng.normal(size=(6, 300)) + 30 * (np.arange(300) < 10))
    found = clear(change.mean, change.sem, np.full(300, 6))
    assert found[:10].all()
    assert ((change.low > 0) | (change.high < 0))[found].all()


def test_two_small_counts_that_happen_to_agree_are_not_clear():
    change = mean_of(np.array([[2, 1000], [2, 1000]]))
    assert clear(change.mean, change.sem, np.full(2, 2), MEASURES["served"].least_sd).tolist() == [False, True]


def test_no_change_is_claimed_where_the_interval_covers_zero(tmp_path):
    results = run(busy_day(), tmp_path / "r.h5", realizations=4, cost="length,duration")
    served = table(results, "differences").set_index("measure").loc["served"]
    assert served["low"] < 0 < served["high"]
    assert served["difference"] != 0
    findings = gpumcp.summary(results)["findings"]
    assert findings[0] == "These realizations show no clear change in the number of agents served."
    assert not [text for text in findings if "more agents" in text or "fewer" in text]


def test_a_what_if_without_a_horizon_says_what_to_run(tmp_path):
    results = run(partnership_day(), tmp_path / "r.h5", realizations=2, remove_carrier="none,Z")
    findings = gpumcp.summary(results)["findings"]
    assert findings[0].startswith("Without Z: ")
    assert "1,000 fewer agents are served (-50%)" in findings[0]
    assert "--agents 67%" in findings[-1]


def test_the_transition_sharpens_with_seats_where_only_chance_blurs_it(tmp_path):
    results = run(parallel_routes(10), tmp_path / "r.h5", realizations=4, seat_scale="1,9")
    few, many = table(results, "transition")["transition_width"]
    first = gpumcp.summary(results)["findings"][0]
    assert first.startswith("The transition sharpens with more seats")
    assert f"It is {few:.3f}" in first
    assert few / many == pytest.approx(3, rel=0.4)  # as the root of the seats


@pytest.mark.parametrize("sigma", [0.1, 0.5])
def test_the_width_of_a_known_curve(sigma):
    """The chance of a seat falls as a normal distribution of log10(t), and `served` is its integral."""
    t = np.geomspace(1e-3, 1e12, 300_000)
    served = np.cumsum(0.8 * special.ndtr(-np.log10(t / 5e4) / sigma) * np.gradient(t))
    (width,) = transition_width(np.interp(T_GRID, t, served)[None, :], np.array([0.8]))
    assert width == pytest.approx(2 * special.ndtri(0.9) * sigma, rel=0.02)


def test_curves_end_at_the_horizon_and_a_transition_that_is_not_reached_is_unknown(tmp_path):
    results = run(parallel_routes(50), tmp_path / "r.h5", realizations=2, agents="333,5000")
    last = table(results, "curves").groupby("agents").last()
    assert last["t"].tolist() == [333, 5000]
    assert last["served_fraction"].tolist() == [1, 0.2]
    early, late = table(results, "transition")[["transition", "transition_width"]].to_numpy()
    assert np.isnan(early).all()
    assert np.isfinite(late).all()
    assert gpumcp.figure(results, "curves", where=0).axes[0].lines[0].get_xdata().max() == 333


@pytest.mark.parametrize(
    ("mean", "margin", "text"),
    [
        (123_456.7, 4321, "+123,500 ± 4,300"),
        (-12.34, 5.6, "-12 ± 6"),
        (0.26, 0.01, "+0.26 ± 0.01"),
        (0, 0, "0"),
        (7, 0, "+7"),
    ],
)
def test_a_change_has_no_more_digits_than_its_margin_allows(mean, margin, text):
    assert with_margin(Estimate(mean, 0, 0, mean - margin, mean + margin), Column("", ""), signed=True) == text
