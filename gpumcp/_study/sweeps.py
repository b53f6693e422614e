"""Sweeps: from the values that a user gives for each setting to scenarios."""

import contextlib
import itertools
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeAlias

from gpumcp import _limits
from gpumcp._errors import GpumcpError, suggestion
from gpumcp._scenario.day_defaults import as_given, each_once, with_changes
from gpumcp._scenario.settings import KINDS, SETTINGS, Scenario
from gpumcp._scenario.values import Kind, number

# For a field of `Scenario`: one value, several, or text as on the command line. None leaves the setting as it is.
Swept: TypeAlias = str | float | Iterable[Any] | None

_NUMBER = number(0, math.inf)  # for what `--where` takes besides settings, such as the number of a scenario


def sweep(bases: Sequence[Scenario], sweeps: Mapping[str, Any]) -> tuple[Scenario, ...]:
    """Each base with every combination of the values, without repeats. The last field of `Scenario` varies fastest."""
    for name in sweeps:
        if name not in SETTINGS:
            raise GpumcpError(f"Unknown setting {name!r}. {suggestion(name, SETTINGS)}")
    axes = {name: swept_values(name, sweeps[name]) for name in SETTINGS if sweeps.get(name) is not None}
    kept = [name for name in SETTINGS if name not in axes]
    # Bases that differ only in swept settings count as one.
    bases = list({tuple(as_given(base, name) for name in kept): base for base in bases}.values())
    require_few_scenarios(len(bases) * math.prod(map(len, axes.values())))
    combinations = [dict(zip(axes, values, strict=True)) for values in itertools.product(*axes.values())]
    return each_once(with_changes(base, changes) for base in bases for changes in combinations)


def require_few_scenarios(count: int) -> None:
    _limits.require_within("scenarios", count, _limits.SCENARIOS, "Sweep fewer values, or split the study.")


def swept_values(name: str, given: Any) -> list[Any]:
    """Valid values come in the form that a `Scenario` holds. The others stay as given, for `Scenario` to refuse."""
    kind = KINDS.get(name, _NUMBER)
    if isinstance(given, str):
        given = given.split(",")
    elif isinstance(given, set | frozenset):
        given = sorted(given, key=str)
    elif isinstance(given, Mapping | bytes) or not isinstance(given, Iterable) or kind.is_single(given):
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
