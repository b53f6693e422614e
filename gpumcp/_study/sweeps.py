"""Sweeps: from the values that a user gives for each setting to scenarios, and back."""

import itertools
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import fields, replace
from typing import Any, TypedDict

from gpumcp import _limits
from gpumcp._errors import GpumcpError, suggestion
from gpumcp._scenario.settings import Scenario

SETTINGS = tuple(field.name for field in fields(Scenario))
NOTHING = "none"  # no carrier removed, no airport closed, no longest layover

Words = str | Iterable[str] | None
Numbers = float | str | Iterable[float | str | None] | None
Codes = str | Iterable[str | Sequence[str] | None] | None


class Sweeps(TypedDict, total=False):
    """For each field of `Scenario`, one value, several, or text as on the command line."""

    cooperation: Words
    cost: Words
    demand: Words
    delta: Numbers
    epsilon: Numbers
    max_layover: Numbers
    alpha: Numbers
    beta: Numbers
    gamma: Numbers
    min_distance: Numbers
    remove_carrier: Codes
    remove_aircraft: Numbers
    remove_flights: Numbers
    close_airport: Codes


_JOINS = {
    "remove_carrier": r"\+",
    "close_airport": r"\+(?!\d\d(?::?\d\d)?\s*(?:[/+]|$))",  # not the plus sign of a UTC offset
}


def sweep(bases: Sequence[Scenario], sweeps: Mapping[str, Any]) -> tuple[Scenario, ...]:
    """Each base with every combination of the values, once. The last field of `Scenario` varies fastest."""
    for name in sweeps:
        if name not in SETTINGS:
            raise GpumcpError(f"Unknown setting {name!r}. {suggestion(name, SETTINGS)}")
    axes = {name: swept_values(name, sweeps[name]) for name in SETTINGS if sweeps.get(name) is not None}
    kept = [name for name in SETTINGS if name not in axes]
    bases = list({tuple(getattr(base, name) for name in kept): base for base in bases}.values())
    require_few_scenarios(len(bases) * math.prod(map(len, axes.values())))
    combinations = [dict(zip(axes, values, strict=True)) for values in itertools.product(*axes.values())]
    return tuple(dict.fromkeys(replace(base, **changes) for base in bases for changes in combinations))


def require_few_scenarios(count: int) -> None:
    _limits.require_within("scenarios", count, _limits.SCENARIOS, "Sweep fewer values, or split the study.")


def as_blocks(scenarios: Sequence[Scenario]) -> list[dict[str, list[Any]]]:
    """Blocks of sweeps that give these scenarios, in this order."""
    blocks = [{name: [getattr(scenario, name)] for name in SETTINGS} for scenario in scenarios]
    for name in reversed(SETTINGS):
        joined = blocks[:1]
        for block in blocks[1:]:
            if all(block[other] == joined[-1][other] for other in SETTINGS if other != name):
                joined[-1][name] += block[name]
            else:
                joined.append(block)
        blocks = joined
    return blocks


def spelt(value: Any) -> str:
    """One value of a setting, as it is typed."""
    if value is None or value == ():
        return NOTHING
    return "+".join(value) if isinstance(value, tuple) else str(value).removesuffix(".0")


def swept_values(name: str, given: Any) -> list[Any]:
    if isinstance(given, str):
        given = given.split(",")
    elif isinstance(given, set | frozenset):
        given = sorted(given, key=str)
    elif isinstance(given, Mapping) or not isinstance(given, Iterable):
        given = [given]
    values = [_parsed(name, value) if isinstance(value, str) else value for value in given]
    if not values:
        raise GpumcpError(f"{name} is an empty list. Give at least one value, or leave it out.")
    return [() if value is None and name in _JOINS else value for value in values]


def _parsed(name: str, text: str) -> Any:
    text = text.strip()
    if not text:
        raise GpumcpError(f"{name} has an empty value. Separate values by single commas, without spaces.")
    if name in ("cooperation", "cost", "demand"):
        return text.lower()
    if text.lower() == NOTHING:
        return 0 if name in ("remove_aircraft", "remove_flights") else None
    if name in _JOINS:
        return re.split(_JOINS[name], text)
    try:
        return float(text)
    except ValueError:
        return text  # `Scenario` says what is wrong with it.


def as_entries(scenarios: Sequence[Scenario]) -> dict[str, Any]:
    """The keys and [[sweep]] blocks of a study file that give these scenarios."""
    blocks, defaults = as_blocks(scenarios), Scenario()
    top: dict[str, Any] = {}
    tables: list[dict[str, Any]] = [{} for _ in blocks]
    for name in SETTINGS:
        shared = all(block[name] == blocks[0][name] for block in blocks)
        for table, block in [(top, blocks[0])] if shared else zip(tables, blocks, strict=True):
            if block[name] != [getattr(defaults, name)] or name in ("cooperation", "cost"):
                table[name] = _entry(block[name])
    return top | ({"sweep": tables} if len(tables) > 1 else {})


def _entry(values: list[Any]) -> Any:
    """Codes go in a list of their own unless they are plain, since text is split at commas and plus signs."""
    entries = []
    for value in values:
        if isinstance(value, tuple) and value:
            plain = all(code.isalnum() and code.lower() != NOTHING for code in value)
            entries.append("+".join(value) if plain else list(value))
        else:
            entries.append(NOTHING if value in (None, ()) else value)
    return entries[0] if len(entries) == 1 and not isinstance(entries[0], list) else entries
