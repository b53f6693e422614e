"""Remembering what was read of a results file, so that many tables and figures read each scenario once."""

import functools

import numpy as np

from gpumcp._analysis.measures import MEASURES, evaluate
from gpumcp._analysis.sample import Sample
from gpumcp._arrays import Array
from gpumcp._day.day import Demand
from gpumcp._results.record import Record
from gpumcp._results.store import ResultsFile
from gpumcp._scenario.passengers import classes_of
from gpumcp._scenario.what_ifs import horizon_of

_MOST_BYTES = 256 << 20  # of records. Beyond that, those that were used longest ago are forgotten.
_FEWEST_KEPT = 2  # a scenario and its baseline


class Reader:
    """It lives for one call of a public function, and so never gives the numbers of a file that has since changed."""

    def __init__(self, file: ResultsFile) -> None:
        self.file = file
        self._records: dict[int, Record] = {}  # in the order of their last use
        self._whole: set[int] = set()
        self._bytes = 0
        self._measures: dict[int, dict[str, Array]] = {}
        self._demand = functools.lru_cache(maxsize=8)(file.demand)

    def record(self, case: int, *, large: bool) -> Record:
        if case not in self._records or (large and case not in self._whole):
            self._forget(case)
            self._records[case] = self.file.record(case, large=large)
            self._bytes += _bytes_of(self._records[case])
            self._whole |= {case} if large else set()
            while self._bytes > _MOST_BYTES and len(self._records) > _FEWEST_KEPT:
                self._forget(next(iter(self._records)))
        self._records[case] = self._records.pop(case)
        return self._records[case]

    def demand(self, case: int) -> Demand:
        return self._demand(self.file.header.cases[case].demand)

    def horizon(self, case: int) -> int | None:
        about = self.file.header.cases[case]
        return horizon_of(self.file.day(about.day), about.scenario) or None

    def sample(self, case: int) -> Sample:
        shares = np.array([each.share for each in classes_of(self.file.header.cases[case].scenario)])
        return Sample(self.record(case, large=False), self.demand(case), self.horizon(case), shares)

    def measures(self, case: int) -> dict[str, Array]:
        if case not in self._measures:
            self._measures[case] = evaluate(MEASURES, self.sample(case))
        return self._measures[case]

    def _forget(self, case: int) -> None:
        if case in self._records:
            self._bytes -= _bytes_of(self._records.pop(case))
            self._whole.discard(case)


def _bytes_of(record: Record) -> int:
    return sum(getattr(field, "nbytes", 0) for field in vars(record).values())
