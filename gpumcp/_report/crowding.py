"""The report's section on where and when vehicles fill, for a day with trips."""

import contextlib
import functools
from collections.abc import Iterator

from gpumcp._analysis.crowding import FULL, crowding, fullest_links
from gpumcp._analysis.ensembles import Lacking
from gpumcp._analysis.findings import Findings
from gpumcp._figures.crowding import MOST_LINKS, crowding_hours, crowding_map
from gpumcp._report.blocks import Block, Cell, Glossary, Row, Section, number, table, wide_picture
from gpumcp._scenario.passengers import classes_of

_TERMS = (
    ("link", "the way from one stop to the next, in one direction"),
    ("full", f"on average, at least {FULL:.0%} of the vehicle's seats are taken on that link"),
)


def where_and_when(findings: Findings, glossary: Glossary) -> Iterator[Section]:
    reference = findings.reference()
    if not reference.day.trips:
        return
    with contextlib.suppress(Lacking):
        links = fullest_links(crowding(reference))
        where = Block(
            "",
            f"{findings.naming_the_reference()}On {(links['full'] > 0).sum():,} of the {len(links):,} links, at least "
            "one vehicle is full. A wider line has more passengers. Its colour shows the share of seats that are taken "
            "in its fullest hour.",
            glossary.new(_TERMS),
            wide_picture("A map of the loads", functools.partial(crowding_map, [reference], "")),
        )
        text = "These links have the largest numbers of full vehicles. In a blank hour, no vehicle leaves."
        if not any(each.depart for each in classes_of(reference.scenario)):
            text += (
                " These agents have no preferred time, so they fill the best itineraries of the day first, whatever "
                "the hour. For rush hours, give classes of passengers their own times with --passengers."
            )
        hours = wide_picture("The loads by link and hour", functools.partial(crowding_hours, [reference], ""))
        links = links.head(MOST_LINKS)
        rows: list[Row] = [
            [
                f"{link.origin_name} → {link.destination_name}",
                *(number(count) for count in (link.passengers, link.vehicles, link.full)),
                Cell(f"{link.hour:02}:00", value=link.hour),
                number(link.peak_load_factor, ".0%"),
            ]
            for link in links.itertuples()
        ]
        heads = ["link", "passengers", "vehicles", "full", "fullest hour", "seats taken then"]
        blocks = [
            where,
            Block("By the hour", text, pictures=hours),
            Block("The fullest links", table=table(heads, rows)),
        ]
        yield Section("crowding", "Where and when vehicles fill", blocks)
