"""Which flights a disruption removes. Engines know nothing of disruptions: a removed flight just has no seats."""

import contextlib
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import numpy as np

from gpumcp._arrays import Bools, Int64s
from gpumcp._day.day import Day
from gpumcp._errors import GpumcpError
from gpumcp._scenario import streams
from gpumcp._scenario.clocks import in_daily_window
from gpumcp._scenario.names import find_airport, find_carrier, find_city, find_route
from gpumcp._scenario.settings import Scenario
from gpumcp._zone_rules import zone_rules


def always_removed(day: Day, scenario: Scenario) -> Bools:
    """The flights of removed carriers and routes, and those that leave or land at a closed airport."""
    flights = day.flights
    removed = np.isin(flights.carrier, [find_carrier(day, code) for code in scenario.remove_carrier])
    for closure in scenario.close_airport:
        removed |= _closed(day, closure, [find_airport(day, closure.partition("@")[0].strip())])
    for closure in scenario.close_city:
        city = find_city(day, closure.partition("@")[0].strip())
        removed |= _closed(day, closure, np.flatnonzero(day.airports.city == city).tolist())
    for route in scenario.remove_route:
        one, other = find_route(day, route)
        removed |= (flights.origin == one) & (flights.destination == other)
        removed |= (flights.origin == other) & (flights.destination == one)
    return removed


def randomly_removed(day: Day, scenario: Scenario, seed: int, realization: int) -> Bools:
    """A flight without a tail counts as an aircraft of its own. A whole trip is removed if its first segment is."""
    flights, count = day.flights, len(day.flights)
    removed = np.zeros(count, dtype=bool)
    if scenario.remove_aircraft:
        aircraft = np.where(flights.aircraft >= 0, flights.aircraft, len(day.tails) + np.arange(count))
        draws = streams.uniforms(seed, realization, streams.AIRCRAFT, len(day.tails) + count)
        removed |= draws[aircraft] < scenario.remove_aircraft
    if scenario.remove_flights:
        removed |= streams.uniforms(seed, realization, streams.FLIGHT, count) < scenario.remove_flights
    if flights.trip is not None and removed.any():
        on_trips = flights.trip >= 0
        removed[on_trips] = np.isin(flights.trip[on_trips], flights.trip[removed & (flights.sequence == 1)])
    return removed


def _closed(day: Day, closure: str, airports: list[int]) -> Bools:
    flights = day.flights
    closed = np.zeros(len(flights), dtype=bool)
    for airport in airports:
        for end, minutes in ((flights.origin, flights.departure), (flights.destination, flights.arrival)):
            here = np.flatnonzero(end == airport)
            if "@" in closure:
                here = here[_within(day, closure, airport, minutes[here])]
            closed[here] = True
    return closed


def _within(day: Day, closure: str, airport: int, minutes: Int64s) -> Bools:
    """Which times lie in the closure's window, which includes its start but not its end."""
    window, zone = closure.partition("@")[2], zone_rules(day.airports.timezone[airport])
    with contextlib.suppress(ValueError):
        return in_daily_window(day, window, np.full(len(minutes), airport), minutes)
    with contextlib.suppress(ValueError):
        first, last = (_minute(datetime.fromisoformat(text.strip()), zone) for text in window.split("/"))
        if first < last:
            return (minutes >= first) & (minutes < last)
    raise GpumcpError(
        f"Cannot read the closure {closure!r}. Write CODE, CODE@14:00/18:00 (local time) or "
        "CODE@2020-01-07T14:00/2020-01-07T18:00, with the end after the start."
    )


def _minute(moment: datetime, zone: ZoneInfo) -> float:
    return (moment if moment.tzinfo else moment.replace(tzinfo=zone)).astimezone(UTC).timestamp() / 60
