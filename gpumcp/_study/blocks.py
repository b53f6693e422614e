"""From a list of scenarios back to the settings and the [[sweep]] blocks of a study file."""

from collections.abc import Sequence
from typing import Any

from gpumcp._scenario.day_defaults import UNSET, as_given
from gpumcp._scenario.settings import DEFAULTS, SETTINGS, Scenario
from gpumcp._scenario.values import NOTHING, Unset, plain_data, spelt


def as_entries(scenarios: Sequence[Scenario]) -> dict[str, Any]:
    """A setting that all blocks share goes at the top. One at its default is left out, except for the cooperation."""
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


def _as_blocks(scenarios: Sequence[Scenario]) -> list[dict[str, list[Any]]]:
    """Start with a block for each scenario, and join neighbours that differ in one setting. The order is kept."""
    blocks = [{name: [as_given(scenario, name)] for name in SETTINGS} for scenario in scenarios]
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
