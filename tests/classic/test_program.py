import functools
import json

import numpy as np
import pytest

import gpumcp
from gpumcp._day.classic import read_classic
from gpumcp._engines.cpu.engine import CpuEngine
from tests.engines.outcomes import jobs_of, outcomes


@pytest.fixture
def files(tmp_path):
    """City 1 to 3 by flights 7 then 40 (two seats), or by the long flight 12 (one seat)."""
    texts = {
        "demand": "1 3 5\n",
        "flights": "7 1 2 0 3600 60 2 100.5\n40 2 3 7200 10800 60 4 200\n12 1 3 0 6000 100 1 900\n",
        "fcn": "7 40\n",
    }
    for name, text in texts.items():
        (tmp_path / name).write_text(text)
    return [tmp_path / name for name in (*texts, "out")]


def test_the_lines_are_the_published_programs(cli, files):
    assert cli("classic", *files, 1, "--seed", 3)[:2] == (0, "")
    assert files[3].read_text().splitlines() == [
        "1 1 0.714286\t300.5 180 0.75\t2 40 7",
        "2 2 0.428571\t300.5 180 1.33333\t2 40 7",
        "3 3 0.285714\t900 100 1\t1 12",
    ]


@pytest.mark.parametrize(("cost", "first_flights"), [(2, ["12", "7", "7"]), (3, ["7", "12", "7"])])
def test_the_other_costs(files, cost, first_flights):
    gpumcp.classic(*files, cost)
    assert [line.split()[-1] for line in files[3].read_text().splitlines()] == first_flights


def test_nobody_served_gives_an_empty_file(files):
    files[0].write_text("3 1 5\n")
    gpumcp.classic(*files, "length")
    assert files[3].read_text() == ""


@pytest.mark.parametrize(
    ("edges", "cost", "message"),
    [("7 40\n40 7\n", 1, "line 2"), ("7 40\n\n7 41\n", 1, "flight 41"), ("7 40\n", 4, "Unknown cost")],
)
def test_bad_input_exits_2_and_leaves_the_output(cli, files, edges, cost, message):
    files[2].write_text(edges)
    files[3].write_text("kept")
    status, _, error = cli("classic", *files, cost, "--force")
    assert (status, message in error, files[3].read_text()) == (2, True, "kept")


def test_neither_an_output_nor_an_input_is_replaced_by_mistake(cli, files):
    files[3].write_text("kept")
    assert "--force" in cli("classic", *files, 1)[2]
    assert "being read" in cli("classic", *files[:3], files[1], 1, "--force")[2]
    assert files[3].read_text() == "kept"


def real_files(data, cooperation):
    return [data / "classic" / f"{name}.txt.gz" for name in ("demand", "flights", f"fcn_{cooperation}")]


real_day = functools.cache(read_classic)


@pytest.mark.parametrize("number", range(6))
def test_agrees_with_the_published_program(data, number):
    case = json.loads((data / "classic" / "published_program.json").read_text())[number]
    found = outcomes(CpuEngine(), jobs_of(real_day(*real_files(data, case["cooperation"])), 20, cost=case["cost"]))
    served = np.array([one.served[-1] for one in found])
    measures = {
        "served": served,
        "legs": [one.flight_passengers.sum() for one in found] / served,
        "length_km": [one.total_length_m / 1000 for one in found] / served,
        "duration_min": [one.total_duration_min for one in found] / served,
    }
    for name, values in measures.items():
        error = np.sqrt(case[name]["sd"] ** 2 / case["realizations"] + values.var(ddof=1) / len(values))
        assert values.mean() == pytest.approx(case[name]["mean"], abs=4 * error), name


def test_the_output_holds_the_bookings_of_realization_0(data, tmp_path):
    inputs = real_files(data, "none")
    (first,) = outcomes(CpuEngine(), jobs_of(real_day(*inputs), 1, cost="duration"))
    gpumcp.classic(*inputs, tmp_path / "out", "duration", seed=1)
    lines = np.loadtxt(tmp_path / "out", usecols=range(7))
    assert lines[:, 1].tolist() == first.itineraries.t.tolist()
    totals = [first.flight_passengers.sum(), first.total_length_m / 1000, first.total_duration_min]
    assert lines[:, [6, 3, 4]].sum(axis=0) == pytest.approx(totals)
