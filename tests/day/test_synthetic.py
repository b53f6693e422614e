import numpy as np
import pytest

from gpumcp import GpumcpError, info, synthetic_day
from gpumcp._day.store import fingerprint


def test_size_1_is_near_the_published_day():
    about = info(synthetic_day())
    assert (about["flights"], about["airports"], about["carriers"]) == (18_545, 300, 19)
    assert about["cities"] == pytest.approx(278, abs=5)
    assert about["seats"] == pytest.approx(2_794_066, rel=0.05)
    assert about["connections"] == pytest.approx({"none": 813_694, "partial": 1_464_725, "full": 2_613_625}, rel=0.2)
    assert (about["synthetic"], about["demand"]) == (True, ["gravity"])
    assert "synthetic" in about["name"]


def test_the_seed_decides():
    first, again, other = (fingerprint(synthetic_day(size=0.05, seed=seed)) for seed in (1, 1, 2))
    assert first == again != other


def test_aircraft_fly_rotations():
    flights = synthetic_day(size=0.2).flights
    order = np.lexsort([flights.departure, flights.aircraft])
    same = np.diff(flights.aircraft[order]) == 0
    earlier, later = order[:-1][same], order[1:][same]
    assert same.mean() > 0.7
    assert (flights.destination[earlier] == flights.origin[later]).all()
    assert (flights.departure[later] - flights.arrival[earlier] > 30).all()
    assert (flights.seats[earlier] == flights.seats[later]).all()
    assert (flights.origin != flights.destination).all()


@pytest.mark.parametrize(("size", "flights"), [(0.001, 19), (0.01, 185), (3, 55_635)])
def test_sizes(size, flights):
    assert len(synthetic_day(size=size).flights) == flights


def test_a_worldwide_day():
    day = synthetic_day(size=1.5, airports=3000)
    assert len(day.airports.code) == 3000
    assert np.ptp(day.airports.longitude) > 340
    assert day.flights.length_m.max() > 8_000_000


@pytest.mark.parametrize("options", [{"size": 0}, {"size": 1e9}, {"size": np.nan}, {"seed": -1}, {"airports": 10**6}])
def test_bad_arguments(options):
    with pytest.raises(GpumcpError, match="synthetic day"):
        synthetic_day(**options)
