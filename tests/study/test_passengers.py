"""Costs, limits and tables of classes as settings."""

import json

import pandas as pd
import pytest

import gpumcp
from gpumcp import GpumcpError, Scenario, Study
from gpumcp._scenario.passengers import classes_of
from gpumcp._scenario.problem import pose, resolve
from gpumcp._study.sweeps import sweep
from tests.engines.journeys import row
from tests.schedules import ladder, random_day

TEXT = """class,share,cost,max_changes,max_cost,depart
business,0.3,duration + 45*changes,1,180 + 0.125*distance,6:00/10:00
leisure,0.7,,none,,
"""
ROWS = [
    row("business", 0.3, cost="45*changes+duration", max_changes=1, max_cost="180+.125*distance", depart="06:00/10:00"),
    row("leisure", 0.7, max_changes="none"),
]


@pytest.fixture
def table(tmp_path):
    (tmp_path / "mix.csv").write_text(TEXT)
    return tmp_path / "mix.csv"


def test_a_table_is_the_same_from_any_source(table, tmp_path):
    (tmp_path / "german.csv").write_text(TEXT.replace(",", ";").replace(".", ","), encoding="utf-16")
    (tmp_path / "study.toml").write_text('passengers = "mix.csv"')
    expected = (Scenario(passengers=ROWS),)
    for given in (table, str(table), tmp_path / "german.csv", pd.read_csv(table), ROWS, [ROWS, table]):
        assert sweep([Scenario()], {"passengers": given}) == expected
    assert gpumcp.load_study(tmp_path / "study.toml").scenarios == expected
    assert classes_of(Scenario(passengers=table, cost="seats", max_changes=2))[1] == (
        "leisure",
        0.7,
        "seats",
        *[None] * 3,
    )


def test_a_study_keeps_its_tables_by_content_and_tells_them_apart(tmp_path):
    study = Study(name="s", scenarios=sweep([Scenario()], {"passengers": [None, ROWS, [ROWS[0], row("leisure", 2)]]}))
    (tmp_path / "s.toml").write_text(study.to_toml())
    again = gpumcp.load_study(tmp_path / "s.toml")
    assert again == study
    assert [each.passengers.name for each in again.scenarios[1:]] == ["business+leisure", "business+leisure #2"]


def test_a_run_resumes_without_regard_to_the_file_but_not_to_its_rows(table, tmp_path, cli):
    gpumcp.save_day(random_day(1, flights=20), tmp_path / "day.h5")
    output = tmp_path / "out.h5"
    command = ("run", tmp_path / "day.h5", "--backend", "reference", "-o", output, "--resume", "--passengers")
    assert cli(*command, f"none,{table}", "-n", 1)[0] == 0
    assert len(json.loads(cli("summary", output, "--json")[1])["scenarios"]) == 2
    moved = table.rename(tmp_path / "moved.csv")
    assert cli(*command, f"none,{moved}", "-n", 2)[0] == 0
    moved.write_text(TEXT.replace("0.7", "0.8"))
    assert "passengers (" in cli(*command, f"none,{moved}", "-n", 3)[2]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"cost": "duration + 45*chnages"}, "Did you mean 'changes'"),
        ({"cost": "duration - changes"}, "factors are 0 or more"),
        ({"cost": "duration +"}, "Cannot read the cost"),
        ({"cost": "length + 5"}, "Cannot read the cost"),
        ({"cost": "__import__('os')"}, "Cannot read the cost"),
        ({"cost": "seats + length"}, "must stand alone"),
        ({"cost": "0.0005*length"}, "three decimals"),
        ({"max_cost": "1.2*length"}, "distance"),
        ({"max_cost": -1}, "Cannot read the max_cost"),
        ({"max_changes": 1.5}, "whole number"),
        ({"depart": "6/10"}, "such as 06:00/10:00"),
        ({"depart": "06:00/06:00"}, "two different"),
        ({"passengers": [row("a", 0), row("b", 0)]}, "sum to 0"),
        ({"passengers": [row("a"), row("a")]}, "row 2: the class 'a' is there twice"),
        ({"passengers": [row("a", -1)]}, "row 1: share must be"),
        ({"passengers": [row("a", max_change=1)]}, "Did you mean 'max_changes'"),
        ({"passengers": [row(f"c{k}") for k in range(33)]}, "33 classes.*limit of 32"),
        ({"passengers": "absent.csv"}, "absent.csv"),
        ({"passengers": 3}, "must be a file"),
    ],
)
def test_refusals(settings, message):
    with pytest.raises(GpumcpError, match=message):
        Scenario(**settings)


def test_a_faulty_cell_is_named_by_its_line(table):
    table.write_text(TEXT.replace("none", "few"))
    with pytest.raises(GpumcpError, match=r"mix.csv, line 3: max_changes must be"):
        Scenario(passengers=table)


def test_a_row_of_totals_is_not_taken_for_a_class(table):
    table.write_text(TEXT + "Total,1,,,,\n")
    with pytest.raises(GpumcpError, match="line 4 looks like a row of totals"):
        Scenario(passengers=table)


def test_a_cost_that_could_overflow_is_refused():
    with pytest.raises(GpumcpError, match="too large to add up exactly"):
        resolve(random_day(1), Scenario(cost="999999999.999*length + duration"))


def test_too_many_layers_are_refused_before_any_work(tmp_path, monkeypatch):
    monkeypatch.setattr("gpumcp._memory.available_memory", lambda: 10**7)
    table = [row(f"c{k}", cost=f"duration + {k}*changes") for k in range(32)]
    with pytest.raises(GpumcpError, match=r"memory for 672 layers.*Lower `max_changes`"):
        gpumcp.run(random_day(1, flights=300), passengers=table, max_changes=20, output=tmp_path / "out.h5")
    assert not list(tmp_path.glob("*.h5"))


def test_too_many_pairs_times_classes_are_refused_before_any_work(tmp_path, monkeypatch):
    day = random_day(1)
    monkeypatch.setattr("gpumcp._limits.PAIRS", len(day.demand["table"]))
    with pytest.raises(GpumcpError, match="pairs times classes"):
        gpumcp.run(day, passengers=[None, ROWS], backend="reference", output=tmp_path / "out.h5")
    assert not list(tmp_path.glob("*.h5"))


def test_requests_are_weighted_by_pair_and_class():
    assert pose(ladder(2), Scenario(passengers=ROWS)).basis.weights.tolist() == [3, 7]
    thirds = pose(random_day(1), Scenario(passengers=[row("a", 1 / 3), row("b", 0.9)])).basis
    expected = thirds.demand.weight[:, None] * [10 / 37, 27 / 37] / thirds.demand.weight.sum()
    assert thirds.weights / thirds.weights.sum() == pytest.approx(expected.ravel(), rel=1e-10)
