import json
import os
import re
import shutil
import subprocess
import sys
import weakref
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import gpumcp
from gpumcp import _memory
from gpumcp._day.day import EdgeList
from gpumcp._ensemble import execution
from gpumcp._output import replacing
from tests.results.files import OPTIONS, SETTINGS, assert_same
from tests.schedules import make_day, random_day

QUICK = ("--backend", "reference", "-n", 1)


def digests(results):
    return [results._file.record(case).scenario_digest for case in results._file.held]


def test_the_command_is_the_function(cli, day_file, whole):
    status, out, _ = cli("run", day_file, "-n", 6, *OPTIONS)
    assert status == 0
    assert re.search("none.*\n.*full", out, re.DOTALL)
    assert_same("results.h5", whole)
    assert [path.name for path in Path().iterdir()] == ["results.h5"]


def test_without_a_day_the_synthetic_one_is_run_at_three_levels(cli):
    status, _, notes = cli("run", "--size", 0.02, "-n", 1, "--backend", "cpu")
    assert status == 0
    assert "synthetic" in notes.lower()
    results = gpumcp.load_results("results.h5")
    assert [scenario.cooperation for scenario in results.scenarios] == ["none", "partial", "full"]
    assert (results.study.days, results.study.size) == ((), 0.02)


def test_a_fresh_seed_is_printed_and_stored(cli, day_file):
    seeds = [re.search(r"--seed (\d+)", cli("run", day_file, *QUICK, "-o", name)[2])[1] for name in ("a.h5", "b.h5")]
    assert seeds[0] != seeds[1]
    first = gpumcp.load_results("a.h5")
    assert first.seed == int(seeds[0])
    assert digests(gpumcp.run(day_file, realizations=1, seed=first.seed, backend="reference")) == digests(first)


def test_a_results_file_gives_back_its_study_even_without_the_days(cli):
    Path("in here").mkdir()
    for seed in (1, 2):
        gpumcp.save_day(replace(random_day(seed), name=f"day {seed}"), f"in here/{seed}.h5")
    Path("in here/study.toml").write_text("days = ['1.h5', '2.h5']\ncost = 'length'\nseed = 3\nrealizations = 5")
    assert cli("run", "in here/study.toml", *QUICK, "--cost", "seats")[0] == 0
    first = gpumcp.load_results("results.h5")
    assert first.study == gpumcp.Study(
        name="study",
        days=[Path(f"in here/{seed}.h5").absolute() for seed in (1, 2)],
        scenarios=[gpumcp.Scenario(cost="seats", demand="table")],
        realizations=1,
        seed=3,
    )
    gpumcp.save_day(random_day(9), "in here/2.h5", force=True)
    Path("back.toml").write_text(cli("run", "--study-of", "results.h5", "--print-study")[1])
    assert digests(gpumcp.run("back.toml", backend="reference", output="again.h5")) == digests(first)
    assert len(set(digests(first))) == 2


def test_each_distinct_demand_is_stored_once():
    day = random_day(1, flights=20)
    day = replace(day, cities=replace(day.cities, population=np.arange(1.0, 7.0)))
    results = gpumcp.run(day, demand="gravity,table", gamma=[1, 2], realizations=1, backend="reference")
    assert [case.demand for case in results._file.header.cases] == [0, 1, 2, 2]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (("--delta", "30,90"), "less than delta"),
        (("--remove-carrier", "C000,C0011"), "no carrier 'C0011'. Did you mean"),
        (("--demand", "tickets"), "Prepare it with --tickets"),
        (("-n", 0), "from 1 to"),
        (("-n", 10**9), "to 10,000,000"),
        (("--seed", -1), "seed must be"),
        (("--jobs", 0), "jobs must be"),
        (("--devices", "a"), "list of GPU numbers"),
        (("--checkpoint", "nan"), "seconds"),
        (("--size", 2), "built-in"),
        (("--shard", "0/2"), "needs a fixed seed"),
        (("--study-of", "results.h5"), "not both"),
        (("-o", "nowhere/results.h5"), "folder that exists"),
        (("-o", "."), "is a folder"),
        (("-o", "a" * 245), "name too long"),
        (("-o", "a" * 300), "name too long"),
    ],
)
def test_bad_options_leave_the_output_alone(cli, day_file, options, message):
    Path("results.h5").write_text("precious")
    status, out, error = cli("run", day_file, *QUICK, "--force", *options)
    assert (status, out) == (2, "")
    assert message in error
    assert {path.name: path.read_text() for path in Path().iterdir()} == {"results.h5": "precious"}


