"""The settings in words, for notes, tables and reports."""

from collections.abc import Callable
from typing import Any

from gpumcp._scenario.settings import COSTS, GAPS
from gpumcp._scenario.values import spelt

UNITS = dict.fromkeys(GAPS, "min") | {"min_distance": "km"}


def phrase(name: str, value: Any) -> str:
    """A setting's value in words, such as "without DL"."""
    wording = _WORDINGS[name]
    return wording.format(spelt(value)) if isinstance(wording, str) else wording(value)


def _changes(most: int | None) -> str:
    return {None: "any number of changes", 0: "no changes", 1: "at most 1 change"}.get(most, f"at most {most} changes")


def _horizon(agents: int | str | None) -> str:
    if agents is None:
        return "run until the seats are gone"
    return f"agents for {agents} of the seats" if isinstance(agents, str) else f"{agents:,} agents"


_WORDINGS: dict[str, str | Callable[[Any], str]] = {
    "cooperation": lambda level: "no cooperation" if level == "none" else f"{level} cooperation",
    "cost": lambda cost: f"{cost} cost" if cost in COSTS else f"cost {cost}",
    "demand": lambda kind: "ticket demand" if kind == "tickets" else f"{kind} demand",
    "delta": "δ = {} min",
    "epsilon": "ε = {} min",
    "max_layover": lambda minutes: "any layover" if minutes is None else f"layover ≤ {minutes} min",
    "alpha": "α = {}",
    "beta": "β = {}",
    "gamma": "γ = {}",
    "min_distance": "trips over {} km",
    "remove_carrier": "without {}",
    "remove_aircraft": lambda share: f"{100 * share:g}% of aircraft removed",
    "remove_flights": lambda share: f"{100 * share:g}% of flights removed",
    "close_airport": "{} closed",
    "close_city": "the city of {} closed",
    "remove_route": "without {}",
    "add_partners": "{} as partners",
    "seat_scale": "seats × {}",
    "max_changes": _changes,
    "max_cost": lambda budget: "any cost" if budget is None else f"cost ≤ {budget}",
    "depart": lambda window: "leaving at any hour" if window is None else f"leaving {window.replace('/', ' to ')}",
    "passengers": lambda table: f"passengers of {spelt(table)}" if table else "one class of passengers",
    "agents": _horizon,
}
