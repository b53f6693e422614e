"""The report's sections on a ranking."""

import contextlib
import functools
from collections.abc import Iterator

from gpumcp._analysis.ensembles import Lacking
from gpumcp._analysis.leaderboard import Leaderboard
from gpumcp._figures.rankings import map_of
from gpumcp._report.blocks import (
    Block,
    Cell,
    Glossary,
    Section,
    Table,
    change_cells,
    in_two_lines,
    number,
    table,
    wide_picture,
)

_HOW_TO_READ = (
    "Blue is a gain, orange is a loss, and grey is an effect that could be due to chance. The thin line is the 95% "
    "interval. A candidate can come near the top by luck, so those near the top were run again. Their numbers come "
    "only from the new realizations, and all intervals are widened to allow for that selection."
)


def ranking(board: Leaderboard, glossary: Glossary) -> Iterator[Section]:
    order = "gain" if board.ranking.sign > 0 else "loss"
    text = f"Each of the {board.plural} is tried alone, and the largest {order} comes first. {_HOW_TO_READ}"
    yield Section("ranking", "The ranking", [Block("", text, glossary.of(board.columns.values()), table=_of(board))])
    with contextlib.suppress(Lacking):
        drawn = wide_picture("A map of the effects", functools.partial(map_of, board, ""))
        text = "A circle's area grows with the effect of closing that place."
        if board.ranking.by == "route":
            text = "These are the routes that matter most. A line's width grows with the effect of removing it."
        yield Section("map", "Map", [Block("", text, pictures=drawn)])
    if board.choices is not None:
        text = "Each row is the candidate that matters most once those above it are applied. Its effect adds to theirs."
        yield Section("greedy", "One after another", [Block("", text, table=_of(board.choices))])


def _of(board: Leaderboard) -> Table:
    rows = board.rows
    columns = {
        measure.heading: change_cells(board.each(name), board.clear(name).tolist(), measure, bars=name == "effect")
        for name, measure in board.columns.items()
    }
    columns |= {heading: list(map(in_two_lines, cells)) for heading, cells in list(columns.items())[1:]}
    if "total" in rows:
        columns["effect so far"] = [number(each, "+,.0f") for each in rows["total"]]
    if rows["seats_removed"].any():
        columns["seats removed"] = list(map(number, rows["seats_removed"]))
    columns["realizations"] = list(map(number, rows["realizations"]))
    names = [Cell(f"{place}. {name}") for place, name in zip(rows["place"], board.names, strict=True)]
    return table([board.ranking.by, *columns], list(zip(names, *columns.values(), strict=True)))
