import functools
import os
from pathlib import Path

import pytest

import gpumcp
from gpumcp._cli.main import main


@pytest.fixture(scope="session")
def require():
    """require(found, what): skip where something optional is absent, but fail in CI, where all of it is installed."""

    def check(found, what):
        if not found:
            (pytest.fail if os.environ.get("GPUMCP_REQUIRE_ALL") else pytest.skip)(f"needs {what}")

    return check


@pytest.fixture(scope="session")
def data(require):
    """The folder of real data, which is not part of the repository."""
    folder = Path(os.environ.get("GPUMCP_TEST_DATA", Path(__file__).parents[2] / "shared" / "data"))
    require((folder / "benchmark").is_dir(), "the real data; set GPUMCP_TEST_DATA to its folder")
    return folder


@pytest.fixture
def cli(capsys):
    """cli(*arguments) runs a command in this process and gives (status, stdout, stderr)."""

    def run(*arguments):
        try:
            status = main([str(argument) for argument in arguments])
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    return run


@pytest.fixture(scope="session")
def benchmark_day(data):
    """benchmark_day(demand_table) is the real day of 2020-01-07."""
    folder = data / "benchmark"

    @functools.cache
    def prepared(table="demand_gravity.csv.gz"):
        return gpumcp.prepare(folder / "flights.csv.gz", partners=folder / "partners.csv", demand_table=folder / table)

    return prepared
