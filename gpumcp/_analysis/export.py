"""Tables as CSV files, and a day in the published program's files."""

import logging
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from gpumcp._analysis.catalog import LARGE, OF_A_DAY, OF_RESULTS
from gpumcp._analysis.ensembles import Choice, conditions
from gpumcp._analysis.sources import DEMAND_KEYS, NETWORK_KEYS, day_and_scenario, open_source
from gpumcp._analysis.tables import RECIPES, known_name, tables_of
from gpumcp._csv import write_csv
from gpumcp._day.day import Day
from gpumcp._day.export_classic import CLASSIC_FILES, write_classic
from gpumcp._errors import GpumcpError
from gpumcp._output import StrPath, check_outputs, make_folder
from gpumcp._results.results import Results
from gpumcp._results.store import ResultsFile
from gpumcp._scenario.problem import pose
from gpumcp._scenario.settings import DISRUPTIONS, WHAT_IFS

log = logging.getLogger("gpumcp")


def export(
    source: Results | Day | StrPath,
    tables: Mapping[str, StrPath] | None = None,
    *,
    folder: StrPath | None = None,
    classic: StrPath | None = None,
    where: int | str | Mapping[str, Any] | None = None,
    baseline: int | str | Mapping[str, Any] | None = None,
    realization: int | None = None,
    force: bool = False,
) -> list[Path]:
    """Write tables of a results file or of a day as CSV files.

    Parameters
    ----------
    source : Results, Day or path
        The results or the day, or a file of either.
    tables : mapping of str to path, optional
        The file for each table, by the name that `table` takes. A file whose name ends in .gz is compressed.
    folder : path, optional
        A folder for every table that the source can give, each as NAME.csv. The three largest tables are left out:
        "connections", "connection_changes" and "itineraries".
    classic : path, optional
        A folder for the three input files of the published program.
    where : int, str or mapping, optional
        The scenarios to include, as in `table`. For a day, the settings of its demand and of the classic files.
    baseline : int, str or mapping, optional
        The scenario to compare with, as in `compare`.
    realization : int, optional
        The one realization that the table "itineraries" should hold; by default, all.
    force : bool, default False
        Whether to replace files that exist.

    Returns
    -------
    list of Path
        The files that were written.

    Raises
    ------
    GpumcpError
        If nothing was asked for, if a file exists, or if a table in `tables` cannot be made. No file is written then.

    Examples
    --------
    >>> [path.name for path in gpumcp.export(results, {"curves": "curves.csv", "flights": "flights.csv.gz"})]
    ['curves.csv', 'flights.csv.gz']
    """
    opened = open_source(source)
    files = [(known_name(name), Path(path)) for name, path in (tables or {}).items()]
    if not files and folder is None and classic is None:
        example = "flights" if isinstance(opened, Day) else "curves"
        raise GpumcpError(f"Say what to export: a table, such as {example}, with its file, or a folder for all tables.")
    if realization is not None and "itineraries" not in dict(files):
        raise GpumcpError("`--realization` chooses among itineraries only. Export that table too, or leave it out.")
    optional = set(OF_RESULTS) - set(dict(files))
    if folder is not None:
        files += [(name, Path(folder, f"{name}.csv")) for name in _applicable(opened, where)]
    if baseline is not None and not any(name in RECIPES and RECIPES[name].compares for name, _ in files):
        raise GpumcpError("`--baseline` is only for tables that compare scenarios. Export one too, or leave it out.")
    problem = None
    if classic is not None:
        day, scenario = day_and_scenario(opened, where, (*DEMAND_KEYS, *NETWORK_KEYS, *WHAT_IFS))
        if any(getattr(scenario, key) for key in DISRUPTIONS):
            raise GpumcpError("The classic files describe an undisturbed day. Choose a scenario without a disruption.")
        problem = pose(day, scenario)
    for each in (folder, classic):
        make_folder(each)
    classic_files = [Path(classic, name) for name in CLASSIC_FILES if classic is not None]
    check_outputs([path for _, path in files] + classic_files, [_location(source)], force=force)
    # Every table is made before any is written, so that a refusal leaves nothing half done.
    frames = tables_of(opened, list(dict(files)), where, baseline, realization, optional)
    files = [(name, path) for name, path in files if name in frames]
    for name, path in files:
        write_csv(frames[name], path)
        log.info("Wrote %s (%s rows)", path, f"{len(frames[name]):,}")
    if classic is not None and problem is not None:
        write_classic(problem.day, problem.demand, *problem.network.edges(), classic, force=force)
        log.info("Wrote %s in %s (cooperation %s)", ", ".join(CLASSIC_FILES), classic, problem.scenario.cooperation)
    if isinstance(opened, Day) and opened.synthetic:
        log.info("Note: this day is synthetic.")
    return [path for _, path in files] + classic_files


def _applicable(source: ResultsFile | Day, where: Choice) -> Sequence[str]:
    if isinstance(source, Day):
        absent = {"partners": source.partners is None, "gaps": source.edges is not None}
        absent["transfers"] = source.transfers is None
        absent["demand_table"] = len(source.demand_kinds) != 1 and "demand" not in conditions(where)
        if absent["demand_table"] and source.demand_kinds:
            kinds = " and ".join(source.demand_kinds)
            log.info("Note: the demand is left out, since the day has %s. Choose with `--where demand=KIND`.", kinds)
        return [name for name in OF_A_DAY if not absent.get(name)]
    return [name for name in OF_RESULTS if name not in LARGE]


def _location(source: Results | Day | StrPath) -> StrPath | None:
    if isinstance(source, Results):
        return source._file.location
    return source if isinstance(source, str | os.PathLike) else None