def test_outputs_are_replaced_only_by_force_and_inputs_never(cli, day_file, whole_file):
    shutil.copy(day_file, "day.h5")
    Path("results.h5").write_text("precious")
    assert "--force" in cli("run", "day.h5", *QUICK)[2]
    assert Path("results.h5").read_text() == "precious"
    assert "is an input" in cli("run", "day.h5", *QUICK, "--force", "-o", "day.h5")[2]
    assert "not a day file" in cli("run", whole_file, *QUICK, "--force")[2]
    assert cli("run", "day.h5", *QUICK, "--force")[0] == 0
    assert gpumcp.load_results("results.h5").complete


def test_a_pipe_is_never_replaced(cli, day_file):
    os.mkfifo("pipe")
    assert "is a device or a pipe" in cli("run", day_file, *QUICK, "--force", "-o", "pipe")[2]
    with pytest.raises(gpumcp.GpumcpError, match="is a device or a pipe"), replacing("pipe") as draft:
        draft.touch()
    assert Path("pipe").is_fifo()


def test_any_name_of_a_study_is_kept(day_file):
    study = gpumcp.Study(name="a\0\udcff<é>", days=[day_file], realizations=1)
    assert gpumcp.run(study, backend="reference").study.name == study.name


def test_sizes_are_refused_before_any_work(day_file, monkeypatch):
    roomy = make_day([("X", "A", "B", minute, 600, 10**6, 1000) for minute in range(500)], {("A", "B"): 1})
    with pytest.raises(gpumcp.GpumcpError, match="past the limit of 36,"):
        gpumcp.run(roomy, realizations=37)
    monkeypatch.setattr(_memory, "available_memory", lambda: 10**9)
    with pytest.raises(gpumcp.GpumcpError, match="Not enough memory for the curves of 100,000"):
        gpumcp.run(day_file, realizations=100_000)


@pytest.mark.parametrize(
    ("settings", "note"),
    [
        ({}, None),
        ({"remove_aircraft": 0.5}, "2 of the day's 2 flights have no tail"),
        ({"gamma": 2}, "not gravity: gamma"),
        ({"cooperation": "none", "epsilon": 90}, "epsilon has no effect"),
        ({"close_airport": "A@05:00/06:00"}, "Closing A@05:00/06:00 has no effect"),
        ({"cooperation": "none", "edges": True}, "no effect: cooperation"),
    ],
)
def test_idle_settings_are_pointed_out(caplog, settings, note):
    day = make_day([("X", "A", "B", 0, 60, 1, 1000), ("X", "B", "C", 120, 180, 1, 1000)], {("A", "C"): 1})
    if settings.pop("edges", False):
        day = replace(day, edges=EdgeList(np.array([0], np.int32), np.array([1], np.int32), np.array([1, 2])))
    gpumcp.run(day, realizations=1, backend="reference", **settings)
    warnings = [record.message for record in caplog.records if record.levelname == "WARNING"]
    assert [note in warning for warning in warnings] == ([True] if note else [])


def test_it_runs_off_the_main_thread_and_reports_progress(day_file, whole):
    seen = []
    with ThreadPoolExecutor() as pool:
        pool.submit(gpumcp.run, day_file, realizations=6, progress=lambda *pair: seen.append(pair), **SETTINGS).result()
    assert_same("results.h5", whole)
    assert seen[-1] == (12, 12)
    assert any(done % 1 for done, _ in seen)


def test_finished_scenarios_leave_memory(day_file, monkeypatch):
    alive, most = weakref.WeakSet(), [0]

    def watched(make):
        def watch(*arguments):
            alive.add(made := make(*arguments))
            most[0] = max(most[0], len(alive))
            return made

        return watch

    monkeypatch.setattr(execution, "pose", watched(execution.pose))
    monkeypatch.setattr(execution, "Tally", watched(execution.Tally))
    gpumcp.run(day_file, delta=range(6), realizations=1, backend="reference")
    assert 2 <= most[0] <= 3


def test_a_run_imports_nothing_heavy(day_file):
    script = (
        "import json, sys; from gpumcp._cli.main import main; main(sys.argv[1:]); print(json.dumps(list(sys.modules)))"
    )
    out = subprocess.check_output([sys.executable, "-c", script, "run", day_file, *map(str, QUICK)], text=True)
    assert not {"pandas", "scipy.stats", "matplotlib", "submitit"} & set(json.loads(out.splitlines()[-1]))
