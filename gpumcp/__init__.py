"""Exact, reproducible ensembles of minimum-cost percolation on flight schedules.

The names in ``__all__`` are the whole public API; every module whose name starts with an underscore is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from gpumcp._errors import GpumcpError
from gpumcp._version import __version__

if TYPE_CHECKING:
    from gpumcp._day.day import Day as Day
    from gpumcp._scenario.settings import Scenario as Scenario

# Loaded on first use, so that `gpumcp --help` does not wait for Numba, pandas or Matplotlib.
_HOMES = {
    "Day": "_day.day",
    "Results": "_results.results",
    "Scenario": "_scenario.settings",
    "Study": "_ensemble.study",
    "bench": "_checks.bench",
    "classic": "_classic.program",
    "download": "_download.download",
    "export": "_analysis.export",
    "info": "_scenario.info",
    "load_day": "_day.store",
    "load_results": "_results.results",
    "load_study": "_ensemble.study_file",
    "merge": "_results.merge",
    "prepare": "_day.prepare",
    "report": "_report.page",
    "run": "_results.run",
    "save_day": "_day.store",
    "selftest": "_checks.selftest",
    "submit": "_cluster.submit",
    "summary": "_analysis.summary",
    "synthetic_day": "_day.synthetic",
}

__all__ = ["GpumcpError", "__version__"]
__all__ += list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'gpumcp' has no attribute {name!r}")
    return getattr(import_module(f"gpumcp.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted(__all__)
