"""The plan of the run that a results file holds, and how two such plans differ."""

import json
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from gpumcp._arrays import Int64s
from gpumcp._scenario.settings import SETTINGS, Scenario
from gpumcp._scenario.values import plain_data, spelt
from gpumcp._study.ranking import Ranking
from gpumcp._study.shard import Shard


class DayOrigin(NamedTuple):
    name: str
    fingerprint: str
    path: str | None  # of the day file, if there was one
    size: float | None  # if it is the built-in day
    fares: str | None = None  # their digest; "" if the day has none, and None if the file is of format 1


class Case(NamedTuple):
    """A resolved scenario on one day."""

    day: int
    scenario: Scenario
    demand: int
    chosen: tuple[str, ...] = ()  # in a ranking: the candidates that were applied to the baseline, in order
    spans: tuple[tuple[int, int], ...] = ()  # in a ranking: its realizations as (start, stop); empty for the usual ones


@dataclass(frozen=True)
class Header:
    name: str
    seed: int
    realizations: int  # of each scenario, in the whole study
    itineraries: bool
    shard: Shard
    days: tuple[DayOrigin, ...]
    demands: tuple[str, ...]  # SHA-256 of each distinct demand
    cases: tuple[Case, ...]
    tallies: str = "all"
    ranking: Ranking | None = None

    def realizations_of(self, case: int) -> Int64s:
        """Their indices in the whole study, over all shards."""
        return np.concatenate([np.arange(*span) for span in self.cases[case].spans or [(0, self.realizations)]])

    def wanted(self, case: int) -> Int64s:
        """The realizations of this shard."""
        indices = self.realizations_of(case)
        return indices[indices % self.shard.of == self.shard.number]

    @property
    def planned(self) -> int:
        """Realizations in the whole study, over all scenarios and shards."""
        return sum(sum(stop - start for start, stop in case.spans) or self.realizations for case in self.cases)

    @property
    def opening(self) -> "Header":
        """The plan as it was at the start, before a ranking added its finalists and greedy steps."""
        if not self.ranking:
            return self
        return replace(self, cases=tuple(case._replace(spans=()) for case in self.cases if len(case.chosen) < 2))

    def to_json(self) -> str:
        cases = [case._asdict() | {"scenario": _as_data(case.scenario)} for case in self.cases]
        days, ranking = [day._asdict() for day in self.days], self.ranking and self.ranking._asdict()
        return json.dumps(vars(self) | {"days": days, "cases": cases, "ranking": ranking})

    @classmethod
    def from_json(cls, text: str) -> "Header":
        plan = json.loads(text)
        try:
            plan["shard"], plan["demands"] = Shard(*plan["shard"]), tuple(plan["demands"])
            plan["days"] = tuple(DayOrigin(**day) for day in plan["days"])
            plan["cases"] = tuple(_case(**case) for case in plan["cases"])
            if ranking := plan.get("ranking"):
                plan["ranking"] = Ranking(**ranking | {"among": tuple(ranking["among"])})
            return cls(**plan)
        except TypeError:
            raise ValueError("its plan cannot be read") from None


def _case(day: int, scenario: dict[str, Any], demand: int, chosen: Any = (), spans: Any = ()) -> Case:
    return Case(day, Scenario(**scenario), demand, tuple(chosen), tuple(map(tuple, spans)))


def _as_data(scenario: Scenario) -> dict[str, Any]:
    return {name: plain_data(getattr(scenario, name)) for name in SETTINGS}


def differences(first: Header, second: Header) -> list[str]:
    """Why realizations of the two cannot be pooled, as "what (first against second)". Empty if they can."""
    found, first, second = [], first.opening, second.opening
    if [day.fingerprint for day in first.days] != [day.fingerprint for day in second.days]:
        days = (", ".join(f"{day.name} [{day.fingerprint[:8]}]" for day in each.days) for each in (first, second))
        found.append(_against("day", *days))
    else:
        found += [
            f"fares (of the day {day.name})"
            for day, twin in zip(first.days, second.days, strict=True)
            if None not in (day.fares, twin.fares) and day.fares != twin.fares
        ]
    if first.ranking != second.ranking:
        found.append(_against("ranking", _as_options(first.ranking), _as_options(second.ranking)))
    for name in ("seed", "itineraries", "tallies"):
        if getattr(first, name) != getattr(second, name):
            found.append(_against(name, getattr(first, name), getattr(second, name)))
    for name in SETTINGS:
        ours, theirs = (list(dict.fromkeys(getattr(c.scenario, name) for c in each.cases)) for each in (first, second))
        if ours != theirs:
            one, other = (",".join(map(spelt, values)) for values in (ours, theirs))
            found.append(_against(name, one, other if other != one else "another table of that name"))
    if not found and [case[:2] for case in first.cases] != [case[:2] for case in second.cases]:
        found.append(
            _against("combinations of settings", *(f"{len(each.cases)} scenarios" for each in (first, second)))
        )
    if not found and (first.demands, first.cases) != (second.demands, second.cases):
        found.append("gravity weights (two machines rounded them differently)")
    return found


def _as_options(ranking: Ranking | None) -> str:
    given = ranking._asdict() | {"among": ",".join(ranking.among)} if ranking else {}
    return " ".join(f"`--{name} {value}`" for name, value in given.items() if value) or "none"


def _against(what: str, first: object, second: object) -> str:
    return f"{what} ({first} against {second})"
