"""Every statistic as a DataFrame, by name (docs/statistics.md)."""

import contextlib
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import pandas as pd

from gpumcp._analysis import curves, distributions, ranking, scalars, supply, use
from gpumcp._analysis.catalog import OF_A_DAY, TABLES
from gpumcp._analysis.contrasts import Contrast, required_contrasts
from gpumcp._analysis.crowding import crowding
from gpumcp._analysis.ensembles import NO_CLASSES, Choice, Ensemble, Lacking, ensembles_of
from gpumcp._analysis.gaps import gaps
from gpumcp._analysis.naming import notable, varying
from gpumcp._analysis.sources import DEMAND_KEYS, day_and_scenario, open_source
from gpumcp._day.day import Day
from gpumcp._day.export import day_table
from gpumcp._errors import GpumcpError, suggestion
from gpumcp._output import StrPath
from gpumcp._results.results import Results
from gpumcp._results.store import ResultsFile
from gpumcp._scenario.demand import demand_of
from gpumcp._scenario.values import spelt

Subject = Ensemble | Contrast


class Recipe(NamedTuple):
    make: Callable[..., pd.DataFrame]  # the rows of one ensemble, or of one contrast
    compares: bool = False
    large: bool = False  # It needs the large tallies.
    by_class: bool = False  # Scenarios without classes of passengers have no rows.
    one_day: bool = True  # It compares only scenarios of the same day.


RECIPES = {
    "summary": Recipe(scalars.means),
    "realizations": Recipe(scalars.realizations),
    "differences": Recipe(scalars.differences, compares=True, one_day=False),
    "carriers": Recipe(partial(scalars.means_by, "carrier")),
    "carrier_differences": Recipe(partial(scalars.differences_by, "carrier"), compares=True),
    "city_passengers": Recipe(partial(scalars.means_by, "city")),
    "city_differences": Recipe(partial(scalars.differences_by, "city"), compares=True),
    "reachability_changes": Recipe(supply.reachability_changes, compares=True, large=True),
    "classes": Recipe(partial(scalars.means_by, "class"), by_class=True),
    "class_differences": Recipe(partial(scalars.differences_by, "class"), compares=True, by_class=True, one_day=False),
    "class_curves": Recipe(curves.class_curves, by_class=True),
    "curves": Recipe(curves.curves),
    "transition": Recipe(curves.transition),
    "distributions": Recipe(distributions.distributions),
    "shares": Recipe(distributions.shares),
    "carrier_pairs": Recipe(distributions.carrier_pairs),
    "poisson": Recipe(supply.poisson_test),
    "pairs": Recipe(supply.pairs_with_range, large=True),
    "underserved": Recipe(supply.underserved, large=True),
    "city_supply": Recipe(supply.city_supply, large=True),
    "loads": Recipe(use.loads, large=True),
    "crowding": Recipe(crowding, large=True),
    "carrier_loads": Recipe(use.carrier_loads, large=True),
    "utilization": Recipe(use.utilization, compares=True, large=True),
    "connections": Recipe(use.connections, large=True),
    "connection_changes": Recipe(use.connection_changes, compares=True, large=True),
    "itineraries": Recipe(use.itineraries),
}
OF_A_RANKING = {"ranking": ranking.ranking_table, "greedy": ranking.greedy_table}
_COLUMN_OF = {"passengers": "passenger_classes"}  # Many tables have a count that is called "passengers".


def table(
    source: Results | Day | StrPath,
    name: str,
    *,
    where: int | str | Mapping[str, Any] | None = None,
    baseline: int | str | Mapping[str, Any] | None = None,
    realization: int | None = None,
) -> pd.DataFrame:
    """Make one table of a results file or of a day.

    Parameters
    ----------
    source : Results, Day or path
        The results or the day, or a file of either. A results file holds a copy of its day, so it gives both kinds of
        table.
    name : str
        The table, such as "summary", "curves", "ranking" or "flights". The manual's page on statistics lists all the
        tables with their columns.
    where : int, str or mapping, optional
        The scenarios to include; by default, all. Give a scenario's number, settings such as ``{"cost": "length"}``,
        or the same as text, such as ``"cooperation=none,full cost=length"``. For a day, this gives the settings of
        the table "demand_table".
    baseline : int, str or mapping, optional
        The scenario to compare with, written like `where`. It applies only to tables that compare; see `compare`.
    realization : int, optional
        The one realization that the table "itineraries" should hold; by default, all.

    Returns
    -------
    pandas.DataFrame
        The table. In most tables of results, the first columns say which scenario a row belongs to.

    Raises
    ------
    GpumcpError
        If there is no such table or scenario, if the run did not keep what the table needs, or if the table would
        not fit in memory.

    Examples
    --------
    >>> each = gpumcp.table(results, "realizations", where={"cooperation": "full"})
    >>> each["realization"].tolist()
    [0, 1, 2, 3]
    >>> len(gpumcp.table(day, "flights")) == gpumcp.info(day)["flights"]
    True
    """
    name = known_name(name)
    return tables_of(open_source(source), [name], where, baseline, realization)[name]


