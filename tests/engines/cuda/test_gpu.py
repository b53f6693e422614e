"""The real CuPy compiles, loads and launches the kernels against a stand-in driver. No GPU is involved."""

import json
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest

import gpumcp
from gpumcp._engines.cuda.device import Unavailable
from gpumcp._engines.cuda.emulator import find_compiler
from gpumcp._engines.cuda.gpu import find_gpus
from tests.results.files import assert_same, contents
from tests.schedules import random_day

HERE = Path(__file__).parent
GOOD = {"major": 8}


@pytest.fixture(scope="module")
def run_on(require, tmp_path_factory):
    """run_on(cards, *options) gives the status, the notes, and the cards with what was asked of them."""
    require(find_spec("cupy") and sys.platform == "linux", "Linux and CuPy (see .ci/run)")
    folder = tmp_path_factory.mktemp("gpu")
    driver, day, output = folder / "libcuda.so.1", folder / "day.h5", folder / "results.h5"
    library = ["-shared", "-fPIC", "-Wl,-soname,libcuda.so.1", "-o", driver]
    subprocess.run([*find_compiler(), "-x", "c", HERE / "stand_in_driver.c", *library], check=True)
    gpumcp.save_day(random_day(4, flights=120, most_seats=30), day)
    expected = contents(
        gpumcp.run(day, cost="length,seats", realizations=20, seed=1, backend="cpu", output=output).path
    )

    def run(cards, *options):
        study = ["run", day, "--cost", "length,seats", "-n", "20", "--seed", "1", "--force", "-o", output]
        command = [sys.executable, "-m", "tests.engines.cuda.stand_in", driver, json.dumps(cards), *study, *options]
        done = subprocess.run(command, cwd=HERE.parents[2], capture_output=True, text=True, timeout=300)
        assert "Traceback" not in done.stderr
        if not done.returncode:
            assert_same(output, expected)
        return done.returncode, done.stderr, json.loads(done.stdout.splitlines()[-1])

    return run


def test_two_gpus_run_from_worker_threads(run_on):
    status, notes, cards = run_on([GOOD | {"together": True}] * 2, "--backend", "cuda")
    assert (status, [card["threads"] for card in cards]) == (0, [["gpumcp-worker"]] * 2), notes


def test_a_gpu_that_is_not_chosen_is_not_touched(run_on):
    status, notes, cards = run_on([GOOD, GOOD], "--devices", "1")
    assert (status, [card["touched"] for card in cards]) == (0, [False, True]), notes


def test_auto_goes_on_without_gpus_that_are_old_full_or_failing(run_on):
    cards = [{"major": 6}, GOOD | {"malloc_status": 2}, GOOD | {"fails_at": 3}, GOOD | {"awaited": True}]
    status, notes, cards = run_on(cards)
    assert status == 0, notes
    for number, cause in enumerate(("older than compute", "too little free memory", "cudaErrorIllegalAddress")):
        assert any(f"goes on without Card (GPU {number})" in line and cause in line for line in notes.splitlines())
    assert "Card (GPU 3) agrees with the CPU" in notes


@pytest.mark.parametrize(
    ("options", "message"), [(("--backend", "cuda"), "older than compute"), (("--devices", "0,2"), "no GPU 2")]
)
def test_who_insists_on_a_gpu_gets_the_cause(run_on, options, message):
    status, notes, _ = run_on([{"major": 6}], *options)
    assert (status, message in notes) == (2, True)


def test_without_a_driver_the_cause_and_the_remedy_are_given(require, monkeypatch):
    require(find_spec("cupy"), "CuPy (see .ci/run)")
    from cupy.cuda import runtime

    def no_driver():
        raise runtime.CUDARuntimeError(35)

    monkeypatch.setattr(runtime, "getDeviceCount", no_driver)
    with pytest.raises(Unavailable, match=r"cudaErrorInsufficientDriver.*nvidia-smi.*backend=.cpu"):
        find_gpus(None)
