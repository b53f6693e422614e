"""Choosing a backend, and the number of threads."""

import logging
import sys
import threading

import pytest

from gpumcp._engines import backends, cores
from gpumcp._engines.cuda.emulator import Emulator
from gpumcp._errors import GpumcpError
from tests.engines.outcomes import jobs_of
from tests.schedules import random_day


@pytest.fixture
def used(caplog):
    def run(backend, devices=None):
        with caplog.at_level(logging.INFO, "gpumcp"):
            engine = backends.open_engine(backend, jobs=2, devices=devices, realizations=3)
            return {delivery.processor.backend for delivery in engine.run(jobs_of(random_day(1), 3), lambda _: None)}

    return run


@pytest.mark.parametrize(("backend", "devices"), [("cuda", None), ("cuda", [1]), ("auto", [1])])
def test_cuda_and_devices_leave_the_cpu_only_its_checks(used, monkeypatch, backend, devices):
    asked = []
    monkeypatch.setattr(backends, "find_gpus", lambda chosen: asked.append(chosen) or [Emulator()])
    assert (used(backend, devices), asked) == ({"cuda"}, [devices])


def test_auto_never_waits_for_cuda(used, monkeypatch):
    over = threading.Event()
    monkeypatch.setattr(backends, "find_spec", lambda _: True)
    monkeypatch.setattr(backends, "find_gpus", lambda _: over.wait() and [])
    try:
        assert used("auto") == {"cpu"}
    finally:
        over.set()


def test_without_cupy_auto_says_why_and_cuda_gives_the_remedy(used, monkeypatch, caplog):
    monkeypatch.setitem(sys.modules, "cupy", None)
    assert used("auto") == {"cpu"}
    assert "CuPy is not installed" in caplog.text
    for backend in ("cuda", "cpu+cuda"):
        with pytest.raises(GpumcpError, match=r"CuPy is not installed.*\[cuda13\].*backend=.cpu"):
            used(backend)


def test_mistakes_are_named(used):
    with pytest.raises(GpumcpError, match="Did you mean 'cuda'"):
        used("cdua")
    with pytest.raises(GpumcpError, match="`devices`"):
        used("cpu", devices=[0])


@pytest.mark.parametrize(
    ("files", "slurm", "expected"),
    [
        ({}, None, 64),
        ({}, "6", 6),
        ({"cpu.max": [["max", "100000"], ["250000", "100000"]]}, "6", 3),
        ({"cpu.cfs_quota_us": [["-1"], ["400000"]], "cpu.cfs_period_us": [["100000"]] * 2}, None, 4),
    ],
)
def test_cores_are_the_least_of_affinity_quota_and_allocation(monkeypatch, files, slurm, expected):
    monkeypatch.setattr(cores.os, "sched_getaffinity", lambda _: range(64), raising=False)
    monkeypatch.setattr(cores.os, "environ", {"SLURM_CPUS_PER_TASK": slurm} if slurm else {})
    monkeypatch.setattr(cores, "control_group_files", lambda _, name: files.get(name, []))
    assert cores.available_cores() == expected
