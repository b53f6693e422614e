"""The settings that add partnerships, scale seats or set a horizon. None of them renumbers a flight."""

import itertools
import math
from dataclasses import replace
from fractions import Fraction

import numpy as np

from gpumcp import _limits
from gpumcp._arrays import Int32s
from gpumcp._day.day import Day
from gpumcp._errors import GpumcpError
from gpumcp._scenario.names import find_carrier
from gpumcp._scenario.settings import Scenario


def edited(day: Day, scenario: Scenario) -> Day:
    """The day with the scenario's partnerships and seats; the day itself if the scenario changes neither."""
    if scenario.add_partners:
        partners = sorted(partners_of(day) | added_partners(day, scenario))
        day = replace(day, partners=np.array(partners, np.int32).reshape(-1, 2))
    if scenario.seat_scale != 1:
        day = replace(day, flights=replace(day.flights, seats=_scaled(day.flights.seats, scenario.seat_scale)))
    return day


def partners_of(day: Day) -> set[tuple[int, int]]:
    return set() if day.partners is None else set(map(tuple, day.partners.tolist()))


def added_partners(day: Day, scenario: Scenario) -> set[tuple[int, int]]:
    groups = (sorted({find_carrier(day, code) for code in group}) for group in scenario.add_partners)
    return {pair for group in groups for pair in itertools.combinations(group, 2)}


def _scaled(seats: Int32s, scale: float) -> Int32s:
    """The scale counts as the decimal number that was typed, so that 0.285 of 100 seats is 29."""
    sizes, size = np.unique(seats, return_inverse=True)
    factor, half = Fraction(repr(scale)), Fraction(1, 2)
    scaled = np.array([count and max(math.floor(count * factor + half), 1) for count in sizes.tolist()])[size]
    remedy = f"Lower `--seat-scale` from {scale:g}."
    _limits.require_within("seats on one flight", int(scaled.max()), _limits.SEATS_PER_FLIGHT, remedy)
    _limits.require_within("seats", int(scaled.sum()), _limits.SEATS, remedy)
    return scaled.astype(np.int32)


def horizon_of(day: Day, scenario: Scenario) -> int:
    """The last agent of a realization, or 0 if there is none. `day` is the one before any what-if."""
    if not isinstance(scenario.agents, str):
        return scenario.agents or 0
    seats = int(day.flights.seats.sum(dtype=np.int64))
    agents = math.floor(Fraction(scenario.agents.removesuffix("%")) * seats / 100)
    if agents < 1:
        raise GpumcpError(f"{scenario.agents} of the day's {seats:,} seats is less than one agent. Raise `--agents`.")
    _limits.require_within("agents", agents, _limits.AGENTS, "Lower `--agents`.")
    return agents
