import pytest

from tests.analysis.runs import busy_day, run, with_tickets


@pytest.fixture(scope="session")
def results(tmp_path_factory):
    """Scenarios 0 to 3: no cooperation, undisturbed and not; then full cooperation, likewise."""
    path = tmp_path_factory.mktemp("analysis") / "results.h5"
    sweeps = {"cooperation": "none,full", "remove_aircraft": [0, 0.3]}
    return run(with_tickets(busy_day()), path, realizations=6, itineraries=True, **sweeps)
