import json
import shlex
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import gpumcp
from gpumcp._analysis.ensembles import ensembles_of
from gpumcp._analysis.ranking import greedy_table, ranking_table
from gpumcp._ranking.candidates import candidates_of
from gpumcp._study.ranking import Ranking
from tests.results.files import assert_same, contents
from tests.schedules import make_day, random_day

QUIET = {"seed": 1, "backend": "cpu", "progress": False}


@pytest.fixture(autouse=True)
def day_file(tmp_path, monkeypatch):
    """H and G are twin hubs from X to Y, and H has demand of its own. Only a partnership leads from X to Z."""
    monkeypatch.chdir(tmp_path)
    rows = [("A", "X", hub, 0, 60, 3000, 1000) for hub in "HG"] + [("A", hub, "Y", 100, 160, 500, 1000) for hub in "HG"]
    rows += [("B", "H", "Z", 100, 160, 500, 1000), ("C", "P", "Q", 0, 60, 500, 1000)]
    demand = {("X", "Y"): 50, ("X", "H"): 20, ("P", "Q"): 10, ("X", "Z"): 20}
    gpumcp.save_day(make_day(rows, demand, [("B", "C")]), "day.h5")


def table_of(results):
    return ranking_table(ensembles_of(results._file)).set_index("candidate")


def test_effects_are_the_paired_differences_of_a_plain_run_split_into_own_and_through():
    table = table_of(gpumcp.rank("day.h5", by="airport", agents=300, epsilon=30, top=2, **QUIET))
    assert table.index[:3].tolist() == ["X", "Y", "H"]
    assert table["confirmed"]["X"]
    assert table["realizations"]["X"] > table["realizations"]["G"] == 3
    hub = table.loc["H"]
    plain = gpumcp.run("day.h5", close_airport="none,H", agents=300, epsilon=30, realizations=hub.realizations, **QUIET)
    before, after = (plain._file.record(case).total_served[-hub.estimated_from :] for case in (0, 1))
    assert hub.effect == pytest.approx(np.mean(after - before))
    assert hub.own + hub.through == pytest.approx(hub.effect)
    assert hub.own_low < -60 < hub.own_high
    assert hub.through_low < -60 < hub.through_high
    assert (hub.seats_removed, hub.per_seat) == (4000, hub.effect / 4000)
    assert table["through_low"]["X"] < 0 < table["through_high"]["X"]
    assert table["effect"]["G"] == 0


def test_the_command_says_its_horizon_and_prints_json(cli):
    status, out, notes = cli("rank", "day.h5", "--by", "partnership", "--cooperation", "partial", "--seed", 1, "--json")
    found = json.loads(out)
    assert (status, "67% of the seats" in notes, found["agents"]) == (0, True, 5360)
    assert [entry["candidate"] for entry in found["ranking"]] == ["A+B", "A+C"]
    best = found["ranking"][0]
    assert 0 < best["effect"]["low"] < best["effect"]["mean"] < best["effect"]["high"]
    assert (best["own"], best["per_seat"], best["realizations"] > 3) == (None, None, True)
    assert gpumcp.load_results("ranking.h5").study.tallies == "light"


def test_greedy_finds_the_hub_that_matters_only_once_its_twin_is_closed():
    results = gpumcp.rank("day.h5", by="airport", among="p,G,H", greedy=2, agents=300, **QUIET)
    assert table_of(results).index.tolist() == ["H", "P", "G"]
    chosen = greedy_table(ensembles_of(results._file))
    assert chosen["candidate"].tolist() == ["H", "G"]
    assert chosen["low"][1] < -150 < chosen["high"][1]
    assert chosen["total"][1] == chosen["effect"].sum()
    assert results.complete


@pytest.mark.parametrize(("stage", "backend"), [(0, "cpu"), (1, "cuda-emulator"), (2, "reference"), (3, "cpu")])
def test_a_ranking_that_is_stopped_in_any_stage_resumes_on_any_backend(stage, backend):
    settings = QUIET | {"by": "carrier", "greedy": 2, "top": 1, "agents": 40, "realizations": 4}
    whole = contents(gpumcp.rank("day.h5", output="whole.h5", **settings).path)
    seen = [(0, 0)]

    def stop(done, total):
        seen.append((seen[-1][0] + (done < seen[-1][1] - 1), done))
        if seen[-1][0] == stage and 2 < done < total:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        gpumcp.rank("day.h5", **settings | {"progress": stop, "backend": "reference"})
    assert not gpumcp.load_results("ranking.h5").complete
    gpumcp.rank("day.h5", resume=True, **settings | {"backend": backend, "realizations": None})
    assert_same("ranking.h5", whole)
    with pytest.raises(gpumcp.GpumcpError, match="another `realizations`"):
        gpumcp.rank("day.h5", resume=True, **settings | {"realizations": 9})


