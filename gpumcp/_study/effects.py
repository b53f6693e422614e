"""Settings that were given but do not do what they suggest on this day."""

from collections.abc import Iterator, Sequence

import numpy as np

from gpumcp._day.day import Day
from gpumcp._scenario.disruptions import always_removed
from gpumcp._scenario.settings import Scenario

GRAVITY_SETTINGS = ("alpha", "beta", "gamma", "min_distance")
_DEFAULT = Scenario()


def idle_settings(day: Day, scenarios: Sequence[Scenario]) -> Iterator[str]:
    """Notes on resolved scenarios."""
    if day.edges is not None:
        if names := _changed(scenarios, ("cooperation", "delta", "epsilon")):
            yield f"The day has a given list of connections, so there is no effect of {names}."
    elif all(each.cooperation != "full" for each in scenarios):
        if any(each.epsilon not in (_DEFAULT.epsilon, each.delta) for each in scenarios):
            yield "epsilon has no effect without full cooperation."
    elif day.partners is None and len(day.carriers) > 1:
        yield "The day has no partnerships, so under full cooperation every change of carrier needs epsilon."
    if names := _changed([each for each in scenarios if each.demand != "gravity"], GRAVITY_SETTINGS):
        yield f"Only gravity demand is shaped by {names}; there is no effect on other demand."
    tailless = int(np.count_nonzero(day.flights.aircraft < 0))
    if tailless and any(each.remove_aircraft for each in scenarios):
        yield (
            f"{tailless:,} of the day's {len(day.flights):,} flights have no tail, so remove_aircraft removes those "
            "one by one, as remove_flights does."
        )
    for closure in sorted({closure for each in scenarios for closure in each.close_airport}):
        if not always_removed(day, Scenario(close_airport=(closure,))).any():
            yield f"Closing {closure} has no effect: no flight leaves or lands there then."


def _changed(scenarios: Sequence[Scenario], names: Sequence[str]) -> str:
    return ", ".join(
        name for name in names if any(getattr(each, name) != getattr(_DEFAULT, name) for each in scenarios)
    )
