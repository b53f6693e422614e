"""The report's sections on what changes from the baseline, and who wins and loses by it."""

import functools
from collections.abc import Iterator, Sequence

import numpy as np

from gpumcp._analysis.comparisons import leading_measure
from gpumcp._analysis.findings import Findings
from gpumcp._analysis.measures import MEASURES, Shown
from gpumcp._analysis.sentences import fare_note
from gpumcp._analysis.winners import Parts, Reach, Stakes
from gpumcp._day.day import Cities
from gpumcp._figures.maps import difference_map
from gpumcp._report.blocks import (
    MOST_ROWS,
    Block,
    Cell,
    Glossary,
    Row,
    Section,
    Table,
    difference_cells,
    label_cell,
    number,
    table,
    wide_picture,
)

_HOW_TO_READ = (
    "Each row is a scenario minus its baseline, and the largest change comes first. Blue is a rise, orange is a fall, "
    "and grey is a change that could be due to chance. The thin line is the 95% interval. Below a change stands its "
    "size as a percentage of the baseline."
)
_MOST_PAIRS = 200
_IMPLIED = ("seats_left", "served_share")  # by the change in the number served


def comparison(findings: Findings, glossary: Glossary) -> Iterator[Section]:
    if not (comparisons := findings.comparisons):
        return
    names = [name for name, each in MEASURES.items() if each.shown == Shown.HEADLINE and name not in _IMPLIED]
    lead = leading_measure([each.contrast for each in comparisons])
    names = [lead, *names, "revenue"] if findings.telling else ["transition_width", "transition", *names[1:]]
    shown = {name: MEASURES[name] for name in names if all(name in each.changes for each in comparisons)}
    columns = [
        difference_cells(
            [each.changes[name] for each in comparisons],
            [name in each.clear for each in comparisons],
            measure,
            bars=name in (names[0], "served") if findings.telling else name == names[0],
        )
        for name, measure in shown.items()
    ]
    rows = list(zip((label_cell(findings.label(each.contrast)) for each in comparisons), *columns, strict=True))
    changes = table(["scenario", *(each.change_heading for each in shown.values())], rows)
    block = Block("", _HOW_TO_READ, glossary.of_changes(shown.values()), table=changes)
    yield Section("comparison", "Changes from the baseline", [block])


def winners(findings: Findings, glossary: Glossary) -> Iterator[Section]:
    for place, stakes in enumerate(findings.stakes):
        several = len(findings.telling) > 1
        title = f"Winners and losers: {findings.label(stakes.contrast)}" if several else "Winners and losers"
        yield Section("winners" + f"-{place + 1}" * bool(place), title, list(_of_stakes(stakes, glossary)))


def _of_stakes(stakes: Stakes, glossary: Glossary) -> Iterator[Block]:
    carriers, cities = stakes.parts["carrier"], stakes.parts["city"]
    if classes := stakes.parts.get("class"):
        terms = glossary.of_changes(classes.shown().values())
        changes = _parts_table(classes, classes.order().tolist())
        yield Block("Classes", "The change for each class of passengers.", terms, table=changes)
    yield Block(
        "Carriers",
        "The change for each carrier, from the largest gain in passengers to the largest loss."
        + " Agents keep coming here until nobody more can be served, so carriers tend to be full in both scenarios."
        * (stakes.contrast.ensemble.horizon is None),
        glossary.of_changes(carriers.shown().values()),
        table=_parts_table(carriers, carriers.ends(MOST_ROWS).tolist()),
        note=fare_note(stakes.contrast.ensemble),
    )
    change = np.nan_to_num(cities.changes["passengers"].absolute.mean)
    order = np.lexsort((-np.abs(change), ~cities.clear["passengers"])).tolist()
    yield Block(
        "Cities",
        "A city is one or more nearby airports. A circle's area grows with the change in the city's passengers. The "
        "table lists the clear changes first, from the largest to the smallest.",
        glossary.of_changes(cities.shown().values()),
        wide_picture(
            "A map of the change in each city's passengers", functools.partial(difference_map, [stakes.contrast], "")
        ),
        _parts_table(cities, order),
    )
    if stakes.reach is not None and len(stakes.reach.origin):
        yield _reach(stakes.reach, stakes.contrast.ensemble.day.cities)


def _parts_table(parts: Parts, order: Sequence[int]) -> Table:
    shown = parts.shown()
    columns = [
        difference_cells(
            [parts.changes[name].at(at) for at in order], parts.clear[name][order].tolist(), measure, bars=place == 0
        )
        for place, (name, measure) in enumerate(shown.items())
    ]
    names = (Cell(parts.titles[at], parts.codes[at] * (parts.codes[at] != parts.titles[at])) for at in order)
    before = (number(parts.changes[parts.first].baseline_mean[at]) for at in order)
    heads = [parts.part, *(each.change_heading for each in shown.values()), f"{parts.first} in the baseline"]
    return table(heads, list(zip(names, *columns, before, strict=True)))


def _reach(reach: Reach, cities: Cities) -> Block:
    kinds = reach.kinds()
    rows: list[Row] = [
        [
            f"{cities.title[reach.origin[at]]} → {cities.title[reach.destination[at]]}",
            Cell(kinds[at], tone="more" if reach.reachable[at] > reach.baseline_reachable[at] else "less"),
            number(1e6 * reach.demand_share[at], ",.2f"),
        ]
        for at in range(min(len(kinds), _MOST_PAIRS))
    ]
    counts = ", ".join(f"{count:,} {kind}" for kind, count in zip(*np.unique(kinds, return_counts=True), strict=True))
    text = "A pair of cities is reachable if some itinerary joins them while all seats are free. "
    pairs = table(["pair", "change", "demand, per million agents"], rows, 2, of=len(kinds))
    return Block(
        "Pairs that are opened or cut off",
        text + f"These pairs change ({counts}). The one with the most demand comes first.",
        table=pairs,
    )