def test_a_ranking_as_a_study_is_screened_in_shards_and_finished_after_the_merge(cli):
    options = ("day.h5", "--by", "route", "--seed", 1, "--agents", 100, "--top", 2)
    assert cli("rank", *options, "-o", "whole.h5")[0] == 0
    Path("study.toml").write_text(cli("rank", *options, "--print-study")[1])
    assert [cli("run", "study.toml", "--shard", f"{number}/2")[0] for number in (0, 1)] == [0, 0]
    notes = cli("merge", "part-0.h5", "part-1.h5", "-o", "merged.h5")[2]
    assert not table_of(gpumcp.load_results("merged.h5"))["confirmed"].any()
    assert cli(*shlex.split(notes.splitlines()[-1])[1:])[0] == 0
    assert_same("merged.h5", contents("whole.h5"))
    assert_same(gpumcp.merge(["merged.h5"], output="again.h5").path, contents("whole.h5"))


def test_a_study_file_has_the_defaults_of_a_ranking_and_keeps_exhaustion(cli):
    Path("short.toml").write_text('day = "day.h5"\n[rank]\nby = "city"')
    study = gpumcp.load_study("short.toml")
    assert (study.scenarios[0].agents, study.realizations, study.tallies) == ("67%", 3, "light")
    Path("long.toml").write_text(cli("rank", "short.toml", "--agents", "none", "--print-study")[1])
    assert gpumcp.load_study("long.toml").scenarios[0].agents is None


def test_other_measures():
    day = gpumcp.load_day("day.h5")
    demand = replace(day.demand["table"], fare_cents=np.array([90_000, 100, 100, 100]))
    options = QUIET | {"by": "carrier", "agents": 200, "force": True}
    served, earned, flown = (
        table_of(
            gpumcp.rank(replace(day, demand={"table": demand}), measure=measure, realizations=40, top=1, **options)
        )
        for measure in ("served", "revenue", "passenger_km")
    )
    assert (served.index[0], earned.index[0]) == ("A", "C")
    assert flown["low"]["A"] < -200 * (2 * 0.5 + 0.2) < flown["high"]["A"]  # Each flight is 1 km long.


@pytest.mark.parametrize(
    ("by", "among", "names"),
    [
        ("city", (), ["A00", "A02", "A03"]),
        ("city", ("a01", "A03", "A00"), ["A00", "A03"]),
        ("route", ("A03-A02",), ["A02-A03"]),
        ("carrier", (), ["C000", "C001", "C002"]),
        ("partnership", (), ["C000+C002", "C000+C003", "C001+C003"]),
        ("partnership", ("C003",), ["C000+C003", "C001+C003"]),
        ("partnership", ("C000", "C001", "C002"), ["C000+C002"]),
        ("partnership", ("C002+C001+C000", "C000+C001"), ["C000+C001+C002"]),
    ],
)
def test_candidates(by, among, names):
    day, baseline = random_day(1, airports=4, carriers=4), gpumcp.Scenario(remove_carrier="C003")
    assert [candidate.name for candidate in candidates_of(day, baseline, Ranking(by, among))] == names


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ((), "Say what to rank"),
        (("--by", "airport", "--among", "XX"), "no airport 'XX'"),
        (("--by", "airport", "--cooperation", "none,full"), "one baseline"),
        (("--by", "partnership", "--cooperation", "none"), "no effect without cooperation"),
        (("--by", "partnership", "--among", "B+C"), "no partnership to rank"),
        (("--by", "carrier", "--greedy", 4), "more than the 3 candidates"),
        (("--by", "carrier", "-n", 1), "at least 2"),
        (("--by", "carrier", "--measure", "revenue"), "no fares"),
        (("--by", "carrier", "--force", "-o", "day.h5"), "is an input"),
    ],
)
def test_mistakes_are_refused_before_any_work(cli, options, message):
    status, _, error = cli("rank", "day.h5", *options)
    assert (status, message in error) == (2, True), error
    assert [path.name for path in Path().iterdir()] == ["day.h5"]
