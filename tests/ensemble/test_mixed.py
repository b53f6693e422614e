"""The CPU and devices on one queue give the file that the CPU gives alone, whatever the devices do."""

import logging
import random
import signal
import subprocess
import sys
import threading
import time
from dataclasses import replace
from pathlib import Path

import pytest

import gpumcp
from gpumcp._engines import backends
from gpumcp._engines.cuda.engine import TUNING, CudaEngine
from gpumcp._engines.cuda.source import kernel_source
from tests.engines.devices import Card, failing_at, hold_the_cpu_until_a_device_delivers
from tests.results.files import assert_same, contents
from tests.schedules import random_day

STUDY = {"cost": "length,seats", "remove_carrier": "none,C001", "realizations": 15, "seed": 3, "progress": False}


@pytest.fixture(scope="module")
def day():
    return random_day(7, flights=120, most_seats=12)


@pytest.fixture(scope="module")
def alone(day, tmp_path_factory):
    return contents(gpumcp.run(day, backend="cpu", output=tmp_path_factory.mktemp("cpu") / "a.h5", **STUDY).path)


def use_cards(monkeypatch, cards, deliveries=1):
    """They need no trial, and take several launches for a realization."""
    monkeypatch.setattr(CudaEngine, "_try", lambda *_: None)
    tuning = replace(TUNING, stretch=2_000_000)
    monkeypatch.setattr(backends, "cuda_engine", lambda *_: CudaEngine("cuda", cards, tuning))
    if deliveries:
        hold_the_cpu_until_a_device_delivers(monkeypatch, deliveries)


@pytest.fixture
def mixed(day, tmp_path, monkeypatch, caplog):
    def run(cards, deliveries=1, **options):
        with caplog.at_level(logging.INFO, "gpumcp"), monkeypatch.context() as patches:
            use_cards(patches, cards, deliveries)
            options = {"backend": "cpu+cuda", "jobs": 2, "output": tmp_path / "mixed.h5"} | options
            return gpumcp.run(day, **STUDY | options)

    return run


def devices_of(results):
    return [maker.device for case in results._file.held for maker in results._file.record(case).made_by]


def test_all_contribute_and_the_run_says_how_much(mixed, alone, caplog):
    results = mixed([Card("One", warps=9), Card("Two", warps=3)], deliveries=4, checkpoint=0)
    assert_same(results.path, alone)
    devices = devices_of(results)
    assert {"One", "Two"} & set(devices)
    assert set(devices) - {"One", "Two"}
    for device in set(devices):
        assert f"{devices.count(device)} on {device}" in caplog.text


def test_idle_cores_repeat_what_a_stalled_device_holds(mixed, alone, monkeypatch):
    holding, over = threading.Event(), threading.Event()
    card = Card("Stalled", lambda *_: (holding.set(), over.wait()), warps=40)
    realize = backends.CpuEngine._realize
    monkeypatch.setattr(backends.CpuEngine, "_realize", lambda *given: holding.wait() and realize(*given))
    try:
        results = mixed([card], deliveries=0)
    finally:
        over.set()
    assert_same(results.path, alone)
    assert "Stalled" not in devices_of(results)


@pytest.mark.parametrize("seed", range(1, 4))
def test_devices_that_are_slow_or_fail_at_a_random_launch(mixed, alone, caplog, seed):
    chance = random.Random(seed)
    last = chance.randint(1, 25)
    failing = Card("Failing", failing_at(last), warps=chance.randint(3, 12))

    def dawdle(*_):
        time.sleep(chance.random() / 100)
        while failing.launches < last:
            time.sleep(0.01)

    slow = Card("Slow", dawdle, warps=chance.randint(1, 8))
    assert_same(mixed([slow, failing], deliveries=60).path, alone)
    assert "The run goes on without Failing" in caplog.text


