"""A day's own defaults fill in what the user leaves unset, and nothing else."""

import pickle
from dataclasses import replace

import pytest

import gpumcp
from gpumcp import GpumcpError, Scenario, Study
from gpumcp._ensemble.plan import Plan
from gpumcp._ensemble.source import as_study
from tests.feeds import feed_day
from tests.schedules import random_day

OWN = ("duration + 5*changes", 2, 2)
USUAL = ("length", 30, 60)


@pytest.fixture(scope="module")
def days(tmp_path_factory):
    """The files of a metro and of a day of flights."""
    folder = tmp_path_factory.mktemp("days")
    gpumcp.save_day(feed_day(folder), folder / "metro.h5")
    gpumcp.save_day(random_day(0), folder / "air.h5")
    return folder / "metro.h5", folder / "air.h5"


def settings(scenarios):
    return [(each.cost, each.delta, each.epsilon) for each in scenarios]


def planned(source, **keywords):
    return settings(case.scenario for case in Plan(as_study(source, **keywords)).cases)


def test_a_scenario_looks_as_it_always_did():
    assert settings([Scenario()]) == [USUAL]
    assert {Scenario(), Scenario(cost="length", delta=30)} == {Scenario()}
    assert "cost='length', demand=None, delta=30," in repr(Scenario())
    with pytest.raises(GpumcpError, match="less than delta"):
        Scenario(epsilon=5)


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ({}, OWN),
        ({"cost": "length", "delta": 30, "epsilon": 60}, USUAL),
        ({"delta": 30}, (OWN[0], 30, 30)),
        ({"delta": "90"}, (OWN[0], 90, 90)),
        ({"epsilon": 5}, (OWN[0], 2, 5)),
        ({"epsilon": 1}, (OWN[0], 1, 1)),
        ({"max_layover": 20}, OWN),
    ],
)
def test_a_given_setting_wins_even_if_it_is_the_usual_default(days, given, expected):
    assert planned(days[0], **given) == [expected]


def test_each_day_of_a_study_takes_its_own(days):
    assert planned(list(days)) == [OWN, USUAL]
    with pytest.raises(GpumcpError, match=r"epsilon \(5 min\) is less than delta \(30 min\)"):
        planned(days[1], epsilon=5)


def test_a_setting_stays_unset_in_copies_and_apart_from_a_given_one(days):
    copy = pickle.loads(pickle.dumps(replace(Scenario(), cooperation="none")))
    study = Study(days=days[:1], scenarios=[copy, replace(copy, cost="length")])
    assert planned(study, seed=1) == [OWN, ("length", 2, 2)]


@pytest.mark.parametrize("options", [(), ("--delta", 30), ("--cost", "length,seats", "--epsilon", 60)])
def test_a_printed_study_runs_what_the_command_would(days, cli, tmp_path, options):
    keywords = {option[2:]: value for option, value in zip(options[::2], options[1::2], strict=True)}
    for source in (days[:1], days[1:], days):
        (tmp_path / "study.toml").write_text(text := cli("run", *source, *options, "--print-study")[1])
        assert planned(tmp_path / "study.toml") == planned(list(source), **keywords)
        assert ("\ncost = " in text) == ("cost" in keywords or source == days[1:])


def test_a_run_says_so_and_resumes_only_with_the_same_settings(days, cli, tmp_path):
    run = ("run", "--backend", "reference", "-o", tmp_path / "results.h5", "--resume")
    status, _, notes = cli(*run, *days, "-n", 1)
    assert status == 0
    assert "own defaults are used: cost duration + 5*changes; δ = 2 min; ε = 2 min; uniform demand." in notes
    assert "no effect" not in notes
    assert planned(gpumcp.load_results(tmp_path / "results.h5").study) == [OWN, USUAL]
    assert cli(*run, *days, "-n", 2)[0] == 0
    status, _, notes = cli(*run, *days, "-n", 3, "--delta", 30)
    assert (status, "delta (2,30 against 30)" in notes) == (2, True)


def test_plain_length_on_trips_is_questioned(days, caplog):
    planned(days[1], cost="length")
    planned(days[0], cost="length + 1*changes")
    assert "penalty" not in caplog.text
    planned(days[0], cost="length")
    assert "You probably want a penalty for changing" in caplog.text


def test_uniform_demand_has_every_pair_on_any_day(days):
    demand = Plan(as_study(days[0])).demand(0)
    assert (len(demand), set(demand.weight), (demand.origin != demand.destination).all()) == (20, {1}, True)
    assert Plan(as_study(days[1], demand="uniform")).cases[0].scenario.demand == "uniform"


def test_stations_are_ranked_and_closed_by_name(days, cli, tmp_path):
    rank = ("rank", days[0], "--by", "station", "--backend", "reference", "--agents", 30, "-o", tmp_path / "ranking.h5")
    assert cli(*rank, "--close-station", "far", "--seed", 1)[0] == 0
    ranking = gpumcp.load_results(tmp_path / "ranking.h5")
    assert (ranking.study.ranking.by, settings(ranking.scenarios[:1])) == ("airport", [OWN])
    assert "no station 'Nord'" in cli(*rank, "--close-station", "Nord", "--force")[2]
