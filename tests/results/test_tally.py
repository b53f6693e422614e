from dataclasses import replace

import numpy as np
import pytest
import xarray as xr
from scipy import stats

import gpumcp
from gpumcp import Scenario
from gpumcp._engines.contract import Job
from gpumcp._engines.reference import ReferenceEngine
from gpumcp._results.poisson import PoissonTest
from gpumcp._results.record import LARGE, LAYOUT
from gpumcp._results.tally import Tally
from gpumcp._scenario.problem import pose
from tests.engines.outcomes import jobs_of
from tests.schedules import make_day, random_day, random_trains


@pytest.mark.parametrize("scale", [0.02, 3, 200, 50_000])
def test_the_poisson_interval_is_scipys(scale):
    rng = np.random.default_rng(1)
    weight = rng.integers(1, 1000, 3000)
    passengers = rng.poisson(scale * weight / 500 * rng.normal(1, 0.1 / max(scale, 1) ** 0.3, 3000))
    low, high = stats.poisson.interval(0.95, passengers.sum() * weight / weight.sum())
    expected = (passengers < low) | (passengers > high)
    assert 0 < expected.sum() < len(weight)
    assert np.array_equal(PoissonTest(weight).outside(passengers), expected)


def test_no_pair_is_outside_when_nobody_is_served():
    assert not PoissonTest(np.array([1, 2, 3])).outside(np.zeros(3, np.int64)).any()


def test_the_use_of_a_connection_passes_32_bits():
    rows = [("X", "A", "B", 0, 60, 1, 1000), ("X", "B", "C", 120, 180, 1, 1000), ("X", "C", "A", 0, 60, 10**6, 1000)]
    (delivery,) = ReferenceEngine().run([Job(pose(make_day(rows, {("A", "C"): 1}), Scenario()), 1, 0)], lambda _: None)
    outcome = delivery.outcomes[0]
    outcome = replace(outcome, use=outcome.use._replace(passengers=np.array([10**6])))
    tally = Tally()
    for realization in range(4400):
        job = outcome.job._replace(realization=realization)
        tally.add_delivery(delivery._replace(outcomes=[replace(outcome, job=job)]))
    assert tally.record().connection_passengers.tolist() == [4_400_000_000]


def test_carriers_and_cities_of_a_case_worked_by_hand():
    rows = [("X", "A", "B", 0, 60, 2, 1000), ("Y", "B", "C", 200, 260, 5, 3000), ("Y", "C", "A", 0, 60, 7, 500)]
    tally = Tally()
    for delivery in ReferenceEngine().run(jobs_of(make_day(rows, {("A", "C"): 1}), 2), lambda _: None):
        tally.add_delivery(delivery)
    expected = {
        **{"carrier_passengers": [2, 2], "carrier_passenger_m": [2000, 6000]},
        **{"carrier_seats": [2, 12], "carrier_seat_m": [2000, 18_500]},
        **{"city_departures": [2, 0, 0], "city_arrivals": [0, 0, 2]},
    }
    assert {name: getattr(tally.record(), name).tolist() for name in expected} == {
        name: [row, row] for name, row in expected.items()
    }


def test_light_tallies_lack_only_the_large_ones(day_file):
    whole, light = (
        gpumcp.run(day_file, realizations=3, seed=1, tallies=kind, output=kind, backend="cpu")._file.record(0)
        for kind in ("all", "light")
    )
    for name in LAYOUT:
        assert np.array_equal(getattr(light, name), None if name in LARGE else getattr(whole, name)), name
    assert all(getattr(whole, name) is not None for name in LARGE)


def test_revenue_adds_up_to_the_fares_paid():
    day = random_day(2)
    demand = day.demand["table"]
    fares = np.arange(len(demand)) % 3 * 10_001
    day = replace(day, demand={"table": replace(demand, fare_cents=fares)})
    record = gpumcp.run(day, realizations=3, seed=1, backend="cpu")._file.record(0)
    assert record.carrier_revenue_cents.sum() == record.pair_passengers @ fares > 0
    assert record.passengers_without_fare.sum() == record.pair_passengers[::3].sum() > 0
    assert record.pair_reachable @ demand.weight == record.reachable_weight.sum()


def test_classes_and_rides_are_stored_and_survive_a_merge():
    classes = [{"class": "direct", "share": 1, "max_changes": 0}, {"class": "any", "share": 2}]
    day, options = random_trains(1), {"realizations": 2, "seed": 1, "itineraries": True, "backend": "reference"}
    parts = [gpumcp.run(day, passengers=classes, shard=(number, 2), **options).path for number in (0, 1)]
    file = gpumcp.merge(parts)._file
    record = file.record(0)
    assert np.array_equal(record.class_served.sum(axis=1), record.served)
    assert np.array_equal(record.class_length_m.sum(axis=1), record.total_length_m)
    assert np.array_equal(record.class_legs[:, 0], record.class_served[:, 0, -1])
    assert record.total_rides.sum() == record.legs @ np.arange(len(record.legs)) < record.total_legs.sum()
    assert np.bincount(file.booking_classes(0, 1)).tolist() == record.class_served[1, :, -1].tolist()
    stored = xr.load_dataset(file.path, group="scenarios/0", engine="h5netcdf")
    assert stored["class"].values.tolist() == ["direct", "any"]
