"""A day's tables come from a day file, or from the copy of the day in a results file."""

import os
from collections.abc import Sequence

from gpumcp._analysis.ensembles import Choice, conditions, ensembles_of, file_of
from gpumcp._analysis.naming import varying
from gpumcp._day.day import Day
from gpumcp._day.store import load_day
from gpumcp._errors import GpumcpError
from gpumcp._hdf5 import kind_of
from gpumcp._output import StrPath
from gpumcp._results.results import Results
from gpumcp._results.store import ResultsFile
from gpumcp._scenario.problem import resolve
from gpumcp._scenario.settings import GRAVITY_SETTINGS, Scenario
from gpumcp._scenario.values import spelt
from gpumcp._study.sweeps import sweep

DEMAND_KEYS = ("demand", *GRAVITY_SETTINGS)
NETWORK_KEYS = ("cooperation", "delta", "epsilon", "max_layover")


def open_source(source: Results | Day | StrPath) -> ResultsFile | Day:
    if isinstance(source, Day):
        return source
    return load_day(source) if isinstance(source, str | os.PathLike) and kind_of(source) == "day" else file_of(source)


def day_and_scenario(source: ResultsFile | Day, where: Choice, keys: Sequence[str]) -> tuple[Day, Scenario]:
    """The one day that `where` means, and a scenario with the one value that it means for each of the keys."""
    if isinstance(source, Day):
        wanted = conditions(where)
        if idle := [key for key in wanted if key not in (*DEMAND_KEYS, *NETWORK_KEYS)]:
            raise GpumcpError(f"{idle[0]} has no effect on the tables of a day. Leave it out.")
        if several := [key for key, values in wanted.items() if len(values) > 1]:
            raise GpumcpError(f"A day is exported for one value of {several[0]} at a time. Give just one.")
        (scenario,) = sweep([Scenario()], wanted)
        return source, resolve(source, scenario) if keys else scenario
    ensembles = ensembles_of(source, where)
    if unsettled := [key for key in varying(ensembles) if key in ("day", *keys)]:
        key = unsettled[0]
        raise GpumcpError(
            f"The scenarios of {source.path} differ in {key}. "
            f"Choose one with `--where`, such as '{key}={spelt(ensembles[0].setting(key))}'."
        )
    return ensembles[0].day, ensembles[0].scenario
