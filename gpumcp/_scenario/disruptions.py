"""Which flights a disruption removes. Engines never see one: a removed flight starts without seats."""

import re
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import numpy as np

from gpumcp._arrays import Bools, Int64s
from gpumcp._day.day import Day
from gpumcp._errors import GpumcpError, suggestion
from gpumcp._scenario import streams
from gpumcp._scenario.settings import Scenario


def always_removed(day: Day, scenario: Scenario) -> Bools:
    """The flights of removed carriers, and those that leave or land at a closed airport."""
    carriers = [_find("carrier", code, day.carriers) for code in scenario.remove_carrier]
    removed = np.isin(day.flights.carrier, carriers)
    for closure in scenario.close_airport:
        code, timed, window = closure.partition("@")
        airport = _find("airport", code.strip(), day.airports.code)
        for end, minutes in (
            (day.flights.origin, day.flights.departure),
            (day.flights.destination, day.flights.arrival),
        ):
            here = np.flatnonzero(end == airport)
            if timed:
                here = here[_within(closure, window, minutes[here], ZoneInfo(day.airports.timezone[airport] or "UTC"))]
            removed[here] = True
    return removed


def randomly_removed(day: Day, scenario: Scenario, seed: int, realization: int) -> Bools:
    """A flight without a tail counts as an aircraft of its own."""
    count = len(day.flights)
    removed = np.zeros(count, dtype=bool)
    if scenario.remove_aircraft:
        aircraft = np.where(day.flights.aircraft >= 0, day.flights.aircraft, len(day.tails) + np.arange(count))
        draws = streams.uniforms(seed, realization, streams.AIRCRAFT, len(day.tails) + count)
        removed |= draws[aircraft] < scenario.remove_aircraft
    if scenario.remove_flights:
        removed |= streams.uniforms(seed, realization, streams.FLIGHT, count) < scenario.remove_flights
    return removed


def _find(what: str, code: str, known: tuple[str, ...]) -> int:
    for spelling in (code, code.upper()):
        if spelling in known:
            return known.index(spelling)
    raise GpumcpError(f"The day has no {what} {code!r}. {suggestion(code, known)}")


def _within(closure: str, window: str, minutes: Int64s, zone: ZoneInfo) -> Bools:
    """Which times lie in [start, end). Clock times are local, hold on every day, and may pass midnight."""
    try:
        start, end = (text.strip() for text in window.split("/"))
        if re.fullmatch(r"(([01]?\d|2[0-3]):[0-5]\d/?|24:00/?){2}", f"{start}/{end}"):
            opens, closes = (int(text[:-3]) * 60 + int(text[-2:]) for text in (start, end))
            local = [datetime.fromtimestamp(60 * minute, zone) for minute in minutes.tolist()]
            clock = np.array([moment.hour * 60 + moment.minute for moment in local], dtype=np.int64)
            if opens != closes:
                return (clock - opens) % 1440 < ((closes - opens) % 1440 or 1440)
        else:
            first, last = (_minute(datetime.fromisoformat(text), zone) for text in (start, end))
            if first < last:
                return (minutes >= first) & (minutes < last)
    except ValueError:
        pass
    raise GpumcpError(
        f"Cannot read the closure {closure!r}. Write CODE, CODE@14:00/18:00 (local time) or "
        "CODE@2020-01-07T14:00/2020-01-07T18:00, with the end after the start."
    )


def _minute(moment: datetime, zone: ZoneInfo) -> float:
    return (moment if moment.tzinfo else moment.replace(tzinfo=zone)).astimezone(UTC).timestamp() / 60
