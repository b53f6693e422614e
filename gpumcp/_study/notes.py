"""Notes on the settings of a run: those that the day fills in, and those that have no effect on this day."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from gpumcp._day.day import Day
from gpumcp._scenario.day_defaults import unset_in
from gpumcp._scenario.demand import has_gravity
from gpumcp._scenario.disruptions import always_removed
from gpumcp._scenario.passengers import CELLS, EMPTY, classes_of
from gpumcp._scenario.phrases import phrase
from gpumcp._scenario.settings import DEFAULTS, GRAVITY_SETTINGS, Scenario
from gpumcp._scenario.values import spelt
from gpumcp._scenario.what_ifs import added_partners, partners_of
from gpumcp._spelling import flag_of


def own_defaults(day: Day, given: Sequence[Scenario], resolved: Sequence[Scenario]) -> str:
    """A note on the day's own defaults that the scenarios use; empty if they use none."""
    used = {
        (name, getattr(each, name)): None
        for before, each in zip(given, resolved, strict=True)
        for name in unset_in(before)
        if name in day.defaults and (name not in GRAVITY_SETTINGS or has_gravity(each))
    }
    options = ", ".join(dict.fromkeys(f"`{flag_of(name)}`" for name, _ in used))
    settings = "; ".join(phrase(*setting) for setting in used)
    return f"The day's own defaults are used: {settings}. To change them, give {options}." if used else ""


def idle_settings(day: Day, scenarios: Sequence[Scenario]) -> Iterator[str]:
    """A note for each setting of these resolved scenarios that will not do what the user probably expects."""
    if day.edges is None:
        yield from _idle_gaps(day, scenarios)
        yield from _idle_partners(day, [each for each in scenarios if each.add_partners])
    elif names := _changed(day, scenarios, ("cooperation", "delta", "epsilon", "add_partners")):
        yield f"The day has a given list of connections, so these settings have no effect: {names}."
    if names := _changed(day, [each for each in scenarios if not has_gravity(each)], GRAVITY_SETTINGS):
        yield f"These settings have no effect where the demand is not gravity: {names}."
    yield from _idle_preferences(day, scenarios)
    yield from _idle_removals(day, scenarios)


def _idle_gaps(day: Day, scenarios: Sequence[Scenario]) -> Iterator[str]:
    if all(each.cooperation != "full" for each in scenarios):
        if any(each.epsilon not in ((DEFAULTS | day.defaults)["epsilon"], each.delta) for each in scenarios):
            yield "epsilon has no effect without full cooperation."
    elif day.partners is None and len(day.carriers) > 1 and any(map(_has_strangers, scenarios)):
        yield "The day has no partnerships, so under full cooperation every change of carrier needs epsilon."


def _has_strangers(scenario: Scenario) -> bool:
    return not scenario.add_partners and scenario.epsilon != scenario.delta


def _idle_partners(day: Day, scenarios: Sequence[Scenario]) -> Iterator[str]:
    if any(each.cooperation == "none" for each in scenarios):
        yield "add_partners has no effect without cooperation. Give `--cooperation partial`."
    if any(each.cooperation == "full" and each.epsilon == each.delta for each in scenarios):
        yield "add_partners has no effect under full cooperation when epsilon equals delta."
    known = partners_of(day)
    for groups in sorted({each.add_partners for each in scenarios if added_partners(day, each) <= known}):
        yield f"Adding {spelt(groups)} has no effect: they are partners already."


def _idle_preferences(day: Day, scenarios: Sequence[Scenario]) -> Iterator[str]:
    has_trips = day.flights.onward is not None and (day.flights.onward >= 0).any()
    if has_trips and any(row.cost == "length" for each in scenarios for row in classes_of(each)):
        yield (
            "Under the length cost, changing vehicles along a line is as good as staying aboard, so passengers change "
            "at random and the run is slow. You probably want a penalty for changing, as in 'length + 1*changes'."
        )
    for table in dict.fromkeys(each.passengers for each in scenarios if each.passengers):
        filled = tuple(name for name in CELLS if all(getattr(row, name) != EMPTY for row in table if row.share))
        if names := _changed(day, [each for each in scenarios if each.passengers == table], filled):
            yield f"Every class of {spelt(table)} has its own {names}, so the scenario's setting has no effect."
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


def _changed(day: Day, scenarios: Sequence[Scenario], names: tuple[str, ...]) -> str:
    """Lists those of the settings that some scenario does not leave at the default."""
    usual = DEFAULTS | day.defaults
    return ", ".join(name for name in names if any(getattr(each, name) != usual[name] for each in scenarios))
