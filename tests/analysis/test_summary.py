import json
import os
import subprocess
import sys
from dataclasses import replace

import h5py
import numpy as np
import pytest

import gpumcp
from tests.analysis.runs import busy_day, run


def strict_json(text):
    return json.loads(text, parse_constant=lambda name: pytest.fail(f"{name} is not JSON"))


def test_the_json_agrees_with_the_file(cli, results):
    status, out, _ = cli("summary", results.path, "--json")
    about = strict_json(out)
    assert (status, about["format_version"], about["seed"]) == (0, 1, 3)
    assert about == gpumcp.summary(results)
    assert [each["cooperation"] for each in about["scenarios"]] == ["none", "none", "full", "full"]
    with h5py.File(results.path) as file:
        for each in about["scenarios"]:
            group = file[f"scenarios/{each['scenario']}"]
            served = group["total_served"][:]
            expected = {
                "served": served,
                "seats_left": group["seats_left"][:, -1] / group["seats"][:],
                "legs": group["total_legs"][:] / served,
                "length_km": group["total_length_m"][:] / served / 1000,
                "duration_min": group["total_duration_min"][:] / served,
            }
            for name, values in expected.items():
                sd = np.std(values, ddof=1)
                assert each[name] == pytest.approx({"mean": np.mean(values), "sd": sd, "sem": sd / 6**0.5})
            assert (each["realizations"], each["digest"]) == (6, group.attrs["digest"])
            assert each["connections"] == pytest.approx(group["connections"][:].mean())
            weight = file["demands/0/weight"][:].sum()
            assert each["reachable_demand"] == pytest.approx(group["reachable_weight"][:].mean() / weight)
    assert repr(about["scenarios"][0]["flights"]) == "70"


def test_what_cannot_be_known_is_null(cli, tmp_path):
    run(busy_day(), tmp_path / "one.h5", realizations=1, remove_aircraft=[0, 1])
    normal, empty = strict_json(cli("summary", tmp_path / "one.h5", "--json")[1])["scenarios"]
    assert normal["served"]["mean"] > 0
    assert normal["served"]["sd"] is normal["served"]["sem"] is None
    assert (empty["served"]["mean"], empty["legs"]["mean"], empty["seats_left"]["mean"]) == (0, None, None)
    text = cli("summary", tmp_path / "one.h5")[1]
    assert "One realization gives no interval" in text
    assert "±" not in text
    assert "nan" not in text


def test_a_synthetic_day_says_so_and_its_name_cannot_drive_the_terminal(cli, tmp_path):
    run(replace(busy_day(), name="Tuesday\x1b[2J"), tmp_path / "r.h5", realizations=2)
    text = cli("summary", tmp_path / "r.h5")[1]
    assert text.startswith("Tuesday [2J (synthetic)")
    assert gpumcp.summary(tmp_path / "r.h5")["scenarios"][0]["synthetic"] is True


def test_it_needs_neither_pandas_nor_unicode(results):
    code = "import sys; from gpumcp._cli.main import main; main(sys.argv[1:]); assert 'pandas' not in sys.modules"
    command = [sys.executable, "-c", code, "summary", results.path]
    done = subprocess.run(command, capture_output=True, check=True, env=os.environ | {"PYTHONIOENCODING": "ascii"})
    assert b" +- " in done.stdout


def test_a_shard_is_called_incomplete(cli, tmp_path):
    run(busy_day(), tmp_path / "part.h5", realizations=4, shard="1/2")
    _, out, err = cli("summary", tmp_path / "part.h5", "--json")
    assert strict_json(out)["complete"] is False
    assert "2 of its study's 4" in err


def test_a_day_is_refused(cli, tmp_path):
    gpumcp.save_day(busy_day(), tmp_path / "day.h5")
    status, _, err = cli("summary", tmp_path / "day.h5")
    assert status == 2
    assert "is a day file, not a results file" in err


def test_each_device_is_credited_with_its_realizations(cli, tmp_path):
    for shard, backend in enumerate(("reference", "cpu")):
        run(busy_day(), tmp_path / f"{shard}.h5", realizations=3, shard=f"{shard}/2", backend=backend)
    merged = gpumcp.merge([tmp_path / "0.h5", tmp_path / "1.h5"], output=tmp_path / "all.h5")
    about = gpumcp.summary(merged)
    assert [(each["backend"], each["realizations"]) for each in about["made_by"]] == [("reference", 2), ("cpu", 1)]
    assert about["scenarios"][0]["made_by"] == about["made_by"]
    text = " ".join(cli("summary", merged.path)[1].split())
    assert "2 realizations on reference" in text
    assert f"1 realization on cpu ({' '.join(about['made_by'][1]['device'].split())})" in text
