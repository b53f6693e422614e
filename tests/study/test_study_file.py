import random
from dataclasses import replace

import pytest

from gpumcp import GpumcpError, Scenario, Study, load_study
from gpumcp._study.ranking import Ranking
from gpumcp._study.sweeps import sweep
from tests.schedules import random_day

STUDY = """
name = "Été"
days = ["a.h5", "days/b.h5"]
realizations = 20
seed = 7
cooperation = ["none", "full"]
max-layover = 300

[[sweep]]
remove_carrier = ["none", "DL", ["AA", "UA"]]

[[sweep]]
cooperation = "full"
remove_aircraft = [0, 0.5]
"""


def loaded(tmp_path, text, encoding="utf-8"):
    path = tmp_path / "study.toml"
    path.write_bytes(text.encode(encoding))
    return load_study(path)


def test_blocks_add_up_and_inherit(tmp_path):
    study = loaded(tmp_path, STUDY)
    assert (study.name, study.realizations, study.seed) == ("Été", 20, 7)
    assert study.days == (tmp_path / "a.h5", tmp_path / "days/b.h5")
    assert [(each.cooperation, each.remove_carrier, each.remove_aircraft) for each in study.scenarios] == [
        *((level, removed, 0) for level in ("none", "full") for removed in ((), ("DL",), ("AA", "UA"))),
        ("full", (), 0.5),
    ]
    assert {each.max_layover for each in study.scenarios} == {300}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_saved_on_windows(tmp_path, encoding):
    assert loaded(tmp_path, STUDY.replace("\n", "\r\n"), encoding) == loaded(tmp_path, STUDY)


def test_a_file_that_is_not_utf_8_gets_a_warning(tmp_path, caplog):
    assert loaded(tmp_path, 'name = "début"', "utf-8").name == "début"
    assert "not UTF-8" not in caplog.text
    assert loaded(tmp_path, 'name = "début"', "cp1252").name == "début"
    assert "is not UTF-8. It is read as Windows-1252" in caplog.text


@pytest.mark.parametrize("seed", range(20))
def test_any_study_comes_back_from_its_toml(tmp_path, seed):
    rng = random.Random(seed)
    everything = sweep(
        [Scenario()],
        {
            "cooperation": "none,full",
            "max_layover": "none,200",
            "gamma": [0.1, 1],
            "remove_carrier": [None, ["=1+1"], ["none", 'a,"b'], "DL+AA"],
            "close_airport": [None, "ATL@14:00/18:00"],
            "add_partners": [None, "AA+AS/B6+UA", [["a/b", "none"]]],
            "agents": [None, "67%", 10**18],
        },
    )
    scenarios = rng.sample(everything, rng.randint(1, 9)) if seed % 2 else everything[seed : 3 * seed + 1]
    study = Study(name='<script>\n"', days=[tmp_path / "it's a.h5"], scenarios=scenarios, seed=2**64 - 1 - seed)
    study = replace(study, tallies="light", ranking=Ranking("city", ("a,b", "c"), 3, 2)) if seed % 3 else study
    assert loaded(tmp_path, study.to_toml()) == study


def test_a_full_sweep_is_written_as_one_block():
    text = Study(scenarios=sweep([Scenario()], {"cooperation": "none,full", "delta": "10,20"})).to_toml()
    assert "sweep" not in text
    assert "epsilon" not in text


def test_a_day_in_memory_has_no_toml():
    with pytest.raises(GpumcpError, match="save_day"):
        Study(days=[random_day(0)]).to_toml()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("realisations = 3", "Unknown key 'realisations'. Did you mean 'realizations'"),
        ("[[sweep]]\n[[sweep]]\ncoperation = 'full'", "number 2: Unknown key 'coperation'. Did you mean 'cooperation'"),
        ("[[sweep]]\nseed = 1", "above the first"),
        ("sweep = 3", "block of settings"),
        ("backend = 'cpu'", "Give `backend`"),
        ("cost = length", "not valid TOML.*line 1"),
        ("cost = {a = 1}", "Cannot read the cost"),
        ("remove_carrier = 3", "must be a code"),
        ("realizations = 0", "from 1 to"),
        ("realizations = 2.5", "whole number"),
        ("seed = [1, 2]", "seed must be a whole number"),
        ("name = 1", "name must be text"),
        ("itineraries = 'yes'", "true or false"),
        ("tallies = 'lite'", "Did you mean 'light'"),
        ("rank = 'airport'", "must be a table"),
        ("[rank]\nby = 'city'\ntops = 3", "Did you mean 'top'"),
        ("[rank]\nby = 'city'\nseed = 3", "Move it above"),
        ("[rank]\nby = 'city'\ntop = 0", "top must be a whole number"),
        ("days = []", "at least one file"),
        ("day = 'a.h5'\ndays = ['b.h5']", "Keep one"),
        ("day = 'a.h5'\nsize = 0.1", "built-in"),
    ],
)
def test_mistakes_name_the_file(tmp_path, text, message):
    with pytest.raises(GpumcpError, match=f"study.toml.*{message}"):
        loaded(tmp_path, text)
