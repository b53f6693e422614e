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
    """A results file, from `run`, `merge` or `load_results`. Its arrays are read when they are needed."""

    def __init__(self, path: StrPath) -> None:
        self._file = ResultsFile(path)

    @property
    def path(self) -> Path:
        return self._file.path

    @property
    def seed(self) -> int:
        return self._file.header.seed

    @property
    def scenarios(self) -> tuple[Scenario, ...]:
        """Those with at least one realization, day by day."""
        return tuple(self._file.header.cases[case].scenario for case in self._file.held)

    @property
    def complete(self) -> bool:
        """Whether the file holds every realization of its study, unlike a shard or a run that was stopped."""
        return self._file.complete

    @cached_property
    def study(self) -> Study:
        """The study that made the file. If its day files are gone or changed, it names this file in their place."""
        return study_of(self._file)

    def __repr__(self) -> str:
        return f"<Results {str(self.path)!r}: {len(self._file.held):,} scenarios, {self._file.count:,} realizations>"


def load_results(path: StrPath) -> Results:
    """Open a file made by `gpumcp run` or `gpumcp merge`."""
    results = Results(path)
    if not results.complete:
        file = results._file
        logging.getLogger("gpumcp").warning(
            "%s holds %s of its study's %s realizations.", path, f"{file.count:,}", f"{file.header.planned:,}"
        )
    return results
