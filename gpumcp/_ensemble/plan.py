"""The plan of a study: its days are loaded and every scenario is checked against them, before any work."""

import logging

import numpy as np

from gpumcp import _limits
from gpumcp._day.day import Day, Demand
from gpumcp._engines.footprint import require_room_for_layers
from gpumcp._ensemble.demands import Demands
from gpumcp._errors import GpumcpError
from gpumcp._ranking.stages import opening_cases
from gpumcp._results.days import load_days
from gpumcp._results.header import Case, Header
from gpumcp._scenario.passengers import classes_of
from gpumcp._scenario.problem import resolve
from gpumcp._scenario.what_ifs import edited
from gpumcp._study.notes import idle_settings, own_defaults
from gpumcp._study.ranking import Ranking
from gpumcp._study.shard import Shard
from gpumcp._study.study import Study
from gpumcp._study.sweeps import require_few_scenarios

log = logging.getLogger("gpumcp")


class Plan:
    """The days, demands and cases of a study. A case is one scenario on one day, with that day's defaults filled in."""

    def __init__(self, study: Study) -> None:
        self.study = study
        distinct = {(origin.fingerprint, origin.fares): (origin, day) for origin, day in load_days(study)}
        self._origins, self._days = zip(*distinct.values(), strict=True)
        require_few_scenarios(len(self._days) * len(study.scenarios))
        self._demands = Demands()
        self.cases = [case for number in range(len(self._days)) for case in self._cases_on(number)]
        if study.ranking:
            self.cases = self._ranked(study.ranking)

    def header(self, seed: int, shard: Shard) -> Header:
        return Header(
            name=self.study.name or ", ".join(day.name for day in self._days),
            seed=seed,
            realizations=self.study.realizations,
            itineraries=self.study.itineraries,
            shard=shard,
            days=self._origins,
            demands=self._demands.digests,
            cases=tuple(self.cases),
            tallies=self.study.tallies,
            ranking=self.study.ranking,
        )

    def day(self, number: int) -> Day:
        return self._days[number]

    def demand(self, number: int) -> Demand:
        return self._demands[number]

    def _cases_on(self, number: int) -> list[Case]:
        """Check the scenarios against one day, and log the notes on their settings."""
        study, day = self.study, self._days[number]
        about = f"Day {day.name}: " if len(self._days) > 1 else ""
        ranks_partners = study.ranking is not None and study.ranking.by == "partnership"
        adds_partners = ranks_partners or any(each.add_partners for each in study.scenarios)
        try:
            resolved = [resolve(day, scenario, adds_partners=adds_partners) for scenario in study.scenarios]
            scenarios = list(dict.fromkeys(resolved))
            cases = [Case(number, each, self._demands.number_of(day, each)) for each in scenarios]
            requests = max(self._demands.pairs[case.demand] * len(classes_of(case.scenario)) for case in cases)
            _limits.require_within("pairs times classes", requests, _limits.PAIRS, "Use fewer classes.")
            require_room_for_layers(day, scenarios)
            _require_summable(edited(day, max(scenarios, key=lambda each: each.seat_scale)), study.realizations)
        except GpumcpError as error:
            raise GpumcpError(f"{about}{day.words(str(error))}") from None
        if note := own_defaults(day, study.scenarios, resolved):
            log.info("%s%s", about, note)
        for note in idle_settings(day, scenarios):
            log.warning("%s%s", about, day.words(note))
        return cases

    def _ranked(self, ranking: Ranking) -> list[Case]:
        if len(self.cases) > 1:
            raise GpumcpError(
                f"A ranking has one baseline, but these days and settings give {len(self.cases):,}. "
                "Give one day and one value of each setting, and rank each baseline in a run of its own."
            )
        if self.study.realizations < 2:
            raise GpumcpError(
                "A ranking needs at least 2 realizations of each candidate to tell them apart. Raise `-n`."
            )
        if ranking.measure == "revenue" and self.demand(0).fare_cents is None:
            raise GpumcpError("The demand has no fares, so it earns no revenue. Prepare the day with a fare column.")
        return opening_cases(self._days[0], self.cases[0], ranking)


def _require_summable(day: Day, realizations: int) -> None:
    """No count of a realization exceeds the day's seats, so this keeps every sum of squares within 63 bits."""
    seats = int(day.flights.seats.sum(dtype=np.int64))
    most = (2**63 - 1) // max(seats, 1) ** 2
    if realizations > most:
        raise GpumcpError(
            f"{realizations:,} realizations of a day with {seats:,} seats is past the limit of {most:,}, "
            "up to which the tallies are exact. Lower `-n`."
        )
