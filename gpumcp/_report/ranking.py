"""The report's sections on a ranking."""

import contextlib
import functools
from collections.abc import Iterator

from gpumcp._analysis.ensembles import Lacking
from gpumcp._analysis.places import Places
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
    "Blue is more and orange is less, the thin line is the interval, and grey marks an interval that covers zero. "
    "Candidates near the top were run again on fresh realizations, which alone give their numbers. The intervals are "
    "widened to allow for that choice, so each still holds at least 95 times in 100."
)


def ranking(places: Places, glossary: Glossary) -> Iterator[Section]:
    order = "gain" if places.ranking.sign > 0 else "loss"
    text = f"Each of the {places.plural} is tried alone, and the largest {order} comes first. {_HOW_TO_READ}"
    yield Section("ranking", "The ranking", [Block("", text, glossary.of(places.columns.values()), table=_of(places))])
    with contextlib.suppress(Lacking):
        drawn = wide_picture("A map of the effects", functools.partial(map_of, places, ""))
        routes = "The routes in the first places, each as wide as its effect."
        text = (
            routes if places.ranking.by == "route" else "A circle's area grows with the effect of closing that place."
        )
        yield Section("map", "Map", [Block("", text, pictures=drawn)])
    if places.choices is not None:
        text = "Each row is the first place among those that are left, and its effect comes on top of the rows before."
        yield Section("greedy", "One at a time", [Block("", text, table=_of(places.choices))])


def _of(places: Places) -> Table:
    rows = places.rows
    columns = {
        measure.heading: change_cells(places.each(name), places.clear(name).tolist(), measure, bars=name == "effect")
        for name, measure in places.columns.items()
    }
    columns |= {heading: list(map(in_two_lines, cells)) for heading, cells in list(columns.items())[1:]}
    if "total" in rows:
        columns["effect so far"] = [number(each, "+,.0f") for each in rows["total"]]
    if rows["seats_removed"].any():
        columns["seats removed"] = list(map(number, rows["seats_removed"]))
    columns["realizations"] = list(map(number, rows["realizations"]))
    names = [Cell(f"{place}. {name}") for place, name in zip(rows["place"], places.names, strict=True)]
    return table([places.ranking.by, *columns], list(zip(names, *columns.values(), strict=True)))
