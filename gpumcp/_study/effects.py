"""Settings that were given but do not do what they suggest on this day."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from gpumcp._day.day import Day
from gpumcp._scenario.demand import has_gravity
from gpumcp._scenario.disruptions import always_removed
from gpumcp._scenario.passengers import CELLS, EMPTY
from gpumcp._scenario.settings import DEFAULTS, GRAVITY_SETTINGS, Scenario, changed
from gpumcp._scenario.values import spelt
from gpumcp._scenario.what_ifs import added_partners


def idle_settings(day: Day, scenarios: Sequence[Scenario]) -> Iterator[str]:
    """Notes on resolved scenarios."""
    if day.edges is None:
        yield from _idle_gaps(day, scenarios)
        yield from _idle_partners(day, [each for each in scenarios if each.add_partners])
    elif names := _changed(scenarios, ("cooperation", "delta", "epsilon", "add_partners")):
        yield f"The day has a given list of connections, so there is no effect of {names}."
    if names := _changed([each for each in scenarios if not has_gravity(each)], GRAVITY_SETTINGS):
        yield f"Only gravity demand is shaped by {names}; there is no effect on other demand."
    yield from _idle_preferences(scenarios)
    yield from _idle_removals(day, scenarios)


def _idle_gaps(day: Day, scenarios: Sequence[Scenario]) -> Iterator[str]:
    if all(each.cooperation != "full" for each in scenarios):
        if any(each.epsilon not in (DEFAULTS["epsilon"], each.delta) for each in scenarios):
            yield "epsilon has no effect without full cooperation."
    elif day.partners is None and len(day.carriers) > 1 and not all(each.add_partners for each in scenarios):
        yield "The day has no partnerships, so under full cooperation every change of carrier needs epsilon."


def _idle_partners(day: Day, scenarios: Sequence[Scenario]) -> Iterator[str]:
    if any(each.cooperation == "none" for each in scenarios):
        yield "add_partners has no effect without cooperation. Give --cooperation partial."
    if any(each.cooperation == "full" and each.epsilon == each.delta for each in scenarios):
        yield "add_partners has no effect under full cooperation when epsilon equals delta."
    known = set() if day.partners is None else set(map(tuple, day.partners.tolist()))
    for groups in sorted({each.add_partners for each in scenarios if added_partners(day, each) <= known}):
        yield f"Adding {spelt(groups)} has no effect: they are partners already."


def _idle_preferences(scenarios: Sequence[Scenario]) -> Iterator[str]:
    for table in dict.fromkeys(each.passengers for each in scenarios if each.passengers):
        filled = tuple(name for name in CELLS if all(getattr(row, name) != EMPTY for row in table if row.share))
        if names := _changed([each for each in scenarios if each.passengers == table], filled):
            yield f"Every class of {spelt(table)} has its own {names}, so the scenario's has no effect there."
        for row in table:
            if not row.share:
                yield f"The class {row.name!r} has a share of 0, and is left out."


def _idle_removals(day: Day, scenarios: Sequence[Scenario]) -> Iterator[str]:
    tailless = int(np.count_nonzero(day.flights.aircraft < 0))
    if tailless and any(each.remove_aircraft for each in scenarios):
        yield (
            f"{tailless:,} of the day's {len(day.flights):,} flights have no tail, so remove_aircraft removes those "
            "one by one, as remove_flights does."
        )
    closing = "Closing {} has no effect: no flight leaves or lands there then."
    removing = "Removing {} has no effect: no flight joins those airports."
    for name, note in (("close_airport", closing), ("close_city", closing), ("remove_route", removing)):
        for code in sorted({code for each in scenarios for code in getattr(each, name)}):
            alone: dict[str, Any] = {name: (code,)}
            if not always_removed(day, Scenario(**alone)).any():
                yield note.format(code)


def _changed(scenarios: Sequence[Scenario], names: tuple[str, ...]) -> str:
    found = {name for each in scenarios for name in changed(each, names)}
    return ", ".join(name for name in names if name in found)
