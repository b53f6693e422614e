import os

import pytest

from gpumcp import GpumcpError
from gpumcp._study.shard import Shard, parse_shard


@pytest.fixture
def task(monkeypatch):
    """task(prefix, NAME=value, ...) makes these the only scheduler variables."""

    def enter(prefix="", **variables):
        for name in os.environ:
            if name.startswith(("SLURM_", "SGE_", "LSB_", "PBS_")):
                monkeypatch.delenv(name)
        for name, value in variables.items():
            monkeypatch.setenv(prefix + name, str(value))

    return enter


def test_shards_cover_each_realization_once():
    taken = [index for number in range(4) for index in parse_shard(f"{number}/4").realizations(10)]
    assert sorted(taken) == list(range(10))
    assert parse_shard((1, 4)) == Shard(1, 4)


@pytest.mark.parametrize("text", ["4/4", "-1/4", "0/0", "1", "a/b", "auto:5", ""])
def test_bad_shards(text):
    with pytest.raises(GpumcpError, match="K from 0"):
        parse_shard(text)


@pytest.mark.parametrize(
    ("prefix", "variables", "expected"),
    [
        ("SLURM_ARRAY_TASK_", {"ID": 0, "MIN": 0, "MAX": 3, "STEP": 1, "COUNT": 4}, (0, 4)),
        ("SLURM_ARRAY_TASK_", {"ID": 16, "MIN": 10, "MAX": 19, "STEP": 3, "COUNT": 4}, (2, 4)),
        ("SLURM_ARRAY_TASK_", {"ID": 2, "COUNT": 3}, (2, 3)),
        ("SGE_TASK_", {"ID": 7, "FIRST": 3, "LAST": 10, "STEPSIZE": 2}, (2, 4)),
        ("LSB_JOBINDEX", {"": 1, "_END": 5, "_STEP": 1}, (0, 5)),
        ("LSB_JOBINDEX", {"": 6, "_END": 10, "_STEP": 2}, (2, 5)),
    ],
)
def test_auto(task, prefix, variables, expected):
    task(prefix, **variables)
    assert parse_shard("auto") == expected


@pytest.mark.parametrize("variable", ["PBS_ARRAYID", "PBS_ARRAY_INDEX", "LSB_JOBINDEX", "SLURM_ARRAY_TASK_ID"])
def test_a_given_range_serves_every_scheduler(task, variable):
    task(**{variable: 15})
    assert parse_shard("auto:11-20:2") == (2, 5)
    with pytest.raises(GpumcpError, match="15, which is not in the range"):
        parse_shard("auto:1-10")


def test_pbs_is_asked_for_the_range(task, tmp_path, monkeypatch):
    qstat = tmp_path / "qstat"
    qstat.write_text('#!/bin/sh\n[ "$2" = "12[].server" ] && echo "    array_indices_submitted = 2-8:2"\n')
    qstat.chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    task(PBS_ARRAY_INDEX=6, PBS_ARRAY_ID="12[].server")
    assert parse_shard("auto") == (2, 4)
    qstat.unlink()
    with pytest.raises(GpumcpError, match="auto:1-100"):
        parse_shard("auto")


@pytest.mark.parametrize(
    ("prefix", "variables", "message"),
    [
        ("", {"SGE_TASK_ID": "undefined", "LSB_JOBINDEX": 0}, "needs a Slurm, SGE, LSF or PBS job array"),
        ("SLURM_ARRAY_TASK_", {"ID": 2, "MIN": 1, "MAX": 7, "STEP": 1, "COUNT": 3}, "has gaps"),
        ("SGE_TASK_", {"ID": 2}, "SGE_TASK_FIRST is not"),
    ],
)
def test_auto_never_guesses(task, prefix, variables, message):
    task(prefix, **variables)
    with pytest.raises(GpumcpError, match=message):
        parse_shard("auto")
