"""Settings that the user leaves unset, and the day's own defaults that take their place."""

from collections.abc import Iterable, Mapping
from dataclasses import fields, replace
from typing import Any

from gpumcp._scenario.settings import DEFAULTS, GAPS, Scenario
from gpumcp._scenario.values import Unset, UnsetWhole

# The settings that a day may have its own default for, with the value that each has if the user gives none.
UNSET: dict[str, Any] = {each.name: each.default for each in fields(Scenario) if isinstance(each.default, Unset)}
UNSET["demand"] = None


def unset_in(scenario: Scenario) -> tuple[str, ...]:
    return tuple(name for name in UNSET if isinstance(getattr(scenario, name), Unset | None))


def as_given(scenario: Scenario, name: str) -> Any:
    """A setting's value if the user gave it. Otherwise the class `Unset`, which equals no value."""
    return Unset if isinstance(value := getattr(scenario, name), Unset) else value


def each_once(scenarios: Iterable[Scenario]) -> tuple[Scenario, ...]:
    """Drop repeats. Two equal scenarios are both kept if one gives a setting that the other leaves to the day."""
    return tuple(scenario for scenario, _ in dict.fromkeys((each, unset_in(each)) for each in scenarios))


def with_changes(scenario: Scenario, changes: Mapping[str, Any]) -> Scenario:
    """Like `dataclasses.replace`, but an unset delta or epsilon is moved to fit the gaps that are given.

    An epsilon of 5 conflicts with the usual delta of 30, but not with a metro's own delta. So such a conflict is
    refused only later, by `with_defaults`, when the day is known.
    """
    gaps = {name: changes.get(name, getattr(scenario, name)) for name in GAPS}
    if not all(isinstance(gap, int | None) for gap in gaps.values()):  # `Scenario` says what is wrong with it.
        return replace(scenario, **changes)
    unset = [name for name, gap in gaps.items() if isinstance(gap, Unset)]
    fitted = _fitted(gaps, unset)
    return replace(scenario, **{**changes, **{name: UnsetWhole(fitted[name]) for name in unset}})


def with_defaults(scenario: Scenario, own: Mapping[str, Any]) -> Scenario:
    """Each unset setting takes the day's `own` default, or else the usual one.

    The day's own delta and epsilon are moved to fit the gaps that are given. The usual ones are not.
    """
    unset = unset_in(scenario)
    filled = {name: own.get(name, DEFAULTS[name]) for name in unset}
    gaps = {name: filled.get(name, getattr(scenario, name)) for name in GAPS}
    return replace(scenario, **filled | _fitted(gaps, [name for name in unset if name in own]))


def _fitted(gaps: dict[str, Any], free: list[str]) -> dict[str, Any]:
    """The gaps, with the free ones moved as little as it takes for delta <= epsilon and delta < max_layover."""
    delta, epsilon, longest = gaps.values()
    if "delta" in free:
        delta = max(min(delta, epsilon, delta if longest is None else longest - 1), 0)
    return gaps | {"delta": delta, "epsilon": max(epsilon, delta) if "epsilon" in free else epsilon}
