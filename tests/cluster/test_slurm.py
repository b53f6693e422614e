"""End to end, on a real Slurm."""

import os
import sys
from pathlib import Path

import gpumcp
from tests.results.files import assert_same, contents


def single_run(study, **options):
    return contents(gpumcp.run(study, backend="reference", output="single.h5", force=True, **options).path)


def test_submit_cancel_submit_again_and_merge(slurm, study, cli):
    slurm.hold(True)
    first = gpumcp.submit(study, tasks=3, backend="reference", partition="main", time="10:00")
    assert first.shards == (0, 1, 2)
    assert gpumcp.submit(study, backend="reference").jobs == ()
    assert "cancel its jobs" in cli("submit", study, "--seed", 2, "--force")[2]
    slurm("scancel", first.jobs[1])
    slurm.hold(False)
    slurm.drain()
    assert not Path("results.h5").exists()
    assert "missing: part-1.h5" in Path(f"results.parts/logs/{first.merge_job}_0_log.out").read_text()

    finished = Path("results.parts/part-0.h5").stat()
    status, out, _ = cli("submit", study, "--backend", "reference")
    assert status == 0
    assert [line.partition(":")[0] for line in out.splitlines()] == ["shard 1", "merge"]
    slurm.drain()
    assert os.path.samestat(finished, Path("results.parts/part-0.h5").stat())
    assert_same("results.h5", single_run(study))
    assert "Nothing was submitted" in cli("submit", study)[2]


def test_the_options_outrank_the_environment_whose_other_defaults_hold(slurm, study, monkeypatch):
    expected = single_run(study)  # before the enclosing job's memory limit is set
    defaults = {"PARTITION": "closed", "TIMELIMIT": "5", "JOB_NAME": "mine", "ARRAY_INX": "0-6", "NO_REQUEUE": "1"}
    defaults |= {"OUTPUT": "elsewhere", "MEM_PER_CPU": "10", "GRES": "gpu:1", "ACCOUNT": "lab"}
    enclosing_job = {"JOB_ID": "999", "MEM_PER_CPU": "10", "MEM_PER_GPU": "10", "NTASKS": "4", "GRES": "gpu:1"}
    for prefix, variables in (("SBATCH", defaults), ("SLURM", enclosing_job)):
        for name, value in variables.items():
            monkeypatch.setenv(f"{prefix}_{name}", value)
    before = dict(os.environ)
    slurm.hold(True)
    gpumcp.submit(study, tasks=2, backend="reference", partition="main", time=20, sbatch={"mem": "1G"})
    assert dict(os.environ) == before
    assert slurm("squeue", "--noheader", "--array", "--format=%P %l %m %a").splitlines() == ["main 20:00 1G lab"] * 3
    assert gpumcp.submit(study, backend="reference").jobs == ()  # They are found by their name.
    slurm.hold(False)
    slurm.drain()
    assert_same("results.h5", expected)

    other = gpumcp.submit(study, tasks=1, output="other.h5")
    assert slurm("squeue", "--noheader", "--format=%P").split() == ["closed"] * 2
    assert "Requeue=1" in slurm("scontrol", "show", "job", other.merge_job)
    slurm("scancel", other.merge_job, *other.jobs)


def test_a_running_task_saves_when_warned_and_when_cancelled(slurm, study):
    submission = gpumcp.submit(study, realizations=40_000, tasks=2, backend="reference")
    warned, cancelled = submission.jobs
    slurm("scancel", submission.merge_job)

    def wait_for(job, text):
        log = Path(f"results.parts/logs/{job}_0_log.out")
        slurm.wait(lambda: log.exists() and text in log.read_text(), f"{text!r} in {log}")

    for job in submission.jobs:
        wait_for(job, "%)")  # its first line of progress
    slurm("scancel", "--signal=USR2", warned)
    slurm("scancel", cancelled)
    slurm.wait(lambda: slurm("squeue", "-h", "-r", "-o", "%i %T") == f"{warned} PENDING\n", "one task to be requeued")
    counts = [gpumcp.load_results(f"results.parts/part-{number}.h5")._file.count for number in range(2)]
    for job, count in zip(submission.jobs, counts, strict=True):
        wait_for(job, f"Stopped with {count:,} of")
    # Slurm would wait two minutes, and refuses a start within the second in which the last one was ended.
    slurm("scontrol", "update", f"JobId={warned}", "StartTime=now+2")
    wait_for(warned, f"part-0.h5: {counts[0]:,} done")
    slurm("scancel", warned)
    slurm.drain()
    assert min(counts) > 0


def test_the_plain_sbatch_script(slurm, study, monkeypatch):
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    script = Path(__file__).parents[2] / "experiments" / "array.sbatch"
    slurm("sbatch", "--array=4-7:3", "--cpus-per-task=1", script, study, "the 'parts'", "--backend", "reference")
    slurm.drain()
    assert_same(gpumcp.merge(Path("the 'parts'").iterdir()).path, single_run(study))


def test_slurms_refusal_is_passed_on(slurm, study, cli):
    status, _, error = cli("submit", study, "--partition", "nowhere")
    assert status == 2
    assert "invalid partition" in error.lower()
