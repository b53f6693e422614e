import os
import shutil
import signal
from pathlib import Path

import h5py
import pytest

import gpumcp
from gpumcp._engines.contract import Mismatch, Processor
from gpumcp._engines.reference import ReferenceEngine
from tests.results.files import OPTIONS, SETTINGS, assert_same
from tests.schedules import random_day


def at(count, action):
    """A progress function that acts once, when so many realizations are done."""
    pending = [action]
    return lambda done, _: pending and done >= count and pending.pop()()


def test_a_finished_run_is_extended(cli, day_file, whole):
    assert cli("run", day_file, *OPTIONS, "-n", 1, "--resume")[0] == 0
    assert "2 done, 10 to go" in cli("run", day_file, *OPTIONS, "-n", 6, "--resume")[2]
    assert_same("results.h5", whole)


def test_resuming_takes_seed_and_size_from_the_file(day_file, whole_file):
    before = Path(shutil.copy(whole_file, "results.h5")).stat()
    assert gpumcp.run(day_file, resume=True, **SETTINGS | {"seed": None}).complete
    assert os.path.samestat(before, os.stat("results.h5"))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"seed": 6}, r"seed \(5 against 6\)"),
        ({"cooperation": "none", "delta": 20}, r"cooperation \(none,full against none\); delta \(30 against 20\)"),
        ({"itineraries": False}, "itineraries"),
        ({"source": random_day(4)}, r"day \(synthetic test day \[\w{8}\] against"),
        ({"shard": "0/2"}, r"shard \(0/1 against 0/2\)"),
        ({"realizations": 5}, "cannot shrink to 5"),
    ],
)
def test_other_settings_are_refused_with_the_difference(day_file, whole_file, change, message):
    shutil.copy(whole_file, "results.h5")
    with pytest.raises(gpumcp.GpumcpError, match=f"Cannot resume results.h5.*{message}"):
        gpumcp.run(**{"source": day_file, "realizations": 9, "output": "results.h5"} | SETTINGS | change, resume=True)
    assert Path("results.h5").read_bytes() == whole_file.read_bytes()


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGUSR1, signal.SIGUSR2])
def test_a_signal_saves_and_then_reaches_the_callers_handler(day_file, whole, number):
    saved = []

    def handler(*_):
        saved.append(gpumcp.load_results("results.h5")._file.count)

    before = signal.signal(number, handler)
    try:
        with pytest.raises(KeyboardInterrupt if number == signal.SIGINT else SystemExit):
            gpumcp.run(day_file, realizations=6, progress=at(8, lambda: signal.raise_signal(number)), **SETTINGS)
        assert signal.getsignal(number) is handler
    finally:
        signal.signal(number, before)
    assert saved == [8]
    assert_same(gpumcp.run(day_file, resume=True, **SETTINGS).path, whole)


def test_a_stop_before_any_realization_leaves_the_old_output(day_file):
    Path("results.h5").write_text("precious")
    with pytest.raises(KeyboardInterrupt):
        gpumcp.run(day_file, force=True, progress=at(0, lambda: signal.raise_signal(signal.SIGINT)), **SETTINGS)
    assert {path.name: path.read_text() for path in Path().iterdir()} == {"results.h5": "precious"}


def test_an_error_saves_what_has_finished(day_file):
    with pytest.raises(ZeroDivisionError):
        gpumcp.run(day_file, progress=at(3, lambda: 1 / 0), **SETTINGS)
    assert gpumcp.load_results("results.h5")._file.count == 3


def test_a_second_run_at_one_output_is_refused(cli, day_file, whole):
    answers = []
    second = at(1, lambda: answers.append(cli("run", day_file, *OPTIONS, "--resume")))
    gpumcp.run(day_file, realizations=6, progress=second, **SETTINGS)
    ((status, _, error),) = answers
    assert status == 2
    assert "Another run is writing results.h5" in error
    assert_same("results.h5", whole)


@pytest.mark.parametrize("checkpoint", [0, 1000])
def test_without_locks_two_runs_still_cannot_mix(day_file, monkeypatch, checkpoint):
    def no_locks(*_):
        raise OSError(38, "Function not implemented")

    monkeypatch.setattr("fcntl.flock", no_locks)
    second = at(1, lambda: gpumcp.run(day_file, realizations=1, seed=77, force=True, backend="reference"))
    with pytest.raises(gpumcp.GpumcpError, match="two runs cannot mix"):
        gpumcp.run(day_file, realizations=2, progress=second, checkpoint=checkpoint, **SETTINGS)
    results = gpumcp.load_results("results.h5")
    assert (results.seed, results.complete, len(results._file.record(0))) == (77, True, 1)


@pytest.mark.parametrize(
    ("devices", "left"),
    [("good good wrong", {0: 2}), ("good good good good wrong", {0: 6}), ("good good good good good", {0: 6, 1: 1})],
)
def test_a_wrong_device_leaves_the_other_work_with_its_itineraries(day_file, whole, monkeypatch, devices, left):
    """After two saved realizations, the devices deliver one each. Then the device "wrong" is found out."""
    run = ReferenceEngine.run

    def run_on(devices):
        def deliveries(*arguments):
            for device, delivery in zip(devices.split(), run(*arguments), strict=False):
                yield delivery._replace(processor=Processor("cuda", device))
            raise Mismatch(Processor("cuda", "wrong"), "its digest differs")

        monkeypatch.setattr(ReferenceEngine, "run", deliveries)
        with pytest.raises(gpumcp.GpumcpError, match="wrong result"):
            gpumcp.run(day_file, realizations=6, resume=True, checkpoint=3600, **SETTINGS)

    run_on("good good")
    run_on(devices)
    monkeypatch.setattr(ReferenceEngine, "run", run)
    with h5py.File("results.h5") as file:
        assert {int(name): group.attrs["realizations"] for name, group in file["scenarios"].items()} == left
        assert {int(name): len(group) for name, group in file["itineraries"].items()} == left
    assert_same(gpumcp.run(day_file, realizations=6, resume=True, **SETTINGS).path, whole)
