import numpy as np
import pytest

from gpumcp import GpumcpError, Scenario
from gpumcp._cli import study_options
from gpumcp._study.sweeps import SETTINGS, Sweeps, sweep


def values(name, given):
    return [getattr(scenario, name) for scenario in sweep([Scenario()], {name: given})]


def test_every_setting_is_a_keyword_and_an_option():
    assert tuple(Sweeps.__annotations__) == SETTINGS == tuple(study_options._SWEEPS)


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
        ({"delta": "soon"}, "must be a number"),
        ({"delta": "nan"}, "must be a number"),
        ({"delta": "30,90"}, "less than delta"),
        ({"alpha": range(200), "beta": range(200), "gamma": range(200)}, "8,000,000 scenarios is past the limit"),
    ],
)
def test_refusals(sweeps, message):
    with pytest.raises(GpumcpError, match=message):
        sweep([Scenario()], sweeps)
