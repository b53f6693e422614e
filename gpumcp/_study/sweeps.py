"""Sweeps: from the values that a user gives for each setting to scenarios, and back."""

import contextlib
import itertools
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeAlias

from gpumcp import _limits
from gpumcp._errors import GpumcpError, suggestion
from gpumcp._scenario.day_defaults import UNSET, each_once, with_changes
from gpumcp._scenario.settings import DEFAULTS, KINDS, SETTINGS, Scenario
from gpumcp._scenario.values import NOTHING, Kind, Unset, number, plain_data, spelt

# For a field of `Scenario`: one value, several, or text as on the command line. None leaves the setting as it is.
Swept: TypeAlias = str | float | Iterable[Any] | None

_NUMBER = number(0, math.inf)  # `--where` also chooses by numbers that are no setting, such as a scenario's own.


def sweep(bases: Sequence[Scenario], sweeps: Mapping[str, Any]) -> tuple[Scenario, ...]:
    """Each base with every combination of the values, once. The last field of `Scenario` varies fastest."""
    for name in sweeps:
        if name not in SETTINGS:
            raise GpumcpError(f"Unknown setting {name!r}. {suggestion(name, SETTINGS)}")
    axes = {name: swept_values(name, sweeps[name]) for name in SETTINGS if sweeps.get(name) is not None}
    kept = [name for name in SETTINGS if name not in axes]
    bases = list({tuple(_given(base, name) for name in kept): base for base in bases}.values())
    require_few_scenarios(len(bases) * math.prod(map(len, axes.values())))
    combinations = [dict(zip(axes, values, strict=True)) for values in itertools.product(*axes.values())]
    return each_once(with_changes(base, changes) for base in bases for changes in combinations)


def _given(scenario: Scenario, name: str) -> Any:
    """A setting's value, or the class `Unset`, which equals no value."""
    return Unset if isinstance(value := getattr(scenario, name), Unset) else value


def require_few_scenarios(count: int) -> None:
    _limits.require_within("scenarios", count, _limits.SCENARIOS, "Sweep fewer values, or split the study.")


def _as_blocks(scenarios: Sequence[Scenario]) -> list[dict[str, list[Any]]]:
    """Blocks of sweeps that give these scenarios, in this order."""
    blocks = [{name: [_given(scenario, name)] for name in SETTINGS} for scenario in scenarios]
    for name in reversed(SETTINGS):
        joined = blocks[:1]
        for block in blocks[1:]:
            alike = all(block[other] == joined[-1][other] for other in SETTINGS if other != name)
            if alike and Unset not in (*block[name], *joined[-1][name]):
                joined[-1][name] += block[name]
            else:
                joined.append(block)
        blocks = joined
    return blocks


def swept_values(name: str, given: Any) -> list[Any]:
    """Valid values come in the form that a `Scenario` holds. The others stay as given, for `Scenario` to refuse."""
    kind = KINDS.get(name, _NUMBER)
    if isinstance(given, str):
        given = given.split(",")
    elif isinstance(given, set | frozenset):
        given = sorted(given, key=str)
    elif isinstance(given, Mapping) or not isinstance(given, Iterable) or kind.is_single(given):
        given = [given]
    values = [_parsed(name, kind, value) for value in given]
    if not values:
        raise GpumcpError(f"{name} is an empty list. Give at least one value, or leave it out.")
    return values


def _parsed(name: str, kind: Kind, value: Any) -> Any:
    if isinstance(value, str) and not value.strip():
        raise GpumcpError(f"{name} has an empty value. Separate values by single commas, without spaces.")
    value = kind.read(value.strip()) if isinstance(value, str) else value
    with contextlib.suppress(GpumcpError):
        return kind.check(name, value)
    return value


def as_entries(scenarios: Sequence[Scenario]) -> dict[str, Any]:
    """The keys and [[sweep]] blocks of a study file that give these scenarios."""
    blocks = _as_blocks(scenarios)
    top: dict[str, Any] = {}
    tables: list[dict[str, Any]] = [{} for _ in blocks]
    for name in SETTINGS:
        shared = all(block[name] == blocks[0][name] for block in blocks)
        for table, block in [(top, blocks[0])] if shared else zip(tables, blocks, strict=True):
            unsaid = Unset if isinstance(UNSET.get(name), Unset) else DEFAULTS[name]
            if block[name] != [unsaid] or name == "cooperation":
                table[name] = _entry(block[name])
    return top | ({"sweep": tables} if len(tables) > 1 else {})


def _entry(values: list[Any]) -> Any:
    """Codes go in a list of their own unless they are plain, since text is split at commas and plus signs."""
    entries = [
        NOTHING if value in (None, ()) else spelt(value) if isinstance(value, tuple) and _plain(value) else value
        for value in map(plain_data, values)
    ]
    return entries[0] if len(entries) == 1 and not isinstance(entries[0], tuple) else entries


def _plain(codes: tuple[Any, ...]) -> bool:
    return all(
        _plain(code) if isinstance(code, tuple) else code.isalnum() and code.lower() != NOTHING for code in codes
    )
