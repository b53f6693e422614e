"""The public face of a results file."""

import logging
from functools import cached_property
from pathlib import Path

from gpumcp._output import StrPath
from gpumcp._results.store import ResultsFile
from gpumcp._results.study_of import study_of
from gpumcp._scenario.settings import Scenario
from gpumcp._study.study import Study


class Results:
    """A results file, as `run`, `rank`, `merge` and `load_results` return it.

    It holds only the file's plan. To get the numbers, pass it to `summary`, `table`, `compare`, `figure` or `report`,
    which read them from the file. So leave the file where it is.

    Parameters
    ----------
    path : path
        The file. `load_results` opens it in the same way, and also warns if it is incomplete.

    Raises
    ------
    GpumcpError
        If the file is missing, is damaged, or is not a results file.

    Examples
    --------
    >>> results
    <Results 'results.h5': 2 scenarios, 8 realizations>
    >>> [scenario.cooperation for scenario in results.scenarios]
    ['none', 'full']
    """

    def __init__(self, path: StrPath) -> None:
        self._file = ResultsFile(path)

    @property
    def path(self) -> Path:
        """The path of the file, as it was given."""
        return self._file.path

    @property
    def seed(self) -> int:
        """The seed of the run. The same seed repeats its bookings."""
        return self._file.header.seed

    @property
    def scenarios(self) -> tuple[Scenario, ...]:
        """The scenarios that have at least one realization, in the order of their numbers."""
        return tuple(self._file.header.cases[case].scenario for case in self._file.held)

    @property
    def complete(self) -> bool:
        """Whether the file holds every realization of its study, unlike a shard or a run that was stopped."""
        return self._file.complete

    @cached_property
    def study(self) -> Study:
        """The study that made the file. If its day files are gone or changed, it uses the copies in this file."""
        return study_of(self._file)

    def __repr__(self) -> str:
        return f"<Results {str(self.path)!r}: {len(self._file.held):,} scenarios, {self._file.count:,} realizations>"


def load_results(path: StrPath) -> Results:
    """Open a results file.

    A warning is logged if the file lacks some of its study's realizations, as a shard or a stopped run does.

    Parameters
    ----------
    path : path
        A file that `run`, `rank` or `merge` wrote, with this or any earlier version of gpumcp.

    Returns
    -------
    Results
        The file, ready for `summary`, `table` and the other functions of the analysis.

    Raises
    ------
    GpumcpError
        If the file is missing, is damaged, is not a results file, or has a newer format than this version reads.

    Examples
    --------
    >>> gpumcp.load_results("results.h5").seed
    1
    """
    results = Results(path)
    if not results.complete:
        file = results._file
        logging.getLogger("gpumcp").warning(
            "%s holds %s of its study's %s realizations.", path, f"{file.count:,}", f"{file.header.planned:,}"
        )
    return results
