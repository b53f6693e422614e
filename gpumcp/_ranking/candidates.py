"""What a ranking can compare on a day, and the scenario of each candidate."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from gpumcp._arrays import Bools
from gpumcp._day.day import Day
from gpumcp._errors import GpumcpError
from gpumcp._scenario.disruptions import always_removed
from gpumcp._scenario.names import find, find_carrier
from gpumcp._scenario.settings import Scenario
from gpumcp._scenario.what_ifs import edited, partners_of
from gpumcp._study.ranking import SETTING_OF, Ranking


class Candidate(NamedTuple):
    name: str
    title: str
    value: str | tuple[str, ...]  # what it adds to the baseline's setting, such as close_airport
    city: int | None = None  # The pairs with an end in this city are the candidate's own demand.
    aliases: tuple[str, ...] = ()  # other codes by which `among` may name it

    def applied(self, by: str, baseline: Scenario) -> Scenario:
        changes: dict[str, Any] = {SETTING_OF[by]: (*getattr(baseline, SETTING_OF[by]), self.value)}
        return replace(baseline, **changes)


def candidates_of(day: Day, baseline: Scenario, ranking: Ranking) -> list[Candidate]:
    """The candidates that `among` names, or else all. Those that the baseline has applied already are left out."""
    if ranking.by == "partnership":
        found = list(_partnerships(day, baseline, ranking.among))
    elif ranking.among:
        everything = list(_closures(day, ranking.by, np.ones(len(day.flights), dtype=bool)))
        found = _named(ranking.among, day.words(ranking.by), everything)
    else:
        found = list(_closures(day, ranking.by, ~always_removed(day, baseline)))
    return [each for each in found if each.applied(ranking.by, baseline) != baseline]


def _closures(day: Day, by: str, kept: Bools) -> Iterator[Candidate]:
    """Each carrier, airport, city or route that has a flight among those `kept`."""
    airports, ends = day.airports, np.sort([day.flights.origin[kept], day.flights.destination[kept]], axis=0)
    if by == "carrier":
        for carrier in np.unique(day.flights.carrier[kept]):
            code = day.carriers[carrier]
            yield Candidate(code, day.carrier_titles[carrier], code)
    elif by == "airport":
        for airport in np.unique(ends):
            code = airports.code[airport]
            yield Candidate(code, airports.title[airport], code, int(airports.city[airport]))
    elif by == "city":
        for city in np.unique(airports.city[ends]).tolist():
            name, title = day.cities.name[city], day.cities.title[city]
            codes = tuple(airports.code[airport] for airport in np.flatnonzero(airports.city == city))
            yield Candidate(name, title, name, city, codes)
    else:
        for route in np.unique(ends[:, ends[0] != ends[1]], axis=1).T:
            one, other = (airports.code[airport] for airport in route)
            title = " – ".join(day.cities.title[city] for city in airports.city[route])
            yield Candidate(f"{one}-{other}", title, f"{one}-{other}", aliases=(f"{other}-{one}",))


def _named(names: Sequence[str], what: str, candidates: Sequence[Candidate]) -> list[Candidate]:
    codes = {code: number for number, each in enumerate(candidates) for code in (each.name, *each.aliases)}
    titles = [each.title for each in candidates]
    return list(dict.fromkeys(candidates[find(what, name, codes, titles)] for name in names))


def _partnerships(day: Day, baseline: Scenario, among: Sequence[str]) -> Iterator[Candidate]:
    """`among` names partnerships (AA+AS), carriers to pair with each other, or one carrier to pair with any."""
    if baseline.cooperation == "none" or day.edges is not None:
        raise GpumcpError(
            "Partnerships have no effect without cooperation, or on a day with a given list of connections. "
            "Give `--cooperation partial`, on a day prepared from a schedule."
        )
    named = [tuple(sorted({find_carrier(day, code.strip()) for code in each.split("+")})) for each in among]
    lone = sorted({group[0] for group in named if len(group) == 1})
    groups = [group for group in named if len(group) > 1]
    all_pairs = itertools.combinations(range(len(day.carriers)), 2)
    if not among:
        groups += all_pairs
    elif len(lone) == 1:
        groups += (pair for pair in all_pairs if lone[0] in pair)
    else:
        groups += itertools.combinations(lone, 2)
    known = partners_of(edited(day, baseline))
    for group in dict.fromkeys(groups):
        if not known.issuperset(itertools.combinations(group, 2)):
            codes = tuple(day.carriers[carrier] for carrier in group)
            yield Candidate("+".join(codes), " + ".join(day.carrier_titles[carrier] for carrier in group), codes)