def test_what_a_failing_device_has_summed_but_not_delivered_is_run_again(mixed, alone):
    sums = []

    def before(number, entry):
        sums.extend([number] * (entry == "add_use"))
        failing_at(3)(len(sums), entry)

    assert_same(mixed([Card("Failing", before, warps=10)], deliveries=60).path, alone)
    assert len(sums) == 3


def test_without_the_cpu_a_failing_device_stops_the_run_which_then_resumes(mixed, day, alone, tmp_path):
    with pytest.raises(gpumcp.GpumcpError, match="fell off the bus"):
        mixed([Card("Failing", failing_at(40), warps=4)], deliveries=0, backend="cuda")
    assert set(devices_of(gpumcp.load_results(tmp_path / "mixed.h5"))) == {"Failing"}
    assert_same(gpumcp.run(day, backend="cpu", output=tmp_path / "mixed.h5", resume=True, **STUDY).path, alone)


@pytest.mark.parametrize("backend", ["cpu+cuda", "cuda"])
def test_a_device_that_goes_wrong_later_is_caught_and_leaves_nothing(mixed, day, alone, tmp_path, backend):
    """It is right in the first 15 realizations, which are saved before its 16th job is audited."""
    fault = "state.own.digest += stir(hashed, 0);"
    assert fault in kernel_source()
    source = kernel_source().replace(fault, fault + "state.own.digest += state.at.realization >= 15;")
    output, larger = tmp_path / "mixed.h5", STUDY | {"realizations": 20}
    gpumcp.run(day, backend="cpu", output=output, **STUDY | {"realizations": 1})
    options = larger | {"backend": backend, "checkpoint": 0, "resume": True}
    with pytest.raises(gpumcp.GpumcpError, match=r"Wrong gave a wrong result.*digest.*removed.*resume=True"):
        mixed([Card("Wrong", source=source, flags=["-O0"])], deliveries=1000, **options)
    left = gpumcp.load_results(output)
    assert "Wrong" not in devices_of(left)
    assert left.scenarios, "what the device had no part in is kept"
    expected = contents(gpumcp.run(day, backend="cpu", output=tmp_path / "right.h5", **larger).path)
    assert_same(gpumcp.run(day, backend="cpu", output=output, resume=True, **larger).path, expected)


def test_a_wrong_sum_of_connections_is_caught(mixed):
    class Forgetful(Card):
        """It adds only the first realization to each sum. An audited one has a sum to itself, and so passes."""

        cleared = None

        def write(self, address, data):
            self.cleared = address
            super().write(address, data)

        def launch(self, entry, blocks, arguments):
            if entry == "advance" or self.cleared == arguments[0]:
                super().launch(entry, blocks, arguments)
            self.cleared = None

    with pytest.raises(gpumcp.GpumcpError, match="does not add up"):
        mixed([Forgetful("Forgetful", warps=8)], deliveries=1000)


def test_a_mixed_run_that_is_killed_resumes(mixed, day, alone, tmp_path):
    gpumcp.save_day(day, tmp_path / "day.h5")
    script = f"""
import os, pytest, gpumcp
from tests.ensemble.test_mixed import STUDY, Card, use_cards
use_cards(pytest.MonkeyPatch(), [Card("One", warps=6)], 2)
def progress(done, total):
    if os.path.exists({str(tmp_path / "mixed.h5")!r}) and done > 25:
        os.kill(os.getpid(), 9)
options = STUDY | dict(progress=progress, backend="cpu+cuda", checkpoint=0, jobs=1)
gpumcp.run({str(tmp_path / "day.h5")!r}, output={str(tmp_path / "mixed.h5")!r}, **options)
"""
    assert subprocess.call([sys.executable, "-c", script], cwd=Path(__file__).parents[2]) == -signal.SIGKILL
    assert not gpumcp.load_results(tmp_path / "mixed.h5").complete
    assert_same(mixed([Card("Two", warps=4)], resume=True).path, alone)
