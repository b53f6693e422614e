import shlex
import shutil
from pathlib import Path

import h5py
import pytest

import gpumcp
from tests.results.files import OPTIONS, SETTINGS, assert_same
from tests.schedules import random_day


@pytest.fixture(scope="module")
def made(day_file, tmp_path_factory):
    output = tmp_path_factory.mktemp("parts") / "{shard}.h5"
    return [gpumcp.run(day_file, realizations=6, shard=(k, 3), output=output, **SETTINGS).path for k in range(3)]


@pytest.fixture
def parts(made):
    return [shutil.copy(path, f"it's part {number}.h5") for number, path in enumerate(made)]


def follow(cli, message):
    """Run the commands that a message proposes."""
    commands = [shlex.split(line, comments=True) for line in message.splitlines() if line.startswith("  gpumcp ")]
    for command in commands:
        assert cli(*command[1:], "--backend", "reference")[0] == 0
    return len(commands)


@pytest.mark.parametrize("order", [(0, 1, 2), (2, 0, 1)])
def test_shards_merge_to_the_single_run(cli, parts, whole, order):
    assert cli("merge", *(parts[number] for number in order))[0] == 0
    assert_same("results.h5", whole)


def test_backends_mix_and_are_recorded(day_file, parts, whole):
    cpu = gpumcp.run(day_file, realizations=6, shard="1/3", jobs=2, **SETTINGS | {"backend": "cpu"})
    results = gpumcp.merge([parts[0], cpu.path, parts[2]])
    assert_same(results.path, whole)
    assert [maker.backend for maker in results._file.record(1).made_by] == ["reference", "cpu", "reference"] * 2
    with h5py.File(results.path) as file:
        assert file.attrs["backend"] == "cpu; reference"


def test_missing_shards_come_with_commands_that_work(cli, day_file, parts, whole):
    Path(parts[1]).unlink()
    gpumcp.run(day_file, realizations=3, shard="2/3", output=parts[2], force=True, **SETTINGS)
    status, _, message = cli("merge", parts[0], parts[2])
    assert status == 2
    assert "6 of the study's 12" in message
    assert "1, 4, 5" in message
    assert not Path("results.h5").exists()
    assert follow(cli, message) == 2
    assert_same(gpumcp.merge(parts).path, whole)


def test_a_partial_merge_can_be_merged_further_or_resumed(cli, parts, whole, caplog):
    assert cli("merge", parts[0], "--partial", "-o", "third.h5")[0] == 0
    assert not gpumcp.load_results("third.h5").complete
    assert "4 of its study's 12" in caplog.text
    assert_same(gpumcp.merge(["third.h5", *parts[1:]], output="further.h5").path, whole)
    message = cli("merge", "third.h5", parts[1])[2]
    gpumcp.merge(["third.h5", parts[1]], partial=True)
    assert follow(cli, message) == 1
    assert_same("results.h5", whole)


def test_an_empty_shard_merges(cli, day_file):
    for number in range(2):
        assert cli("run", day_file, *OPTIONS, "-n", 1, "--shard", f"{number}/2")[0] == 0
    assert gpumcp.load_results("part-1.h5").scenarios == ()
    assert cli("merge", "part-1.h5", "--partial")[0] == 2
    assert gpumcp.merge(["part-1.h5", "part-0.h5"]).complete


def test_overlaps_are_refused(cli, parts, whole_file):
    assert "overlap: both hold realizations 1, 4" in cli("merge", *parts, parts[1])[2]
    assert "overlap" in cli("merge", parts[0], whole_file, "--partial")[2]
    assert not Path("results.h5").exists()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"seed": 6}, r"seed \(5 against 6\)"),
        ({"remove_aircraft": 0.2}, r"remove_aircraft \(0.1 against 0.2\)"),
        ({"source": random_day(4)}, r"day \("),
    ],
)
def test_parts_of_other_studies_are_refused(day_file, parts, change, message):
    other = gpumcp.run(**{"source": day_file, "realizations": 1, "shard": "1/3"} | SETTINGS | change)
    with pytest.raises(gpumcp.GpumcpError, match=f"not parts of one study.*{message}"):
        gpumcp.merge([parts[0], other.path], partial=True)


def test_the_output_needs_force(cli, parts):
    Path("results.h5").write_text("precious")
    assert "--force" in cli("merge", *parts)[2]
    assert Path("results.h5").read_text() == "precious"
    assert cli("merge", *parts, "--force")[0] == 0
