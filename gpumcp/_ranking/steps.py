"""The effects of a ranking's candidates, read from its results file.

A plain ranking has one step, and a greedy one has a step for each choice, whose baseline is the winner of the step
before. Each step has realizations of its own: first those of the screening, and then room for the finalists'.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gpumcp._arrays import Array, Floats
from gpumcp._ranking.allocation import MOST_FRESH, STAGE_MISS, Interval, finalists, interval
from gpumcp._ranking.candidates import Candidate, candidates_of
from gpumcp._results.header import Header
from gpumcp._results.record import Record
from gpumcp._results.store import ResultsFile

_PARTS = ("effect", "own", "through")
_UNKNOWN = Interval(np.nan, np.nan, np.nan)


class Standing(NamedTuple):
    case: int
    candidate: Candidate
    realizations: int  # that were run in this step
    estimated_from: int  # how many of them gave the estimate
    confirmed: bool  # whether the estimate is from fresh realizations
    effect: Interval
    own: Interval
    through: Interval
    seats_removed: float


def first_realization(header: Header, step: int) -> int:
    return step * (header.realizations + MOST_FRESH)


def step_count(header: Header) -> int:
    """The number of steps that are planned so far."""
    return max(len(case.chosen) for case in header.cases)


class Step:
    """One step of a ranking. `cases` lists the candidates that have a realization in common with the baseline."""

    def __init__(self, file: ResultsFile, number: int, record_of: Callable[[int], Record] | None = None) -> None:
        header = self._header = file.header
        assert header.ranking
        self.ranking = header.ranking
        self.top = 1 if number else self.ranking.top
        record_of = record_of or (lambda case: file.record(case, large=False))
        cases = [index for index, case in enumerate(header.cases) if len(case.chosen) == number + 1]
        self.baseline = [case.chosen for case in header.cases].index(header.cases[cases[0]].chosen[:-1])
        first = first_realization(header, number)
        self.screening = range(first, first + header.realizations)
        self.fresh = range(self.screening.stop, first_realization(header, number + 1))
        offered = candidates_of(file.day(0), header.cases[self.baseline].scenario, self.ranking)
        by_name = {candidate.name: candidate for candidate in offered}
        self._candidates = {case: by_name[header.cases[case].chosen[-1]] for case in cases}
        self._changes: dict[int, dict[str, Array]] = {}
        if self.baseline in file.held:
            base = record_of(self.baseline)
            self._changes = {case: self._paired(case, record_of(case), base) for case in cases if case in file.held}
        self.cases = [case for case in self._changes if len(self._within(case, self.screening)["effect"])]

    def planned_fresh(self, case: int) -> int:
        return int(np.isin(self._header.realizations_of(case), self.fresh).sum())

    def screening_samples(self) -> list[Floats]:
        return [self.ranking.sign * self._within(case, self.screening)["effect"] for case in self.cases]

    def standings(self) -> list[Standing]:
        """The candidates in the order of their places."""
        if not self.cases:
            return []
        planned = {case: self.planned_fresh(case) for case in self.cases}
        chosen = {case for case in self.cases if planned[case]}
        chosen = chosen or {self.cases[each] for each in finalists(self.screening_samples(), self.top)}
        found = []
        for case in self.cases:
            screened, fresh = (self._within(case, indices) for indices in (self.screening, self.fresh))
            confirmed = 0 < planned[case] == len(fresh["effect"])
            # An unconfirmed finalist was picked for these very values, so its interval must hold for any candidate.
            miss = STAGE_MISS / (len(chosen) if confirmed else len(self._candidates) if case in chosen else 1)
            used = fresh if confirmed else screened
            effect, own, through = (interval(used[part], miss) if part in used else _UNKNOWN for part in _PARTS)
            counts = len(screened["effect"]) + len(fresh["effect"]), len(used["effect"])
            removed = -float(used["seats"].mean()) + 0.0
            found.append(Standing(case, self._candidates[case], *counts, confirmed, effect, own, through, removed))
        return sorted(found, key=lambda each: (-self.ranking.sign * each.effect.mean, each.case))

    def _paired(self, case: int, record: Record, base: Record) -> dict[str, Array]:
        shared, ours, theirs = np.intersect1d(record.realization, base.realization, return_indices=True)

        def change(of: Callable[[Record], Array]) -> Floats:
            return (of(record)[ours] - of(base)[theirs]).astype(np.float64)

        changes = {"effect": change(_MEASURED[self.ranking.measure]), "seats": change(lambda each: each.seats)}
        if (city := self._candidates[case].city) is not None and self.ranking.measure == "served":
            changes["own"] = change(lambda each: each.city_departures[:, city] + each.city_arrivals[:, city])
            changes["through"] = changes["effect"] - changes["own"]
        return changes | {"realization": shared}

    def _within(self, case: int, indices: range) -> dict[str, Array]:
        changes = self._changes[case]
        inside = (changes["realization"] >= indices.start) & (changes["realization"] < indices.stop)
        return {name: values[inside] for name, values in changes.items()}


_MEASURED: dict[str, Callable[[Record], Array]] = {
    "served": lambda record: record.total_served,
    "passenger_km": lambda record: record.total_length_m / 1000,
    "revenue": lambda record: record.carrier_revenue_cents.sum(axis=1) / 100,
}
