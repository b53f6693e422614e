from pathlib import Path

import numpy as np
import pytest

from gpumcp import GpumcpError, Scenario, Study, run
from gpumcp._ensemble.rank import ranking_study
from gpumcp._scenario.phrases import phrase
from gpumcp._scenario.settings import DEFAULTS, FACTORS, SETTINGS
from gpumcp._study.sweeps import sweep


def values(name, given):
    return [getattr(scenario, name) for scenario in sweep([Scenario()], {name: given})]


def test_every_setting_has_an_option_a_phrase_a_group_and_a_place_in_the_docs(cli):
    _, text, _ = cli("run", "--help")
    manual = (Path(__file__).parents[2] / "docs" / "studies.md").read_text(encoding="utf-8")
    assert sorted(name for group in FACTORS for name in group) == sorted(SETTINGS)
    for name in SETTINGS:
        assert f"--{name.replace('_', '-')} " in text
        assert f"`{name}`" in manual
        assert f"``{name}``" in run.__doc__
        assert phrase(name, DEFAULTS[name])


def test_help_gives_each_command_its_own_defaults(cli):
    for command, study in (("run", Study()), ("rank", ranking_study(None, by="city"))):
        text = " ".join(cli(command, "--help")[1].split())
        assert f"of each scenario (default: {study.realizations})" in text
        assert f"time and space (default: {study.tallies})" in text
        assert ("(default: 67%)" in text) == (study.scenarios[0].agents == "67%")


def test_every_combination_is_a_scenario_in_the_order_of_the_fields():
    scenarios = sweep([Scenario()], {"cost": "length,seats", "cooperation": ["none", "full"]})
    assert [(each.cooperation, each.cost) for each in scenarios] == [
        ("none", "length"),
        ("none", "seats"),
        ("full", "length"),
        ("full", "seats"),
    ]


@pytest.mark.parametrize(
    ("name", "given", "expected"),
    [
        ("remove_carrier", "DL,AA", [("DL",), ("AA",)]),
        ("remove_carrier", "none,DL+9E", [(), ("9E", "DL")]),
        ("remove_carrier", [None, ["=1+1", "none"]], [(), ("=1+1", "none")]),
        ("remove_carrier", "DL+AA,AA+DL", [("AA", "DL")]),
        ("close_airport", "ATL@14:00/18:00+ORD", [("ATL@14:00/18:00", "ORD")]),
        (
            "close_airport",
            "CDG@2020-01-07T14:00+01:00/2020-01-07T18:00+01:00+ORY",
            [("CDG@2020-01-07T14:00+01:00/2020-01-07T18:00+01:00", "ORY")],
        ),
        ("agents", "none,2e+6,67.0%,999999999999999999", [None, 2_000_000, "67%", 10**18 - 1]),
        ("agents", [2e6, np.int64(5)], [2_000_000, 5]),
        ("add_partners", "none,B6+AA+AS,UA+B6/AA+AS", [(), (("AA", "AS", "B6"),), (("AA", "AS"), ("B6", "UA"))]),
        ("add_partners", [["a/b", "c+d"]], [(("a/b", "c+d"),)]),
        ("remove_route", "LAX-JFK,JFK-LAX,a-1-b+X-Y", [("JFK-LAX",), ("X-Y", "a-1-b")]),
        ("close_city", "EWR+12", [("12", "EWR")]),
        ("seat_scale", "none,2", [1, 2]),
        ("demand", "gravity*.30+7e-1*Tickets,2*table + 0*gravity", ["0.7*tickets + 0.3*gravity", "table"]),
        ("max_layover", "none,360", [None, 360]),
        ("remove_aircraft", "none, 0.5", [0.0, 0.5]),
        ("cooperation", "None,FULL", ["none", "full"]),
        ("delta", range(10, 31, 10), [10, 20, 30]),
        ("gamma", np.linspace(1, 2, 3), [1.0, 1.5, 2.0]),
    ],
)
def test_values(name, given, expected):
    assert values(name, given) == expected


def test_a_sweep_replaces_the_setting_in_every_base():
    bases = sweep([Scenario()], {"cooperation": "none,full", "delta": "10,20"})
    swept = sweep(bases, {"delta": 90, "epsilon": 120})
    assert [(each.cooperation, each.delta, each.epsilon) for each in swept] == [("none", 90, 120), ("full", 90, 120)]


@pytest.mark.parametrize(
    ("sweeps", "message"),
    [
        ({"cots": "length"}, "Did you mean 'cost'"),
        ({"cost": "lenght"}, "Did you mean 'length'"),
        ({"cost": "length,"}, "empty value"),
        ({"cost": []}, "empty list"),
        ({"agents": 0.67}, "such as 67%"),
        ({"agents": "0%"}, "such as 67%"),
        ({"agents": "1e19"}, "from 1 to 1e18"),
        ({"add_partners": "AA,AS"}, "two or more carriers"),
        ({"remove_route": "JFK"}, "as in JFK-LAX"),
        ({"seat_scale": 0}, "must be a number from"),
        ({"demand": "0.5*ticket + 0.5*gravity"}, "Did you mean 'tickets'"),
        ({"demand": "tickets - gravity"}, "Cannot read the demand"),
        ({"demand": "tickets + 1"}, "Cannot read the demand"),
        ({"demand": "0*tickets"}, "0 for every pair"),
        ({"delta": "soon"}, "must be a number"),
        ({"delta": "nan"}, "must be a number"),
        ({"delta": "30,90", "epsilon": 60}, "less than delta"),
        ({"alpha": range(200), "beta": range(200), "gamma": range(200)}, "8,000,000 scenarios is past the limit"),
    ],
)
def test_refusals(sweeps, message):
    with pytest.raises(GpumcpError, match=message):
        sweep([Scenario()], sweeps)
