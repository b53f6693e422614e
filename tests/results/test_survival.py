"""Real processes, against kills, full disks and closed folders."""

import functools
import multiprocessing
import os
import random
import resource
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pytest

import gpumcp
from gpumcp._results.store import ResultsFile
from tests.results.files import OPTIONS, SETTINGS, assert_same

GPUMCP = (sys.executable, "-m", "gpumcp")


def held(path):
    """The (scenario, realization) pairs of a file, which is read whole unless the same bytes were read before."""
    return read_whole(path.read_bytes()) if path.exists() else set()


@functools.lru_cache(4)
def read_whole(content):
    with tempfile.NamedTemporaryFile() as copy:
        Path(copy.name).write_bytes(content)
        file = ResultsFile(copy.name)
        found = {(case, index) for case in file.held for index in file.record(case).realization.tolist()}
        assert all(len(file.itineraries(*pair).t) for pair in found)
    return found


def test_fifty_kills(day_file, whole, tmp_path):
    context = multiprocessing.get_context("forkserver")  # Each start is then a fork, without the imports.
    context.set_forkserver_preload(
        ["pytest", "scipy.sparse", "scipy.special", "gpumcp._ensemble.run", "gpumcp._engines.reference"]
    )
    output, snapshot = tmp_path / "results.h5", tmp_path / "snapshot"
    keywords = {"realizations": 6, "output": output, "resume": True, "checkpoint": 0} | SETTINGS

    def start():
        process = context.Process(target=gpumcp.run, args=(day_file,), kwargs=keywords)
        process.start()
        return process

    process, began = start(), time.monotonic()
    process.join()
    span = time.monotonic() - began
    output.unlink()

    rng = random.Random(1)
    kills, during_writes, survived, saved = 0, 0, 0, set()
    while kills < 50 or output.exists():
        process = start()
        process.join(rng.uniform(0, span / 4) if kills < 50 else None)
        while kills % 5 == 4 and process.is_alive() and not (output.exists() and any(tmp_path.glob(".*.tmp"))):
            time.sleep(0.001)  # Some kills must hit a write that follows a save, however fast the machine is.
        snapshot.unlink(missing_ok=True)
        if output.exists():
            os.link(output, snapshot)  # the checkpoint as it was just before the kill
        process.kill()
        process.join()
        assert process.exitcode in (0, -signal.SIGKILL)
        now = held(output)
        assert saved <= held(snapshot) <= now
        saved = now
        if process.exitcode:
            kills += 1
            survived += bool(saved)
            during_writes += any(tmp_path.glob(".*.tmp"))
        else:
            assert_same(output, whole)
            assert set(tmp_path.iterdir()) <= {output, snapshot}
            output.unlink()
            saved = set()
    assert during_writes >= 5
    assert survived >= 5


@pytest.mark.parametrize(("number", "status"), [(signal.SIGINT, 130), (signal.SIGTERM, 143)])
def test_a_signal_ends_the_command_with_its_work_saved(day_file, number, status):
    command = [*GPUMCP, "run", day_file, *OPTIONS, "-n", "10000", "--checkpoint", "0.1"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        while not Path("results.h5").exists() and process.poll() is None:
            time.sleep(0.02)
        process.send_signal(number)
        notes = process.communicate()[1]
    assert process.returncode == status
    assert f"Stopped with {len(held(Path('results.h5')))} of 20,000 realizations saved" in notes
    assert "Traceback" not in notes


@pytest.mark.parametrize("room", [0.0, 0.5, 1.0])
def test_a_full_disk_leaves_the_last_good_file(cli, day_file, whole_file, room):
    """A limit on the size of files fails writes as a full disk does: in copying the last save, or inside HDF5."""
    shutil.copy(whole_file, "results.h5")
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (int(room * whole_file.stat().st_size) + 1000, before[1]))
    try:
        command = ("run", day_file, *OPTIONS, "-n", 7, "--checkpoint", 3600)  # A part of the run might fit.
        answers = [cli(*command, option) for option in ("--resume", "--force")]
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)
    for status, _, error in answers:
        assert status == 2
        assert "Cannot write results.h5: File too large. Any earlier file is unchanged" in error
    assert [path.name for path in Path().iterdir()] == ["results.h5"]
    assert Path("results.h5").read_bytes() == whole_file.read_bytes()


@pytest.fixture
def confined(day_file, tmp_path, require):
    """confined(*arguments) starts gpumcp from a read-only copy, with a read-only home and a cold compile cache."""
    command = GPUMCP
    if os.geteuid() == 0:
        require(shutil.which("setpriv"), "setpriv, so that permissions count for root")
        command = (shutil.which("setpriv"), "--bounding-set=-dac_override", "--inh-caps=-dac_override", *GPUMCP)
    shutil.copy(day_file, tmp_path)
    shutil.copytree(Path(gpumcp.__file__).parent, "site/gpumcp", ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("home", "scratch", "parts"):
        os.mkdir(name)
    for path, _, _ in (*os.walk("site"), *os.walk("home")):
        os.chmod(path, 0o555)
    environment = {"HOME": tmp_path / "home", "TMPDIR": tmp_path / "scratch", "PYTHONPATH": tmp_path / "site"}
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return lambda *arguments: subprocess.Popen([*command, *map(str, arguments)], env=environment, **pipes)


def test_an_unwritable_folder_is_refused(confined, whole_file):
    os.mkdir("closed")
    output = Path(shutil.copy(whole_file, "closed"))
    output.parent.chmod(0o555)
    process = confined("run", "day.h5", *OPTIONS, "-n", 7, "--resume", "-o", output)
    assert "Permission denied" in process.communicate()[1]
    assert process.returncode == 2
    assert output.read_bytes() == whole_file.read_bytes()


def test_tasks_start_at_once_on_a_cold_cache_with_a_read_only_home(confined, whole):
    common = ("run", "day.h5", *OPTIONS, "-n", 6, "--backend", "cpu", "--jobs", 1, "-o", "parts/{shard}.h5")
    tasks = [confined(*common, "--shard", f"{number}/2") for number in range(2)]
    notes = [task.communicate()[1] for task in tasks]
    assert [task.returncode for task in tasks] == [0, 0], notes
    assert any("Compiling" in text for text in notes)
    assert not [*Path("home").iterdir(), *Path("site").rglob("__pycache__")]
    assert_same(gpumcp.merge(Path("parts").iterdir()).path, whole)
