import itertools
import json
from types import SimpleNamespace

import pytest

import gpumcp
from gpumcp._checks import bench, selftest
from gpumcp._engines import backends
from gpumcp._engines.cuda.device import Unavailable
from gpumcp._engines.cuda.emulator import Emulator
from gpumcp._engines.cuda.source import kernel_source
from tests.schedules import random_day


def no_gpu(_):
    raise Unavailable("There is none.")


def faulty_gpu(_):
    return [Emulator(flags=["-O0"], source=kernel_source().replace("1 + i64(minus_log", "2 + i64(minus_log"))]


@pytest.fixture
def day(tmp_path):
    gpumcp.save_day(random_day(1), tmp_path / "day.h5")
    return tmp_path / "day.h5"


@pytest.fixture
def clock(monkeypatch):
    """Whatever is timed takes 12 s, of which the host's processors spend 3."""
    clock = SimpleNamespace(perf_counter=itertools.count(0, 12).__next__, process_time=itertools.count(0, 3).__next__)
    monkeypatch.setattr(bench, "time", clock)


def test_selftest_lists_every_backend(cli, monkeypatch):
    monkeypatch.setattr(backends, "find_gpus", no_gpu)
    status, out, _ = cli("selftest")
    listed = [line.split()[:2] for line in out.splitlines() if not line.startswith(" ")]
    assert (status, "There is none." in out) == (0, True)
    assert dict(listed) == {"reference": "standard", "cpu": "agrees", "cuda": "unavailable", "cuda-emulator": "agrees"}


def test_selftest_fails_when_a_gpu_differs(cli, monkeypatch, day):
    monkeypatch.setattr(backends, "find_gpus", faulty_gpu)
    status, out, _ = cli("selftest", day, "--json")
    assert (status, [row["status"] for row in json.loads(out)]) == (1, ["standard", "differs", "agrees"])


def test_selftest_says_why_the_emulator_is_unavailable(monkeypatch, day):
    monkeypatch.setattr("shutil.which", lambda _: None)
    assert "C++17 compiler" in selftest.selftest(day)[-1]["detail"]


def test_bench_times_one_core_and_several_and_says_why_no_gpu(cli, monkeypatch, day, clock):
    monkeypatch.setattr(backends, "find_gpus", no_gpu)
    status, out, _ = cli("bench", day, "-n", 2, "--jobs", 3, "--cost", "seats")
    rows = [line.split() for line in out.splitlines() if line.startswith("seats")]
    assert (status, [row[1:5] for row in rows]) == (0, [["2", "6.000", "1.00", "1"], ["6", "2.000", "3.00", "3"]])
    assert "synthetic" in out
    assert "No GPU was timed. There is none." in out


def test_bench_includes_a_gpu(monkeypatch, day, clock):
    monkeypatch.setattr(backends, "find_gpus", lambda _: [Emulator()])
    runs = bench.bench(day, cost="length", jobs=1, gpu_realizations=5)["runs"]
    assert [(run["backend"], run["realizations"]) for run in runs] == [("cpu", 4), ("cuda", 5)]
    assert [(run["speedup"], run["host_share"]) for run in runs] == [(1, None), pytest.approx((1.25, 0.2))]


def test_bench_fills_the_gpus_twice_by_default(cli, monkeypatch, day):
    monkeypatch.setattr(backends, "find_gpus", lambda _: [Emulator(warps=3), Emulator(warps=4)])
    status, out, _ = cli("bench", day, "--cost", "length", "--jobs", 1)
    assert [line.split()[1] for line in out.splitlines() if line.startswith("length")] == ["4", "14"]
    assert (status, "the host spent" in out) == (0, True)
