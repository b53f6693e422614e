import dataclasses

import numpy as np
import pytest

from gpumcp import GpumcpError, Scenario
from gpumcp._scenario.problem import pose, resolve
from tests.schedules import make_day, random_day


def hourly_day():
    """From X, which keeps New York time, to Y on each hour of 1970-01-01 UTC; and back, landing at half past."""
    flights = [("A", "X", "Y", 60 * hour, 60 * hour + 20, 1, 1) for hour in range(24)]
    flights += [("B", "Y", "X", 60 * hour + 10, 60 * hour + 30, 1, 1) for hour in range(24)]
    day = make_day(flights, {("X", "Y"): 1})
    return dataclasses.replace(day, airports=dataclasses.replace(day.airports, timezone=("America/New_York", "UTC")))


@pytest.mark.parametrize(
    ("closure", "utc_hours"),
    [
        ("X", range(24)),
        ("x@9:00/11:00", [14, 15]),
        ("X@23:00/01:00", [4, 5]),
        ("X@22:00/24:00", [3, 4]),
        ("X@00:00/24:00", range(24)),
        ("X@1970-01-01T09:00/1970-01-01T10:00", [14]),
        ("X@1970-01-01T09:00Z/1970-01-01T10:00Z", [9]),
    ],
)
def test_a_closure_removes_departures_and_arrivals_in_its_window(closure, utc_hours):
    removed = np.flatnonzero(~pose(hourly_day(), Scenario(close_airport=closure)).kept)
    assert removed.tolist() == [*utc_hours, *(24 + hour for hour in utc_hours)]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"remove_carrier": "ZZ"}, "no carrier 'ZZ'. The choices are A, B"),
        ({"close_airport": "Q"}, "no airport 'Q'"),
        *[({"close_airport": f"X@{text}"}, "Cannot read") for text in ("9", "25:00/26:00", "9:00/9:00", "a/b", "")],
        ({"demand": "gravity"}, "no gravity demand. It holds: table. Prepare it with `population`"),
        ({"delta": 61}, r"epsilon \(60 min\) is less than delta"),
        ({"delta": 1.5}, "whole number"),
        ({"max_layover": 6}, "six hours is 360"),
        ({"remove_aircraft": float("nan")}, "from 0 to 1"),
        ({"cost": "lenght"}, "Did you mean 'length'"),
    ],
)
def test_settings_that_do_not_fit_are_refused(settings, message):
    with pytest.raises(GpumcpError, match=message):
        pose(hourly_day(), Scenario(**settings))


def test_partial_cooperation_never_silently_equals_none():
    with pytest.raises(GpumcpError, match="no partnerships"):
        resolve(dataclasses.replace(hourly_day(), partners=None), Scenario(cooperation="partial"))


def test_aircraft_go_whole_and_anew_for_each_realization():
    day = random_day(1, flights=3000)
    problem = pose(day, Scenario(remove_aircraft=0.3))
    first, second = problem.present(7, 0), problem.present(7, 1)
    assert set(np.bincount(day.flights.aircraft, first)) == {0, 3}
    assert first.mean() == pytest.approx(0.7, abs=0.05)
    assert (first & second).mean() == pytest.approx(0.49, abs=0.05)
    fewer = pose(day, Scenario(remove_aircraft=0.6, cost="seats")).present(7, 0)
    assert not (fewer & ~first).any(), "scenarios share their random numbers"


def test_flights_go_one_by_one():
    day = random_day(1, flights=3000)
    present = pose(day, Scenario(remove_flights=0.3)).present(7, 0)
    assert set(np.bincount(day.flights.aircraft, present)) == {0, 1, 2, 3}
    assert present.mean() == pytest.approx(0.7, abs=0.03)