def compare(
    results: Results | StrPath,
    *,
    baseline: int | str | Mapping[str, Any] | None = None,
    where: int | str | Mapping[str, Any] | None = None,
) -> pd.DataFrame:
    """Compare scenarios with a baseline, measure by measure.

    A realization has the same random numbers in every scenario, so the differences are taken realization by
    realization. That usually makes their intervals narrower than those of the two means.

    Parameters
    ----------
    results : Results or path
        What `run` or `merge` returned, or the file that it wrote.
    baseline : int, str or mapping, optional
        A number chooses one scenario as the baseline of all. With settings, such as ``"cooperation=none"``, each
        scenario is compared with the one that has those settings and is otherwise the same. By default, scenarios
        that differ in one setting are compared, and the one with fewer what-ifs or less cooperation is the baseline.
    where : int, str or mapping, optional
        The scenarios to include, as in `table`. A baseline that you give need not be among them.

    Returns
    -------
    pandas.DataFrame
        A row for each comparison and measure. ``difference`` is the scenario's mean minus the baseline's, and ``low``
        and ``high`` are the ends of its 95% interval. ``relative`` is the difference divided by the baseline's mean.

    Raises
    ------
    GpumcpError
        If there are no two scenarios to compare, if `baseline` fits none or several, or if the file is a ranking.

    Examples
    --------
    >>> changes = gpumcp.compare(results, baseline="cooperation=none").set_index("measure")
    >>> bool(changes.loc["reachable_demand", "difference"] > 0)
    True
    """
    return table(results, "differences", where=where, baseline=baseline)


def known_name(name: str) -> str:
    key = str(name).replace("-", "_")
    key = "demand_table" if key == "demand" else key
    if key not in TABLES:
        raise GpumcpError(f"There is no table {name!r}. {suggestion(key, TABLES)}")
    return key


def tables_of(
    source: ResultsFile | Day,
    names: Sequence[str],
    where: Choice,
    baseline: Choice,
    realization: int | None,
    optional: Collection[str] = (),
) -> dict[str, pd.DataFrame]:
    """An optional table is left out if the file cannot give it."""
    tables = {name: _of_a_day(source, name, where) for name in names if name in OF_A_DAY}
    names = [name for name in names if name not in OF_A_DAY]
    if not names:
        return tables
    if isinstance(source, Day):
        raise GpumcpError(f"The table {names[0]} needs a results file, and this is a day. Make one with `gpumcp run`.")
    ensembles = ensembles_of(source, where)
    parts: dict[str, dict[Subject, pd.DataFrame]] = {}

    @contextlib.contextmanager
    def unless_lacking(name: str) -> Iterator[None]:
        try:
            yield
        except Lacking:
            if name not in optional:
                raise
            parts.pop(name, None)

    subjects: dict[str, Sequence[Subject]] = {}
    for name in filter(RECIPES.__contains__, names):
        with unless_lacking(name):
            subjects[name] = _subjects(name, ensembles, baseline)
            parts[name] = {}
    rows = checked = 0
    tasks = [(name, each) for name, chosen in subjects.items() for each in chosen]
    for name, subject in sorted(tasks, key=_turn):
        if name in parts:
            with unless_lacking(name):
                options = {"realization": realization} if name == "itineraries" else {}
                parts[name][subject] = RECIPES[name].make(subject, **options)
                if (rows := rows + len(parts[name][subject])) > 1.1 * checked:  # The check of memory takes a while.
                    use.require_room(checked := rows)
    for name in filter(OF_A_RANKING.__contains__, names):
        with unless_lacking(name):
            tables[name] = OF_A_RANKING[name](ensembles)
    everything = ensembles[0].everything()
    keys, changed = notable(everything), varying(everything)
    for name in list(parts):
        frames = parts.pop(name)
        tables[name] = _stacked((_front(each, keys, changed), frames.pop(each)) for each in subjects[name])
    return tables


def _subjects(name: str, ensembles: Sequence[Ensemble], baseline: Choice) -> Sequence[Subject]:
    recipe = RECIPES[name]
    found: Sequence[Subject] = ensembles
    if recipe.compares:
        found = required_contrasts(ensembles, baseline, one_day=recipe.one_day)
    if not (found := [each for each in found if each.classes or not recipe.by_class]):
        raise Lacking(NO_CLASSES)
    return found


def _turn(task: tuple[str, Subject]) -> tuple[int, bool, bool]:
    """Scenario by scenario, and its large tables first, so that each is read once even if few fit in memory."""
    name, subject = task
    last = max(each.number for each in subject) if isinstance(subject, Contrast) else subject.number
    return last, RECIPES[name].compares, not RECIPES[name].large


def _of_a_day(source: ResultsFile | Day, name: str, where: Choice) -> pd.DataFrame:
    if name == "demand_table":
        day, scenario = day_and_scenario(source, where, DEMAND_KEYS)
        return day_table(day, "demand", demand_of(day, scenario))
    day, _ = day_and_scenario(source, where, ())
    return gaps(day) if name == "gaps" else day_table(day, name)


def _front(subject: Subject, keys: Sequence[str], changed: Sequence[str]) -> dict[str, Any]:
    """The columns that say which scenario a row belongs to, and which is its baseline."""
    if isinstance(subject, Contrast):
        theirs = {f"baseline_{key}": value for key, value in _front(subject.baseline, changed, ()).items()}
        return _front(subject.ensemble, keys, ()) | theirs
    values = {"scenario": subject.number} | {_COLUMN_OF.get(key, key): subject.setting(key) for key in keys}
    return {key: value if isinstance(value, int | float | None) else spelt(value) for key, value in values.items()}


def _stacked(labelled: Iterable[tuple[dict[str, Any], pd.DataFrame]]) -> pd.DataFrame:
    parts = [pd.concat([pd.DataFrame(front, index=frame.index), frame], axis=1) for front, frame in labelled]
    stacked = pd.concat([part for part in parts if len(part)] or parts[:1], ignore_index=True)
    # Categories save memory on the way, but surprise in `groupby` and `pivot`.
    return stacked.astype(dict.fromkeys(stacked.select_dtypes("category"), object))
