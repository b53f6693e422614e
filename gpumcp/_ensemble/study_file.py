"""Study files: TOML to a `Study`, and back."""

import codecs
import os
import tomllib
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import tomli_w

from gpumcp._day.day import Day
from gpumcp._ensemble.study import Study
from gpumcp._ensemble.sweeps import NOTHING, SETTINGS, as_blocks, require_few_scenarios, sweep
from gpumcp._errors import GpumcpError, suggestion
from gpumcp._output import StrPath
from gpumcp._scenario.settings import Scenario

_PLAIN_KEYS = ("name", "size", "realizations", "seed", "itineraries")
_STUDY_KEYS = (*_PLAIN_KEYS, "day", "days", "sweep")
_COMMAND_OPTIONS = ("backend", "devices", "force", "jobs", "output", "resume", "shard")
_LARGEST_FILE = 1 << 24


def load_study(path: StrPath) -> Study:
    """Read a study file. The days that it names are relative to its folder."""
    try:
        with open(path, "rb") as file:
            content = file.read(_LARGEST_FILE + 1)
    except OSError as error:
        raise GpumcpError(f"Cannot read {path}: {error.strerror}. Check the name of the study file.") from None
    if len(content) > _LARGEST_FILE:
        raise GpumcpError(f"{path} is too large to be a study file. Give a TOML file of settings.")
    try:
        return _study(tomllib.loads(_decoded(content)), Path(path))
    except (tomllib.TOMLDecodeError, UnicodeError, RecursionError) as error:
        raise GpumcpError(
            f'{path} is not valid TOML: {error}. Text needs quotes and lists need brackets: cost = ["length", "seats"]'
        ) from None
    except GpumcpError as error:
        raise GpumcpError(f"{path}: {error}") from None


def study_text(study: Study) -> str:
    if any(isinstance(day, Day) for day in study.days):
        raise GpumcpError(
            "A study file names its days by path. Write each with save_day, and give the study the paths."
        )
    table: dict[str, Any] = {"days": [str(day) for day in study.days]} if study.days else {}
    table |= {key: getattr(study, key) for key in _PLAIN_KEYS if getattr(study, key) is not None}
    return tomli_w.dumps(table | _sweep_entries(study.scenarios))


def _sweep_entries(scenarios: Sequence[Scenario]) -> dict[str, Any]:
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


def _decoded(content: bytes) -> str:
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return content.decode("utf-16")
    try:
        return content.decode("utf-8-sig")
    except UnicodeDecodeError:
        return content.decode("cp1252")


def _study(table: dict[str, Any], path: Path) -> Study:
    table = _checked(table, (*_STUDY_KEYS, *SETTINGS))
    blocks = table.get("sweep") or [{}]
    blocks = [blocks] if isinstance(blocks, dict) else blocks
    if not isinstance(blocks, list) or not all(isinstance(block, dict) for block in blocks):
        raise GpumcpError("sweep must be a block of settings. Start each with a line that reads [[sweep]].")
    shared = {name: table[name] for name in SETTINGS if name in table}
    scenarios: dict[Scenario, None] = {}
    for number, block in enumerate(blocks, 1):
        try:
            scenarios |= dict.fromkeys(sweep([Scenario()], shared | _checked(block, SETTINGS)))
        except GpumcpError as error:
            raise GpumcpError(f"[[sweep]] number {number}: {error}" if len(blocks) > 1 else str(error)) from None
        require_few_scenarios(len(scenarios))
    plain: dict[str, Any] = {"name": path.stem} | {key: table[key] for key in _PLAIN_KEYS if key in table}
    return Study(days=_days(table, path.parent), scenarios=tuple(scenarios), **plain)


def _days(table: dict[str, Any], folder: Path) -> list[Path]:
    if "day" in table and "days" in table:
        raise GpumcpError("Both day and days are given. Keep one.")
    given = table.get("day", table.get("days"))
    if given is None:
        return []
    names = [given] if isinstance(given, str) else given
    if not isinstance(names, list) or not names or not all(isinstance(name, str) and name for name in names):
        raise GpumcpError(f'days must name at least one file, as in days = ["day.h5"], not {given!r}.')
    return [folder / os.path.expanduser(name) for name in names]


def _checked(table: dict[str, Any], known: Sequence[str]) -> dict[str, Any]:
    """The table, with keys that are spelt like options (remove-carrier) spelt like settings."""
    checked: dict[str, Any] = {}
    for spelling, value in table.items():
        key = "realizations" if spelling == "n" else spelling.replace("-", "_")
        if key in _COMMAND_OPTIONS:
            raise GpumcpError(f"{key} says how to run a study and is no part of it. Give --{key} to the command.")
        if key in _STUDY_KEYS and key not in known:
            raise GpumcpError(f"{key} holds for the whole study. Move it above the first [[sweep]].")
        if key not in known:
            raise GpumcpError(f"Unknown key {spelling!r}. {suggestion(key, known)}")
        if key in checked:
            raise GpumcpError(f"{key} is given twice. Keep one.")
        checked[key] = value
    return checked
