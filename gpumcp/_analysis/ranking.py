"""A ranking as tables and as JSON. Its intervals allow for how it chose its realizations, so they come from here."""

import math
from collections.abc import Sequence
from typing import Any

import pandas as pd

from gpumcp._analysis.ensembles import Ensemble, Lacking
from gpumcp._ranking.allocation import Interval
from gpumcp._ranking.steps import Standing, Step, step_count

_PARTS = ("own", "through", "per_seat")


def ranking_table(ensembles: Sequence[Ensemble]) -> pd.DataFrame:
    """A row for each candidate, the first place first."""
    return pd.DataFrame(_row(place, each) for place, each in enumerate(_standings(ensembles, 0), 1))


def greedy_table(ensembles: Sequence[Ensemble]) -> pd.DataFrame:
    """A row for each choice. Its effect is on top of the choices before it, and `total` adds those up."""
    file = ensembles[0].file
    if not (file.header.ranking and file.header.ranking.greedy):
        raise Lacking(f"{file.path} holds no greedy choices. Rank again with `--greedy K`.")
    steps = range(step_count(file.header))
    winners = (standing for step in steps for standing in _standings(ensembles, step)[:1])
    table = pd.DataFrame(_row(place, each) for place, each in enumerate(winners, 1))
    return table.assign(total=table["effect"].cumsum())


def ranking_summary(ensembles: Sequence[Ensemble]) -> dict[str, Any]:
    """What `gpumcp rank --json` prints."""
    header = ensembles[0].file.header
    assert header.ranking
    found: dict[str, Any] = {"seed": header.seed, "by": header.ranking.by, "measure": header.ranking.measure}
    found |= {"agents": ensembles[0].horizon, "ranking": _entries(ranking_table(ensembles))}
    return found | ({"greedy": _entries(greedy_table(ensembles))} if header.ranking.greedy else {})


def _standings(ensembles: Sequence[Ensemble], step: int) -> list[Standing]:
    file = ensembles[0].file
    if not file.header.ranking:
        raise Lacking(f"{file.path} is not a ranking. Make one with `gpumcp rank`.")
    by_case = {each.number: each for each in ensembles[0].everything()}
    standings = Step(file, step, lambda case: by_case[case].record()).standings()
    if not (standings or step):
        raise Lacking(f"{file.path} has no results of any candidate yet. Rank again with `--resume`.")
    return standings


def _row(place: int, standing: Standing) -> dict[str, Any]:
    removed = standing.seats_removed or math.nan
    per_seat = Interval(*(value / removed for value in standing.effect))
    row = {"place": place, "candidate": standing.candidate.name, "title": standing.candidate.title}
    row |= dict(zip(("effect", "low", "high"), standing.effect, strict=True))
    for name, part in zip(_PARTS, (standing.own, standing.through, per_seat), strict=True):
        row |= {name: part.mean, f"{name}_low": part.low, f"{name}_high": part.high}
    kept = ("seats_removed", "realizations", "estimated_from", "confirmed")
    return row | {name: getattr(standing, name) for name in kept} | {"scenario": standing.case}


def _entries(table: pd.DataFrame) -> list[dict[str, Any]]:
    entries = []
    for row in table.astype(object).where(table.notna(), None).to_dict("records"):
        row["effect"] = {"mean": row["effect"], "low": row.pop("low"), "high": row.pop("high")}
        for name in _PARTS:
            part = {"mean": row[name], "low": row.pop(f"{name}_low"), "high": row.pop(f"{name}_high")}
            row[name] = None if part["mean"] is None else part
        entries.append(row)
    return entries
