import csv
import gzip
from dataclasses import replace
from unittest import mock

import numpy as np
import pandas as pd
import pytest

import gpumcp
from gpumcp import _memory
from gpumcp._analysis import reader
from gpumcp._analysis.catalog import LARGE, OF_A_DAY
from gpumcp._analysis.tables import table
from gpumcp._csv import write_csv
from gpumcp._results.store import ResultsFile
from tests.analysis.runs import ODD_NAMES, WITHOUT_CLASSES, busy_day, oddly_named_day, run


@pytest.fixture
def day(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    plain = busy_day()
    gpumcp.save_day(replace(plain, cities=replace(plain.cities, population=np.arange(1.0, 6.0) * 1e5)), "day.h5")
    return "day.h5"


def test_every_statistic_is_the_same_as_csv(cli, results, tmp_path):
    large = [part for name in LARGE for part in (f"--{name.replace('_', '-')}", tmp_path / f"{name}.csv")]
    assert cli("export", results.path, "--all", tmp_path, *large, "--cooperation", "full")[:2] == (0, "")
    assert {path.stem for path in tmp_path.iterdir()} == set(WITHOUT_CLASSES)
    for name in WITHOUT_CLASSES:
        expected = table(results, name, where="2,3")
        pd.testing.assert_frame_equal(pd.read_csv(tmp_path / f"{name}.csv"), expected, check_dtype=False)


def test_a_day_gives_its_tables_and_they_prepare_the_same_day(cli, day, tmp_path):
    assert cli("export", day, "--all", "out", "--demand", "table")[0] == 0
    assert {path.stem for path in (tmp_path / "out").iterdir()} == set(OF_A_DAY) - {"transfers"}
    tables = {name: f"out/{name}.csv" for name in ("flights", "airports", "partners", "demand_table")}
    again, before = gpumcp.info(gpumcp.prepare(**tables)), gpumcp.info(day)
    assert all(again[name] == before[name] for name in ("flights", "seats", "connections"))


def test_all_tables_leave_out_a_demand_that_was_not_chosen(cli, day, tmp_path):
    status, _, err = cli("export", day, "--all", "out")
    assert (status, (tmp_path / "out/demand_table.csv").exists()) == (0, False)
    assert "the day has gravity and table" in err


def test_gravity_demand_takes_its_settings(cli, day):
    where = ("--demand", "gravity", "--where", "alpha=1 beta=0", "--where", "gamma=0")
    assert cli("export", day, "--demand-table", "od.csv.gz", *where)[0] == 0
    with gzip.open("od.csv.gz") as file:
        weight = pd.read_csv(file).groupby("origin")["weight"].mean()
    assert list(weight / weight.iloc[0]) == pytest.approx([1, 2, 3, 4, 5])


@pytest.mark.parametrize("level", ["none", "partial", "full"])
def test_the_classic_files_have_the_chosen_cooperation(cli, day, level):
    assert cli("export", day, "--classic", "old", "--cooperation", level, "--demand", "table")[0] == 0
    assert len(np.loadtxt("old/fcn.txt")) == gpumcp.info(day)["connections"][level]
    assert len(np.loadtxt("old/flights.txt")) == 70


def test_names_stay_text_in_every_file(tmp_path):
    results = run(oddly_named_day(), tmp_path / "r.h5", realizations=2, itineraries=True, remove_carrier=[[], ["=1+1"]])
    extra = {name: tmp_path / f"{name}.csv" for name in (*OF_A_DAY, *LARGE) if name != "transfers"}
    cells = set()
    for path in gpumcp.export(results, extra, folder=tmp_path / "all"):
        with path.open(newline="", encoding="utf-8") as file:
            cells.update(*csv.reader(file))
    assert {"'=1+1", "'@SUM(1)", *ODD_NAMES[:2]} <= cells
    assert not [cell for cell in cells if cell.startswith(("=", "@", "+"))]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((), "Say what to export"),
        (("--flights", "a.csv", "--curves", "b.csv"), "needs a results file"),
        (("--flights", "a.csv", "--cities", "a.csv", "--force"), "named for two outputs"),
        (("--flights", "day.h5", "--force"), "a file being read"),
        (("--flights", "a.csv", "--cities", "nowhere/b.csv"), "Cannot write"),
        (("--flights", "a.csv", "--demand-table", "b.csv"), "several kinds of demand"),
        (("--flights", "a.csv", "--where", "remove_carrier=C001"), "no effect on the tables of a day"),
        (("--flights", "a.csv", "--realization", "1"), "itineraries only"),
        (("--flights", "a.csv", "--baseline", "1"), "tables that compare"),
        (("--classic", "old", "--cooperation", "none,full"), "one value of cooperation"),
        (("--all", "day.h5"), "Cannot make the folder"),
    ],
)
def test_a_refusal_writes_nothing(cli, day, tmp_path, arguments, words):
    before = (tmp_path / day).read_bytes()
    status, _, err = cli("export", day, *arguments)
    assert status == 2
    assert words in err
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [before]


def test_a_file_is_replaced_only_with_force(cli, day, tmp_path):
    (tmp_path / "b.csv").write_text("mine")
    assert cli("export", day, "--flights", "a.csv", "--cities", "b.csv")[0] == 2
    assert ((tmp_path / "a.csv").exists(), (tmp_path / "b.csv").read_text()) == (False, "mine")
    assert cli("export", day, "--cities", "b.csv", "--force")[0] == 0
    assert (tmp_path / "b.csv").read_text().startswith("city,")


def test_refusals_of_results(results, tmp_path, monkeypatch):
    bare = run(busy_day(), tmp_path / "bare.h5", realizations=1)
    for call, words in (
        (lambda: table(bare, "itineraries"), "holds no itineraries"),
        (lambda: table(results, "itineraries", realization=6), "no realization 6"),
        (lambda: table(results, "curve"), "Did you mean 'curves'"),
        (lambda: gpumcp.export(results, classic=tmp_path), "differ in cooperation"),
        (lambda: gpumcp.export(results, classic=tmp_path, where=1), "undisturbed day"),
    ):
        with pytest.raises(gpumcp.GpumcpError, match=words):
            call()
    monkeypatch.setattr(_memory, "available_memory", lambda: 1000)
    with pytest.raises(gpumcp.GpumcpError, match="choose one realization"):
        table(results, "itineraries")


@pytest.mark.parametrize("room", [reader._MOST_BYTES, 0])
def test_each_scenario_is_read_once_even_if_only_two_fit_in_memory(tmp_path, monkeypatch, room):
    results = run(busy_day(), tmp_path / "r.h5", realizations=2, cost="length,duration")
    monkeypatch.setattr(reader, "_MOST_BYTES", room)
    with mock.patch.object(ResultsFile, "record", autospec=True, side_effect=ResultsFile.record) as read:
        gpumcp.export(results, folder=tmp_path / "all")
    assert [call.args[1] for call in read.call_args_list] == [0, 1]


def test_cells_are_written_as_pandas_writes_them(tmp_path):
    words = ["a,b", 'say "hi"', "two\nlines", "", None, "Zürich"]
    numbers = [1.0, 1e-7, np.nan, 0.1 + 0.2, 1e22, -np.inf]
    frame = pd.DataFrame({"a b": words, "x,y": numbers, "n": pd.array([1, None, 3, 4, 5, 2**62], "Int64")})
    frame = frame.assign(kind=frame["a b"].astype("category"), flag=frame["x,y"] > 0.5)
    write_csv(frame, tmp_path / "t.csv")
    assert (tmp_path / "t.csv").read_bytes().decode() == frame.to_csv(index=False, lineterminator="\n")
