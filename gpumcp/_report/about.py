"""The report's sections on the run itself: each scenario's numbers, the settings, and where it all came from."""

from collections.abc import Iterator, Sequence

import numpy as np

from gpumcp._analysis.ensembles import KEYS, Ensemble, makers
from gpumcp._analysis.measures import MEASURES
from gpumcp._analysis.naming import describe, shared, varying
from gpumcp._analysis.wording import counted
from gpumcp._report.blocks import MOST_ROWS, Block, Cell, Glossary, Row, Section, in_two_lines, mean_cell, number, table
from gpumcp._scenario.phrases import UNITS
from gpumcp._scenario.values import spelt
from gpumcp._spelling import with_flags
from gpumcp._version import __version__

_BASICS = (
    ("agent", "a would-be passenger. Agents come one by one, and each books the best itinerary that still has seats"),
    ("itinerary", "the chain of flights that takes one agent from its origin to its destination"),
    (MEASURES["reachable_demand"].heading, MEASURES["reachable_demand"].meaning),
    ("realization", "one run of the day with its own random agents. Numbers are means over realizations"),
    ("±", "the 95% interval of a mean. It covers the model's randomness, but not errors in the schedule or the demand"),
)
_COOPERATION = {
    "none": ("no cooperation", "passengers change only between flights of one carrier"),
    "partial": ("partial cooperation", "passengers also change between carriers that are partners"),
    "full": ("full cooperation", "passengers change between any carriers"),
}


def first_terms(ensembles: Sequence[Ensemble], *, compared: bool) -> list[tuple[str, str]]:
    """The terms that the findings at the top of the page use."""
    levels = [
        term for level, term in _COOPERATION.items() if any(level == each.setting("cooperation") for each in ensembles)
    ]
    cost = ("cost", "what agents judge an itinerary by, such as its length or its duration. It is not a price")
    baseline = ("baseline", "the scenario, or choice of settings, with which another is compared")
    return [*_BASICS, *[baseline] * compared, *levels, cost]


def cautions(ensembles: Sequence[Ensemble]) -> list[str]:
    file = ensembles[0].file
    synthetic = dict.fromkeys(each.day_name for each in ensembles if each.day.synthetic)
    found = [f"{name}: this day is synthetic. Its results describe no real schedule." for name in synthetic]
    if not file.complete:
        found.append(f"The file holds {file.count:,} of its study's {file.header.planned:,} realizations.")
    if any(each.size == 1 for each in ensembles):
        found.append("One realization gives no interval. Run more with -n to see the uncertainty.")
    return found


def scenarios(ensembles: Sequence[Ensemble], glossary: Glossary) -> Iterator[Section]:
    listed = ensembles[:MOST_ROWS]
    known = {name for each in listed for name, values in each.measures.items() if not np.isnan(values).all()}
    shown = {name: measure for name, measure in MEASURES.items() if measure.shown and name in known}
    keys = varying(ensembles)
    cells = [[mean_cell(each.mean(name), measure) for name, measure in shown.items()] for each in listed]
    headings = [each.heading for each in shown.values()]
    if len(ensembles) == 1:
        means = table([], list(zip(headings, cells[0], strict=True)))
    else:
        names = (Cell(describe(each, keys), f"#{each.number}") for each in listed)
        rows = [[name, *map(in_two_lines, row)] for name, row in zip(names, cells, strict=True)]
        means = table(["scenario", *headings], rows, of=len(ensembles))
    alone = "The baseline's numbers" if ensembles[0].file.header.ranking else "Numbers"
    title = "Each scenario's numbers" if len(ensembles) > 1 else alone
    yield Section("scenarios", title, [Block(terms=glossary.of(shown.values()), table=means)])


def settings(ensembles: Sequence[Ensemble]) -> Iterator[Section]:
    listed, keys = ensembles[:MOST_ROWS], varying(ensembles)
    chosen, ranking = shared(ensembles), ensembles[0].file.header.ranking
    values = {key: (_with_unit(key), spelt(listed[0].setting(key))) for key in KEYS if key not in keys}
    common = [values.pop(key) for key in chosen]
    common += [(f"rank: {key}", spelt(value)) for key, value in ranking._asdict().items()] if ranking else []
    common.append(("at their defaults", ", ".join(map(" = ".join, values.values()))))
    own: list[Row] = [
        [
            number(each.number, "d"),
            *(spelt(each.setting(key)) for key in keys),
            number(each.size),
            each.record().scenario_digest,
        ]
        for each in listed
    ]
    heads = ["#", *map(_with_unit, keys), "realizations", "digest"]
    digest = [("digest", "a checksum of every booking. Two runs with equal digests booked the same seats")]
    blocks = [
        Block("Shared by all scenarios", table=table([], common, 2)),
        Block("Each scenario", terms=digest, table=table(heads, own, len(heads), of=len(ensembles))),
    ]
    yield Section("settings", "Settings", blocks)


def provenance(ensembles: Sequence[Ensemble]) -> Iterator[Section]:
    file = ensembles[0].file
    run = [
        ["results file", f"{file.path.name} (format {file.format_version})"],
        ["written", f"{file.written} by gpumcp {file.version}"],
        ["seed", str(file.header.seed)],
        *(
            ["backend", f"{maker.backend} on {maker.device}, gpumcp {maker.version}: {counted(count, 'realization')}"]
            for maker, count in makers(ensembles)
        ),
        ["this page", f"gpumcp {__version__}"],
        ["model", "minimum-cost percolation: Kim, Diggans and Radicchi, Nature Communications 16, 8105 (2025)"],
        ["coastlines", "GSHHG, by Wessel and Smith (LGPL)"],
    ]
    blocks = [Block("Run", table=table([], run, 2))]
    for each in {each.day_number: each for each in ensembles}.values():
        day = each.day
        counts = {"flights": len(day.flights), "carriers": len(day.carriers), "cities": len(day.cities.name)}
        rows = [
            ["holds", ", ".join(f"{count:,} {what}" for what, count in counts.items())],
            *(["dropped", f"{reason}: {count:,}"] for reason, count in day.dropped.items()),
            *(["note", with_flags(note)] for note in day.notes),
            ["fingerprint", file.header.days[each.day_number].fingerprint],
            *([name, f"SHA-256 {checksum}"] for name, checksum in day.checksums.items()),
        ]
        blocks.append(Block(f"Day {each.day_name}", table=table([], rows, 2)))
    yield Section("provenance", "Provenance", blocks)


def _with_unit(key: str) -> str:
    return f"{key} ({UNITS[key]})" if key in UNITS else key
