import pytest

import gpumcp
from tests.results.files import SETTINGS, contents
from tests.schedules import random_day


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="session")
def day_file(tmp_path_factory):
    path = tmp_path_factory.mktemp("day") / "day.h5"
    gpumcp.save_day(random_day(3, flights=90), path)
    return path


@pytest.fixture(scope="session")
def whole_file(day_file):
    """Six realizations of the study in `files.SETTINGS`, from one undisturbed run."""
    return gpumcp.run(day_file, realizations=6, output=day_file.with_name("whole.h5"), **SETTINGS).path


@pytest.fixture(scope="session")
def whole(whole_file):
    return contents(whole_file)
