from dataclasses import replace

import numpy as np
import pytest
from pyproj import Geod

from gpumcp import GpumcpError, _limits, synthetic_day
from gpumcp._day.cities import group_into_cities
from gpumcp._day.geodesy import all_distances_m, distance_m
from gpumcp._day.gravity import _coarse, gravity_demand
from gpumcp._day.weights import summed_demand, whole_weights

WGS84 = Geod(ellps="WGS84")


@pytest.fixture(scope="module")
def day():
    return synthetic_day(size=0.02)


@pytest.mark.parametrize(("alpha", "beta", "gamma", "least"), [(0.5, 0.5, 1, 300), (1, 0.2, 2, 0), (0, -1, -1, 2000)])
def test_the_formula(day, alpha, beta, gamma, least):
    cities, expected = day.cities, {}
    for o, d in np.ndindex(len(cities.name), len(cities.name)):
        km = WGS84.inv(cities.longitude[o], cities.latitude[o], cities.longitude[d], cities.latitude[d])[2] / 1000
        if km > least:
            expected[o, d] = cities.population[o] ** alpha * cities.population[d] ** beta / km**gamma
    demand = gravity_demand(day, alpha, beta, gamma, least)
    assert list(zip(demand.origin, demand.destination, strict=True)) == list(expected)
    shares = np.array(list(expected.values())) / sum(expected.values())
    assert demand.weight / demand.weight.sum() == pytest.approx(shares, rel=1e-4)
    assert 2**38 < demand.weight.sum() < 2**41


def test_the_last_bit_of_pow_does_not_matter():
    weights = np.random.default_rng(0).lognormal(0, 5, 100_000)
    assert (_coarse(weights) == _coarse(np.nextafter(weights, 0))).all()
    assert np.abs(_coarse(weights) / weights - 1).max() < 1e-7


def test_refusals(day, monkeypatch):
    with pytest.raises(GpumcpError, match="no two cities with people are more than 30000 km"):
        gravity_demand(day, 1, 1, 1, 30_000)
    with pytest.raises(GpumcpError, match="The day has no gravity demand"):
        gravity_demand(replace(day, cities=replace(day.cities, population=None)), 1, 1, 1, 0)
    monkeypatch.setattr(_limits, "PAIRS", 100)
    with pytest.raises(GpumcpError, match="past the limit"):
        gravity_demand(day, 1, 1, 1, 0)


def test_all_distances_are_geodesics():
    rng = np.random.default_rng(0)
    latitude = np.append(rng.uniform(-90, 90, 200), [0, 0, 0, 90, -90])
    longitude = np.append(rng.uniform(-180, 180, 200), [0, 0, 180, 0, 0])
    first, second = np.indices((205, 205)).reshape(2, -1)
    exact = distance_m(latitude, longitude, first, second)
    assert (np.abs(all_distances_m(latitude, longitude).ravel() - exact) <= 0.51 + 1e-6 * exact).all()


def test_cities_are_chains_of_near_airports_even_across_the_date_line():
    longitude = np.array([WGS84.fwd(179.9, 0, 90, 1000 * km)[0] for km in (0, 149.9, 49.9, 99.8)])
    arguments = ("A", "B", "C", "D"), np.zeros(4), longitude, ("UTC",) * 4
    airports, cities = group_into_cities(*arguments, 50)
    assert (airports.city.tolist(), cities.name) == ([0, 1, 0, 0], ("A", "B"))
    assert cities.longitude[0] == pytest.approx(longitude[2])
    assert group_into_cities(*arguments, 0)[1].name == ("A", "B", "C", "D")


def test_whole_weights_are_kept_and_others_scaled():
    assert whole_weights(np.array([1.0, 2.0**50 - 1])).tolist() == [1, 2**50 - 1]
    assert whole_weights(np.array([0.5, 1.5, 1e-300])).tolist() == [2**37, 3 * 2**37, 1]
    assert 2**39 <= whole_weights(np.full(3, 1e308)).sum() <= 2**40


def test_summed_weights_do_not_depend_on_the_order_of_rows():
    rng = np.random.default_rng(0)
    columns = rng.integers(3, size=500), rng.integers(3, 6, size=500), rng.lognormal(0, 4, 500)
    order = rng.permutation(500)
    one, other = summed_demand(*columns), summed_demand(*(column[order] for column in columns))
    assert len(one) == 9
    assert one.weight.tolist() == other.weight.tolist()
