"""From what a user gives to run, which may be days, a study or nothing, to a study."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from gpumcp._day.day import Day
from gpumcp._errors import GpumcpError
from gpumcp._hdf5 import kind_of
from gpumcp._output import StrPath, is_among
from gpumcp._scenario.settings import COOPERATIONS, Scenario
from gpumcp._shell import command_line
from gpumcp._spelling import either
from gpumcp._study.study import PLAIN_KEYS, Study
from gpumcp._study.study_file import load_study
from gpumcp._study.sweeps import sweep

Source = Study | Day | StrPath | Sequence[Day | StrPath] | None


def as_study(source: Source, **keywords: Any) -> Study:
    """The source's study, in which each keyword that is not None takes the place of the study's own value."""
    if source is None:
        study = Study(name="synthetic day", scenarios=sweep([Scenario()], {"cooperation": COOPERATIONS}))
    elif isinstance(source, Study):
        study = source
    elif isinstance(source, str | os.PathLike) and _is_study_file(source):
        study = load_study(source)
    else:
        several = source if isinstance(source, list | tuple) and source else [source]
        study = Study(days=[_checked_day(each) for each in several])
    sweeps = {name: value for name, value in keywords.items() if value is not None}
    plain = {name: sweeps.pop(name) for name in (*PLAIN_KEYS, "ranking") if name in sweeps}
    return replace(study, scenarios=sweep(study.scenarios, sweeps), **plain)


def _checked_day(source: Any) -> Day | StrPath:
    if isinstance(source, Day):
        return source
    if not isinstance(source, str | os.PathLike):
        raise GpumcpError(f"Give a day, a study or the path of either, not {source!r}.")
    if _is_study_file(source):
        raise GpumcpError(f"{source} is a study file, which names its own days. Give it alone, or give only days.")
    if kind_of(source) == "results":
        again = either(
            on_command_line=command_line("gpumcp", "run", "--study-of", Path(source)),
            in_python=f"gpumcp.run(gpumcp.load_results({str(source)!r}).study)",
        )
        raise GpumcpError(
            f"{source} is a results file, not a day file. Give a file made by `gpumcp prepare`, "
            f"or run its study again with `{again}`."
        )
    return source


def refuse_input_as_output(target: Path, source: Source, study: Study) -> None:
    if is_among(target, (source, *study.days)):
        raise GpumcpError(f"{target} is an input of this run. Choose another output.")


def is_study(source: Source) -> bool:
    return isinstance(source, Study) or (isinstance(source, str | os.PathLike) and _is_study_file(source))


def _is_study_file(path: StrPath) -> bool:
    return Path(path).suffix.lower() == ".toml"
