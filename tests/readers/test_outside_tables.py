import tomllib
from pathlib import Path

from gpumcp import prepare, synthetic_day
from gpumcp._day.store import fingerprint
from gpumcp._readers.outside_tables import PINNED
from tests.tables import FLIGHTS, write


def test_the_pinned_versions_are_those_that_are_installed_and_recorded(tmp_path):
    project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    assert {f"{package}=={version}" for package, version in PINNED.items()} <= set(project["dependencies"])
    assert prepare(write(tmp_path / "f.csv", FLIGHTS)).versions == PINNED


def test_another_version_gets_a_warning(monkeypatch, tmp_path):
    monkeypatch.setitem(PINNED, "airportsdata", "1")
    for day in (prepare(write(tmp_path / "f.csv", FLIGHTS)), synthetic_day(size=0.01)):
        assert 'pip install "airportsdata==1"' in day.notes[0]


def test_the_synthetic_day_is_that_of_the_first_release():
    assert fingerprint(synthetic_day()) == "40c32dba64ffa32e99f338a4a8449647f94b1c727c67b66c146b712e24882852"
