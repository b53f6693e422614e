"""Every statistic as a DataFrame, by name (docs/statistics.md)."""

import functools
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any

import pandas as pd

from gpumcp._analysis import curves, distributions, scalars, supply, use
from gpumcp._analysis.catalog import OF_A_DAY, TABLES
from gpumcp._analysis.contrasts import Contrast, contrasts
from gpumcp._analysis.ensembles import Choice, Ensemble, ensembles_of, notable, varying
from gpumcp._analysis.gaps import gaps
from gpumcp._analysis.sources import DEMAND_KEYS, day_and_scenario, open_source
from gpumcp._day.day import Day
from gpumcp._day.export import day_table
from gpumcp._errors import GpumcpError, suggestion
from gpumcp._output import StrPath
from gpumcp._results.results import Results
from gpumcp._results.store import ResultsFile
from gpumcp._scenario.problem import demand_of
from gpumcp._study.sweeps import spelt

_OF_A_SCENARIO: dict[str, Callable[[Ensemble], pd.DataFrame]] = {
    "summary": scalars.means,
    "realizations": scalars.realizations,
    "curves": curves.curves,
    "transition": curves.transition,
    "distributions": distributions.distributions,
    "shares": distributions.shares,
    "carrier_pairs": distributions.carrier_pairs,
    "poisson": supply.poisson_test,
    "pairs": supply.pairs_with_range,
    "underserved": supply.underserved,
    "city_supply": supply.city_supply,
    "loads": use.loads,
    "carrier_loads": use.carrier_loads,
    "connections": use.connections,
}
_OF_CONTRASTS: dict[str, Callable[[Sequence[Contrast]], Iterator[pd.DataFrame]]] = {
    "differences": scalars.differences,
    "utilization": use.utilization,
    "connection_changes": use.connection_changes,
}


def table(
    source: Results | Day | StrPath,
    name: str,
    *,
    where: int | str | Mapping[str, Any] | None = None,
    baseline: int | str | Mapping[str, Any] | None = None,
    realization: int | None = None,
) -> pd.DataFrame:
    """A table of results or of a day, by the name that `gpumcp export` gives it, such as "curves" or "flights".

    `where` chooses scenarios by number or by settings, as in `{"cost": "length"}` or `"cooperation=none,full"`; for a
    day it gives the settings of the demand. `baseline` is written the same way, for the tables that compare
    scenarios. `realization` chooses one for "itineraries".
    """
    return table_of(open_source(source), name, where, baseline, realization)


def compare(
    results: Results | StrPath,
    *,
    baseline: int | str | Mapping[str, Any] | None = None,
    where: int | str | Mapping[str, Any] | None = None,
) -> pd.DataFrame:
    """Each measure's change from a baseline scenario, with its 95% interval, paired by realization.

    With `baseline="cooperation=none"`, each scenario meets the one that has no cooperation and is otherwise like it.
    Without a baseline, each factor that varies is compared in turn with its first value.
    """
    return table(results, "differences", where=where, baseline=baseline)


def known_name(name: str) -> str:
    key = str(name).replace("-", "_")
    key = "demand_table" if key == "demand" else key
    if key not in TABLES:
        raise GpumcpError(f"There is no table {name!r}. {suggestion(key, TABLES)}")
    return key


def table_of(
    source: ResultsFile | Day, name: str, where: Choice, baseline: Choice, realization: int | None
) -> pd.DataFrame:
    name = known_name(name)
    if name in OF_A_DAY:
        return _of_a_day(source, name, where)
    if isinstance(source, Day):
        raise GpumcpError(f"The table {name} needs a results file, and this is a day. Make one with `gpumcp run`.")
    ensembles = ensembles_of(source, where)
    everything = ensembles_of(source)
    keys = notable(everything)
    if name in _OF_CONTRASTS:
        met = required_contrasts(ensembles, baseline, one_day=name != "differences")
        changed = varying(everything)
        fronts = (_front(ours, keys) | _front(theirs, changed, "baseline_") for ours, theirs in met)
        return _stacked(fronts, _OF_CONTRASTS[name](met))
    make = _OF_A_SCENARIO.get(name, functools.partial(use.itineraries, realization=realization))
    return _stacked((_front(each, keys) for each in ensembles), map(make, ensembles))


def required_contrasts(ensembles: Sequence[Ensemble], baseline: Choice, *, one_day: bool) -> list[Contrast]:
    met = contrasts(ensembles, baseline)
    if not (met := use.on_one_day(met) if one_day else met):
        raise GpumcpError(
            f"A comparison needs two scenarios{' on one day' if one_day else ''}. "
            "Choose more with --where, name a --baseline, or run a sweep such as --cooperation none,full."
        )
    return met


def _of_a_day(source: ResultsFile | Day, name: str, where: Choice) -> pd.DataFrame:
    if name == "demand_table":
        day, scenario = day_and_scenario(source, where, DEMAND_KEYS)
        return day_table(day, "demand", demand_of(day, scenario))
    day, _ = day_and_scenario(source, where, ())
    return gaps(day) if name == "gaps" else day_table(day, name)


def _front(ensemble: Ensemble, keys: Sequence[str], prefix: str = "") -> dict[str, Any]:
    """The columns that say which scenario a row belongs to."""
    values = {"scenario": ensemble.number} | {key: ensemble.setting(key) for key in keys}
    return {prefix + key: spelt(value) if isinstance(value, tuple) else value for key, value in values.items()}


def _stacked(fronts: Iterable[dict[str, Any]], frames: Iterable[pd.DataFrame]) -> pd.DataFrame:
    parts, rows = [], 0
    for front, frame in zip(fronts, frames, strict=True):
        use.require_room(rows := rows + len(frame))
        parts.append(pd.DataFrame(front, index=frame.index).join(frame))
    stacked = pd.concat([part for part in parts if len(part)] or parts[:1], ignore_index=True)
    # Categories save memory on the way, but surprise in `groupby` and `pivot`.
    return stacked.astype(dict.fromkeys(stacked.select_dtypes("category"), object))
