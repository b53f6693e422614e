"""Exact, reproducible ensembles of minimum-cost percolation on flight schedules.

The names in ``__all__`` are the whole public API; every module whose name starts with an underscore is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from gpumcp._errors import GpumcpError
from gpumcp._version import __version__

if TYPE_CHECKING:
    from gpumcp._analysis.export import export as export
    from gpumcp._analysis.info import info as info
    from gpumcp._analysis.labelled import to_xarray as to_xarray
    from gpumcp._analysis.summary import summary as summary
    from gpumcp._analysis.tables import compare as compare
    from gpumcp._analysis.tables import table as table
    from gpumcp._checks.bench import bench as bench
    from gpumcp._checks.selftest import selftest as selftest
    from gpumcp._classic.program import classic as classic
    from gpumcp._cluster.submit import Submission as Submission
    from gpumcp._cluster.submit import submit as submit
    from gpumcp._day.day import Day as Day
    from gpumcp._day.prepare import prepare as prepare
    from gpumcp._day.store import load_day as load_day
    from gpumcp._day.store import save_day as save_day
    from gpumcp._day.synthetic import synthetic_day as synthetic_day
    from gpumcp._download.download import download as download
    from gpumcp._ensemble.rank import rank as rank
    from gpumcp._ensemble.run import run as run
    from gpumcp._figures.kinds import figure as figure
    from gpumcp._report.page import report as report
    from gpumcp._results.merge import merge as merge
    from gpumcp._results.results import Results as Results
    from gpumcp._results.results import load_results as load_results
    from gpumcp._scenario.settings import Scenario as Scenario
    from gpumcp._study.study import Study as Study
    from gpumcp._study.study_file import load_study as load_study

# Loaded on first use, so that `gpumcp --help` does not wait for NumPy, pandas or Matplotlib.
_HOMES = {
    "Day": "_day.day",
    "Results": "_results.results",
    "Scenario": "_scenario.settings",
    "Study": "_study.study",
    "Submission": "_cluster.submit",
    "bench": "_checks.bench",
    "classic": "_classic.program",
    "compare": "_analysis.tables",
    "download": "_download.download",
    "export": "_analysis.export",
    "figure": "_figures.kinds",
    "info": "_analysis.info",
    "load_day": "_day.store",
    "load_results": "_results.results",
    "load_study": "_study.study_file",
    "merge": "_results.merge",
    "prepare": "_day.prepare",
    "rank": "_ensemble.rank",
    "report": "_report.page",
    "run": "_ensemble.run",
    "save_day": "_day.store",
    "selftest": "_checks.selftest",
    "submit": "_cluster.submit",
    "summary": "_analysis.summary",
    "synthetic_day": "_day.synthetic",
    "table": "_analysis.tables",
    "to_xarray": "_analysis.labelled",
}

__all__ = ["GpumcpError", "__version__"]
__all__ += list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'gpumcp' has no attribute {name!r}")
    return getattr(import_module(f"gpumcp.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted(__all__)
