"""A ranking as people read it. Every interval here comes from its own tables, never from plain paired differences."""

import functools
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from gpumcp._analysis.ensembles import Ensemble
from gpumcp._analysis.means import mean_of
from gpumcp._analysis.measures import Column
from gpumcp._analysis.ranking import greedy_table, ranking_table
from gpumcp._analysis.wording import amount, listed, more_or_fewer, percent
from gpumcp._arrays import Bools
from gpumcp._results.intervals import Estimate
from gpumcp._vocabulary import AIR

# For each kind of candidate: its plural, and what is done to one.
_KINDS = {
    "airport": ("airports", "closing"),
    "city": ("cities", "closing"),
    "carrier": ("carriers", "removing"),
    "route": ("routes", "removing"),
    "partnership": ("partnerships", "adding the partnership"),
}
# For each measure of a ranking: its unit, and a rise and a fall in words.
_UNITS = {
    "served": ("agents served", "{} more agents are served", "{} fewer agents are served"),
    "passenger_km": ("passenger-km", "passenger-km rise by {}", "passenger-km fall by {}"),
    "revenue": ("revenue", "revenue rises by {}", "revenue falls by {}"),
}
_RUNNERS_UP = 2


class Leaderboard:
    """The candidates from first place to last, or with `greedy` the greedy choices in the order they were made."""

    def __init__(self, ensembles: Sequence[Ensemble], *, greedy: bool = False) -> None:
        self.rows: pd.DataFrame = (greedy_table if greedy else ranking_table)(ensembles)
        self.baseline = ensembles[0].everything()[0]
        ranking = self.baseline.file.header.ranking
        assert ranking
        self.ranking, self._greedy = ranking, greedy
        self.plural, self.unit = _KINDS[ranking.by][0], _UNITS[ranking.measure][0]

    def __len__(self) -> int:
        return len(self.rows)

    @functools.cached_property
    def choices(self) -> "Leaderboard | None":
        return Leaderboard([self.baseline], greedy=True) if self.ranking.greedy and not self._greedy else None

    @functools.cached_property
    def names(self) -> list[str]:
        """An airport goes by its city and code, since its own name is often long and seldom says where it is.

        A feed's station goes by its own name.
        """
        day, codes = self.baseline.day, self.rows["candidate"].tolist()
        titles = self.rows["title"].tolist()
        if self.ranking.by not in ("airport", "route"):
            return titles
        if self.ranking.by == "airport" and day.mode == AIR:
            city = dict(zip(day.airports.code, day.airports.city.tolist(), strict=True))
            towns = [day.cities.title[city[code]] for code in codes]
            # A city without a name goes by the code of one of its airports, which would read as the wrong airport.
            titles = [code if town in city else town for code, town in zip(codes, towns, strict=True)]
        return [code if title == code else f"{title} ({code})" for title, code in zip(titles, codes, strict=True)]

    @functools.cached_property
    def columns(self) -> dict[str, Column]:
        """The effects that this kind of ranking has."""
        known = {
            "effect": ("effect", f"the change in {self.unit}, compared with the baseline", 0),
            "own": ("own", "the part of the effect that falls on journeys to or from the closed place's city", 0),
            "through": ("through", "the part that falls on all other journeys, such as those that changed there", 0),
            "per_seat": ("for each seat", "the effect divided by the number of seats removed", 1),
        }
        return {
            name: Column(heading, meaning, decimals=decimals)
            for name, (heading, meaning, decimals) in known.items()
            if self.rows[name].notna().any()
        }

    def estimate(self, column: str) -> Estimate:
        """Of all candidates at once."""
        prefix = "" if column == "effect" else f"{column}_"
        mean, low, high = self.rows[[column, f"{prefix}low", f"{prefix}high"]].to_numpy(float).T
        return Estimate(mean, mean * np.nan, mean * np.nan, low, high)

    def each(self, column: str) -> list[Estimate]:
        return list(map(self.estimate(column).at, range(len(self))))

    def clear(self, column: str) -> Bools:
        change = self.estimate(column)
        return (change.low > 0) | (change.high < 0)

    def sentences(self) -> Iterator[str]:
        sign, effects = self.ranking.sign, self.each("effect")
        told = np.flatnonzero(self.clear("effect") & (sign * self.estimate("effect").mean > 0)).tolist()
        if 0 not in told:
            yield f"these realizations do not show clearly which of the {self.plural} matters most"
            return
        first, *others = told[: 1 + _RUNNERS_UP]
        unsure = any(
            effects[first].low <= effects[at].high and effects[at].low <= effects[first].high for at in others[:1]
        )
        verb = "help" if sign > 0 else "hurt"
        does = f"seems to {verb}" if unsure else f"{verb}s"
        winner = f"{_KINDS[self.ranking.by][1]} {self.names[first]}"
        lead = f"of the {len(self):,} {self.plural}, {winner} {does} most" if len(self) > 1 else winner
        yield f"{lead}: {self._in_words(effects[first])}"
        if others:
            names = [
                f"{self.names[at]} with {more_or_fewer(effects[at], self.ranking.measure == 'served')}" for at in others
            ]
            doubt = ". The first two intervals overlap, so their order is not sure" * unsure
            yield f"next come{'s' * (len(names) == 1)} {listed(names)}{doubt}"
        yield from self._of_parts(told[: self.ranking.top])
        if self.choices is not None and (count := int(self.choices.clear("effect").cumprod().sum())) > 1:
            total = float(self.choices.rows["total"].iloc[count - 1])
            yield (
                f"if the {self.plural} are chosen one after another, {listed(self.choices.names[:count])} {verb} most. "
                f"Their joint effect on the {self.unit} is about {float(f'{total:.3g}'):+,.0f}"
            )
        if len(self) > 1 and not self.rows["confirmed"].iloc[0]:
            yield "the first places are not confirmed yet. Go on with `gpumcp rank --resume`"

    def _of_parts(self, top: Sequence[int]) -> Iterator[str]:
        parts = {"own": "journeys start or end in its city", "through": "journeys are made between other cities"}
        clauses = [
            f"{more_or_fewer(self.each(name)[top[0]])} {words}"
            for name, words in parts.items()
            if name in self.columns and self.clear(name)[top[0]]
        ]
        if clauses:
            yield f"with {self.names[top[0]]} closed, {', and '.join(clauses)}"
        if "per_seat" in self.columns and len(top) > 1:
            per_seat = self.estimate("per_seat").mean
            worst = top[int(np.nan_to_num(per_seat[top]).argmin())]
            yield (
                f"among the first {len(top)} places, {self.names[worst]} hurts most for its size: for each seat "
                f"removed, {_UNITS[self.ranking.measure][2].format(f'{-per_seat[worst]:,.2f}')}"
            )

    def _in_words(self, effect: Estimate) -> str:
        _, rise, fall = _UNITS[self.ranking.measure]
        name, measures = self.ranking.measure, self.baseline.measures
        whole = measures["served"] * measures["length_km"] if name == "passenger_km" else measures[name]
        base = float(mean_of(whole).mean)
        share = f" ({percent(float(effect.mean) / base, signed=True)})" if base > 0 else ""
        return (rise if effect.mean > 0 else fall).format(amount(effect)) + share
