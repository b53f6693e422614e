"""The paper's studies, and the scripts that run them."""

import importlib
import re
import runpy
import sys
import tomllib
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import gpumcp
from tests.analysis.runs import busy_day

EXPERIMENTS = Path(__file__).parents[2] / "experiments"


@pytest.fixture
def reproduce(monkeypatch, tmp_path, capsys):
    """reproduce(day, *options) gives the printed blocks, by their first lines."""
    monkeypatch.syspath_prepend(EXPERIMENTS)
    monkeypatch.chdir(tmp_path)

    def call(day, *options):
        gpumcp.save_day(day, "day.h5", force=True)
        importlib.import_module("reproduce").main(["day.h5", "--backend", "reference", "--cost", "length", *options])
        blocks = [block.splitlines() for block in capsys.readouterr().out.split("\n\n")]
        return {name: [" ".join(line.split()) for line in lines] for name, *lines in blocks}

    return call


def moved_to(date, **changes):
    """A made-up schedule with the date of one of the paper's days."""
    day, shift = busy_day(), np.datetime64(f"{date}T11:00").astype(np.int64)
    flights = replace(day.flights, departure=day.flights.departure + shift, arrival=day.flights.arrival + shift)
    return replace(day, flights=flights, **changes)


def test_every_study_runs_and_every_figure_chooses_scenarios(reproduce):
    day = moved_to("2023-04-18", synthetic=False, carriers=("AA", "DL", "UA"))
    cities = replace(day.cities, population=np.arange(1.0, 6.0) * 1e5)
    day = replace(day, cities=cities, demand={"tickets": day.demand["table"]})
    printed = reproduce(day, "-n", "2", "--no-figures")
    assert printed["flights"] == ["gpumcp 70", "published 18,545"]
    assert printed["tickets, seats: served"] == ["gpumcp not run", "published 2,193,718 / 2,194,463 / 2,210,792"]
    assert [
        name
        for name, lines in printed.items()
        if "gpumcp not run" in lines and "duration" not in name and "seats" not in name
    ] == []
    assert printed["gravity, length: served"][1:] == [
        "published 1,904,518 / 1,932,995 / 1,963,913",
        "notebooks n/a / 1,932,995 / 1,904,518",
        "inferred 1,963,913 / 1,932,995 / 1,904,518",
    ]
    assert "only connections" in printed["without DL, length: served"][-1]
    days = tomllib.loads((EXPERIMENTS / "published.toml").read_text(encoding="utf-8"))
    for sources in days.values():
        assert all(each == sources["published"][name][::-1] for name, each in sources.get("inferred", {}).items())
        assert {re.sub("duration|seats(?=:)", "length", name) for each in sources.values() for name in each} <= {
            *printed
        }
    about = gpumcp.summary("paper/disruptions.h5")["scenarios"]
    none, partial, full = (each["reachable_demand"] for each in about if each["remove_carrier"] == ["DL"])
    gains = f"gpumcp {100 * (full / none - 1):.1f} / {100 * (full / partial - 1):.1f}"
    assert printed["without DL: gain in reachable demand (%)"] == [gains, "published 33 / 4"]

    script = importlib.import_module("reproduce")
    assert {path.stem for path in (EXPERIMENTS / "studies").iterdir()} == set(script.STUDIES) == set(script.FIGURES)
    for name, figures in script.FIGURES.items():
        for _, _, where in figures:
            if "duration" not in where and "seats" not in where:
                assert len(gpumcp.table(f"paper/{name}.h5", "poisson", where=where or None)) >= 3


def test_a_day_with_a_table_and_neither_partners_nor_the_papers_carrier(reproduce, tmp_path, monkeypatch):
    monkeypatch.setattr(gpumcp, "report", lambda results, path, force: path.touch(), raising=False)
    printed = reproduce(moved_to("2023-04-18", partners=None), "-n", "1", "--only", "tickets", "disruptions")
    assert {path.name for path in tmp_path.glob("paper/*.*")} >= {"disruptions.h5", "disruptions.html", "figure-5.png"}
    assert not (tmp_path / "paper/tickets.h5").exists()
    assert printed["flights"] == ["gpumcp 70"]  # Synthetic, so the date means nothing.
    assert " / n/a / " in printed["without C000: connections"][0]


def test_a_chosen_figure_runs_only_its_own_scenarios(reproduce, tmp_path):
    reproduce(busy_day(), "-n", "1", "--table-is", "tickets", "--cost", "length", "seats", "--figure", "S3")
    assert {path.name for path in tmp_path.glob("paper/*")} == {"tickets.h5", "figure-S3.png"}
    assert {each.cost for each in gpumcp.load_results("paper/tickets.h5").scenarios} == {"seats"}


def test_a_folder_of_other_pictures_is_left_alone(reproduce, tmp_path):
    (tmp_path / "figure-S1.png").write_text("mine")
    with pytest.raises(gpumcp.GpumcpError, match="holds other files"):
        reproduce(busy_day(), "-o", ".")


def test_the_example(monkeypatch, tmp_path, capsys):
    gpumcp.save_day(busy_day(), tmp_path / "day.h5")
    monkeypatch.setattr(sys, "argv", ["example", str(tmp_path / "day.h5")])
    changes = runpy.run_path(str(EXPERIMENTS / "ensemble_statistics.py"))["changes"]
    assert changes.loc["legs", "low"] > 0
    assert "Quantiles" in capsys.readouterr().out
