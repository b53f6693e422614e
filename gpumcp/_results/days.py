"""The days that a study names. A results file stands for the days inside it."""

import os
from collections.abc import Iterator

from gpumcp._day.day import Day
from gpumcp._day.store import fares_digest, fingerprint, load_day
from gpumcp._hdf5 import kind_of
from gpumcp._results.header import DayOrigin
from gpumcp._results.store import ResultsFile
from gpumcp._study.study import Study


def load_days(study: Study) -> Iterator[tuple[DayOrigin, Day]]:
    if not study.days:
        from gpumcp._day.synthetic import synthetic_day

        size = 1.0 if study.size is None else study.size
        yield _with_origin(synthetic_day(size=size), None, size)
    for source in study.days:
        if isinstance(source, Day):
            yield _with_origin(source, None, None)
        elif kind_of(source) == "day":
            yield _with_origin(load_day(source), os.path.abspath(source), None)
        else:
            file = ResultsFile(source)
            yield from ((origin, file.day(number)) for number, origin in enumerate(file.header.days))


def _with_origin(day: Day, path: str | None, size: float | None) -> tuple[DayOrigin, Day]:
    return DayOrigin(day.name, fingerprint(day), path, size, fares_digest(day)), day
