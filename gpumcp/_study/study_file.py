"""Reading a study file."""

import codecs
import logging
import os
import tomllib
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from gpumcp._errors import GpumcpError, suggestion
from gpumcp._output import StrPath
from gpumcp._scenario.day_defaults import each_once
from gpumcp._scenario.settings import SETTINGS, Scenario
from gpumcp._scenario.values import NOTHING
from gpumcp._study.ranking import RANKING_DEFAULTS, Ranking
from gpumcp._study.study import PLAIN_KEYS, Study
from gpumcp._study.sweeps import require_few_scenarios, sweep

_STUDY_KEYS = (*PLAIN_KEYS, "day", "days", "sweep", "rank")
_COMMAND_OPTIONS = ("backend", "devices", "force", "jobs", "output", "resume", "shard")
_LARGEST_FILE = 1 << 24


def load_study(path: StrPath) -> Study:
    r"""Read a study file.

    Parameters
    ----------
    path : path
        A TOML file of days and settings. The files that it names are relative to its own folder.

    Returns
    -------
    Study
        The study, with a scenario for each combination that the file sweeps.

    Raises
    ------
    GpumcpError
        If the file cannot be read, is not TOML, or has an unknown key or a value that is not valid.

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("study.toml").write_text('days = ["day.h5"] \n delta = [30, 45]')
    >>> [scenario.delta for scenario in gpumcp.load_study("study.toml").scenarios]
    [30, 45]
    """
    try:
        with open(path, "rb") as file:
            content = file.read(_LARGEST_FILE + 1)
    except OSError as error:
        raise GpumcpError(f"Cannot read {path}: {error.strerror}. Check the name of the study file.") from None
    if len(content) > _LARGEST_FILE:
        raise GpumcpError(f"{path} is too large to be a study file. Give a TOML file of settings.")
    try:
        return _study(tomllib.loads(_decoded(content, path)), Path(path))
    except (tomllib.TOMLDecodeError, UnicodeError, RecursionError) as error:
        raise GpumcpError(
            f'{path} is not valid TOML: {error}. Text needs quotes and lists need brackets: cost = ["length", "seats"]'
        ) from None
    except GpumcpError as error:
        raise GpumcpError(f"{path}: {error}") from None


def _decoded(content: bytes, path: StrPath) -> str:
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return content.decode("utf-16")
    try:
        return content.decode("utf-8-sig")
    except UnicodeDecodeError:
        logging.getLogger("gpumcp").warning(
            "Warning: %s is not UTF-8. It is read as Windows-1252; if that is wrong, save it as UTF-8.", path
        )
        return content.decode("cp1252")


def _study(table: dict[str, Any], path: Path) -> Study:
    table = _checked(table, (*_STUDY_KEYS, *SETTINGS))
    table = RANKING_DEFAULTS | table if "rank" in table else table
    blocks = table.get("sweep") or [{}]
    blocks = [blocks] if isinstance(blocks, dict) else blocks
    if not isinstance(blocks, list) or not all(isinstance(block, dict) for block in blocks):
        raise GpumcpError("sweep must be a block of settings. Start each with a line that reads [[sweep]].")
    shared = {name: table[name] for name in SETTINGS if name in table}
    scenarios: tuple[Scenario, ...] = ()
    for number, block in enumerate(blocks, 1):
        try:
            sweeps = shared | _checked(block, SETTINGS)
            if "passengers" in sweeps:
                sweeps["passengers"] = _beside(sweeps["passengers"], path.parent)
            scenarios = each_once((*scenarios, *sweep([Scenario()], sweeps)))
        except GpumcpError as error:
            raise GpumcpError(f"[[sweep]] number {number}: {error}" if len(blocks) > 1 else str(error)) from None
        require_few_scenarios(len(scenarios))
    plain: dict[str, Any] = {"name": path.stem} | {key: table[key] for key in PLAIN_KEYS if key in table}
    return Study(days=_days(table, path.parent), scenarios=scenarios, ranking=_ranking(table), **plain)


def _beside(given: Any, folder: Path) -> Any:
    """The tables of classes, with the names of files taken as relative to the study's folder."""
    tables = given.split(",") if isinstance(given, str) else given
    if not isinstance(tables, list):
        return given
    return [
        folder / os.path.expanduser(table.strip())
        if isinstance(table, str) and table.strip().lower() not in ("", NOTHING)
        else table
        for table in tables
    ]


def _ranking(table: dict[str, Any]) -> Ranking | None:
    given = table.get("rank")
    if given is None:
        return None
    if not isinstance(given, dict) or "by" not in given:
        raise GpumcpError('rank must be a table: a line that reads [rank], and below it one such as by = "airport".')
    for key in given:
        if key.replace("-", "_") in (*_STUDY_KEYS, *SETTINGS):
            raise GpumcpError(f"{key} is no part of [rank]. Move it above that line.")
        if key not in Ranking._fields:
            raise GpumcpError(f"Unknown key {key!r} in [rank]. {suggestion(key, Ranking._fields)}")
    return Ranking(**given)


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
            raise GpumcpError(f"{key} says how to run a study and is no part of it. Give `--{key}` when you run it.")
        if key in _STUDY_KEYS and key not in known:
            raise GpumcpError(f"{key} holds for the whole study. Move it above the first [[sweep]].")
        if key not in known:
            raise GpumcpError(f"Unknown key {spelling!r}. {suggestion(key, known)}")
        if key in checked:
            raise GpumcpError(f"{key} is given twice. Keep one.")
        checked[key] = value
    return checked
