"""Choosing a backend, and the number of threads."""

import logging
import sys

import pytest

from gpumcp._engines import backends, cores
from gpumcp._engines.cuda.emulator import Emulator
from gpumcp._errors import GpumcpError


@pytest.fixture
def choose(caplog):
    def chosen(backend, realizations, devices=None):
        with caplog.at_level(logging.INFO, "gpumcp"):
            engine = backends.open_engine(backend, jobs=2, devices=devices, realizations=realizations)
        return engine.name, caplog.messages[-1]

    return chosen


def test_auto_takes_a_working_gpu_for_a_large_job_only(choose, monkeypatch):
    monkeypatch.setattr(backends, "find_gpus", lambda _: [Emulator()])
    name, why = choose("auto", 31)
    assert (name, "too small for a GPU" in why) == ("cpu", True)
    name, why = choose("auto", 32)
    assert (name, "enough for it to gain" in why) == ("cuda", True)
    assert choose("auto", 1, devices=[0])[0] == "cuda"


def test_without_cupy_auto_says_why_and_cuda_gives_the_remedy(choose, monkeypatch):
    monkeypatch.setitem(sys.modules, "cupy", None)
    name, why = choose("auto", 1000)
    assert (name, "CuPy is not installed" in why) == ("cpu", True)
    with pytest.raises(GpumcpError, match=r"CuPy is not installed.*\[cuda13\].*--backend cpu"):
        choose("cuda", 1000)


def test_mistakes_are_named(choose):
    with pytest.raises(GpumcpError, match="Did you mean 'cuda'"):
        choose("cdua", 1)
    with pytest.raises(GpumcpError, match="--devices"):
        choose("cpu", 1, devices=[0])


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
