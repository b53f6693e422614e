"""What can be checked without Slurm."""

import shlex
from dataclasses import replace
from pathlib import Path

import pytest

import gpumcp
from gpumcp._cluster import submit as submitting
from gpumcp._cluster.resources import minutes_of
from gpumcp._cluster.slurm import Queue


@pytest.fixture(autouse=True)
def without_slurm(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))


@pytest.fixture
def queue(monkeypatch):
    """Stands in for Slurm. It maps the id of each waiting job to its task and the jobs that it waits for."""
    waiting, numbers = {}, iter(range(1, 100))

    def submit(_, tasks, __, after):
        array = next(numbers)
        jobs = {f"{array}_{index}": (task, sorted(set(after))) for index, task in enumerate(tasks)}
        waiting.update(jobs)
        return list(jobs)

    monkeypatch.setattr("gpumcp._cluster.slurm.is_present", lambda: True)
    monkeypatch.setattr(Queue, "submit", submit)
    monkeypatch.setattr(Queue, "states", lambda _: dict.fromkeys(waiting, "PENDING"))
    monkeypatch.setattr(Queue, "cancel", lambda _, job: waiting.pop(job))
    return waiting


def work_off(queue):
    for job in list(queue):
        queue.pop(job)[0].work()


def test_a_dry_run_prints_scripts_and_writes_nothing(cli, study):
    before = set(Path().iterdir())
    options = ("--partition", "gpu", "--time", "1-02:00:00", "--cores", 4, "--gpus", 2, "--sbatch", "account=my lab")
    status, out, _ = cli("submit", study, "--dry-run", "--tasks", 3, *options)
    assert status == 0
    assert set(Path().iterdir()) == before
    array, merge = (
        {word for line in script.splitlines() for word in shlex.split(line)} for script in out.split("#!/bin/bash")[1:]
    )
    assert {"--array=0-2%3", "--partition=gpu", "--time=1560", "--cpus-per-task=4", "--gres=gpu:2"} <= array
    assert {"--account=my lab", str(study.with_name("results.parts") / "logs")} <= array & merge
    assert "--dependency=afterany:ARRAY" in merge
    assert "--gres=gpu:2" not in merge
    assert "--requeue" in array & merge
    assert "--requeue" not in cli("submit", study, "--dry-run", "--sbatch", "no-requeue")[1]


def test_a_task_that_was_lost_is_sent_again_while_the_others_wait(study, queue):
    first = gpumcp.submit(study, tasks=3)
    del queue[first.jobs[2]]
    second = gpumcp.submit(study)
    assert second.shards == (2,)
    assert first.merge_job not in queue
    assert queue[second.merge_job][1] == ["1", "3"]


def test_a_merged_study_is_extended_from_a_frozen_copy(study, queue):
    settings = replace(gpumcp.load_study(study), scenarios=[gpumcp.Scenario()], realizations=2)
    gpumcp.submit(settings, backend="reference")
    work_off(queue)
    assert gpumcp.submit(settings, realizations=3, backend="reference").shards == (0,)
    settings.days[0].unlink()
    work_off(queue)
    assert gpumcp.load_results("results.h5")._file.count == 3


def test_another_study_needs_force(study, queue):
    gpumcp.submit(study, realizations=1, backend="reference")
    work_off(queue)
    with pytest.raises(gpumcp.GpumcpError, match=r"results\.h5 exists"):
        gpumcp.submit(study, realizations=1, seed=2)
    Path("results.h5").unlink()
    with pytest.raises(gpumcp.GpumcpError, match=r"seed \(1 against 2\).*force"):
        gpumcp.submit(study, realizations=1, seed=2)
    assert gpumcp.submit(study, realizations=1, seed=2, force=True).shards == (0,)
    assert not Path("results.parts/part-0.h5").exists()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ((), "not on the PATH"),
        (("--dry-run", "--time", "soon"), "Give minutes"),
        (("--dry-run", "--cores", 0), "cores must be"),
        (("--dry-run", "--tasks", 0), "tasks must be"),
        (("--dry-run", "--partition", "a\nb"), "control character"),
        (("--dry-run", "--sbatch", "array=1-2"), "cannot set 'array'"),
        (("--dry-run", "-o", "100%j.h5"), "cannot write logs"),
        (("--dry-run", "--remove-carrier", "ZZ"), "no carrier 'ZZ'"),
    ],
)
def test_mistakes(cli, study, options, message):
    status, _, error = cli("submit", study, *options)
    assert status == 2
    assert message in error


def test_keywords_are_checked_before_any_job_could_fail_on_them(study):
    script = gpumcp.submit(study, dry_run=True, sbatch={"exclusive": True, "hold": False, "nice": 0}).scripts[0]
    assert {"#SBATCH --exclusive", "#SBATCH --nice=0"} <= set(script.splitlines())
    assert "hold" not in script
    with pytest.raises(gpumcp.GpumcpError, match="Did you mean 'cuda'"):
        gpumcp.submit(study, dry_run=True, backend="cudo")


def test_a_seed_and_the_extra_are_asked_for(cli, study, monkeypatch):
    assert "needs a fixed seed" in cli("submit", "a 'day'.h5", "--dry-run")[2]
    monkeypatch.setattr(submitting, "find_spec", lambda _: None)
    assert "pip install submitit" in cli("submit", study)[2]


def test_times_are_read_as_slurm_reads_them():
    forms = {90: 90, "90": 90, "5:30": 6, "1:30:00": 90, "2-3": 3060, "1-0:05": 1445, "1-00:00:01": 1441}
    assert {form: minutes_of(form) for form in forms} == forms
