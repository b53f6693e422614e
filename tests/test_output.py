"""Outputs that are protected, busy, shared between machines, or cannot be written."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

import gpumcp
from gpumcp import _output
from gpumcp._results.claim import claiming
from tests.schedules import random_day

RUN = {"seed": 1, "backend": "reference", "progress": False}


@pytest.fixture(autouse=True)
def day(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    gpumcp.save_day(random_day(3, flights=20), "day.h5")


@pytest.mark.parametrize("mode", [0o600, 0o664, 0o440])
def test_resuming_keeps_permissions(mode):
    path = gpumcp.run("day.h5", realizations=1, **RUN).path
    path.chmod(mode)
    gpumcp.run("day.h5", realizations=3, resume=True, checkpoint=0, **RUN)
    assert path.stat().st_mode & 0o777 == mode


@pytest.mark.parametrize("output", ["loop", "loop/inside.h5"])
@pytest.mark.parametrize(
    "command", [("run", "day.h5", "-o"), ("merge", "day.h5", "-o"), ("export", "day.h5", "--flights")]
)
def test_a_loop_of_links_as_output_gets_a_message(cli, command, output):
    os.symlink("loop", "loop")
    status, _, error = cli(*command, output, "--force")
    assert status == 2
    assert "links form a loop" in error


@pytest.mark.parametrize(("arguments", "unbuffered"), [(["info", "day.h5"], ""), (["--help"], ""), (["--help"], "1")])
def test_standard_output_on_a_full_disk_gets_a_message(require, arguments, unbuffered):
    require(os.path.exists("/dev/full"), "/dev/full")
    with open("/dev/full", "w") as full:
        command, environment = (
            [sys.executable, "-m", "gpumcp", *arguments],
            os.environ | {"PYTHONUNBUFFERED": unbuffered},
        )
        done = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True, env=environment)
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert "Cannot write to standard output: No space left" in done.stderr


def test_only_drafts_known_to_be_abandoned_are_removed(monkeypatch, caplog):
    with subprocess.Popen([sys.executable, "-c", ""]) as ended:
        pass
    here = _output._MACHINE
    makers = [f"{here}-{os.getpid()}", f"abcdef-{ended.pid}", f"{here}-{ended.pid}", "abcdef-1"]
    drafts = [Path(f".results.h5.{maker}-01234567.tmp") for maker in makers]
    for draft in drafts:
        draft.touch()
    os.utime(drafts[-1], (0, 0))
    with claiming("results.h5"):
        assert [draft.exists() for draft in drafts] == [True, True, False, False]
    assert f"{drafts[1]} is the draft of another run" in caplog.text


@pytest.fixture
def refuse(monkeypatch):
    """refuse(n): the next n tries to replace a file fail, as on Windows while it is open."""
    replace, left = os.replace, []

    def busy(*paths):
        if left:
            raise PermissionError(13, left.pop())
        replace(*paths)

    monkeypatch.setattr(os, "replace", busy)
    monkeypatch.setattr(_output, "_PAUSES_S", (0, 0, 0))
    return lambda times: left.extend(["Access is denied"] * times)


def test_replacing_an_open_file_is_tried_again(refuse):
    refuse(3)
    assert gpumcp.run("day.h5", realizations=1, **RUN).complete


def test_finished_work_outlives_a_file_that_stays_open(refuse):
    before = gpumcp.run("day.h5", realizations=1, **RUN).path.read_bytes()
    refuse(100)
    with pytest.raises(gpumcp.GpumcpError, match="another program has it open") as refusal:
        gpumcp.run("day.h5", realizations=3, resume=True, **RUN)
    (spare,) = Path().glob("results-*.h5")
    assert spare.name in str(refusal.value)
    assert len(gpumcp.load_results(spare)._file.record(0)) == 3
    assert Path("results.h5").read_bytes() == before
