"""The report's sections on how the seats fill and whom they serve. They draw a few scenarios, not all."""

import contextlib
import functools
from collections.abc import Iterator, Sequence

import numpy as np

from gpumcp._analysis.ensembles import Ensemble, Lacking
from gpumcp._analysis.findings import Findings
from gpumcp._analysis.measures import MEASURES
from gpumcp._analysis.naming import seat_sweeps
from gpumcp._analysis.supply import underserved
from gpumcp._day.partners import THRESHOLD
from gpumcp._figures import clouds, maps, markets
from gpumcp._figures.histograms import LABELS
from gpumcp._figures.lines import Lines
from gpumcp._figures.strokes import COLOURS
from gpumcp._figures.transition import variance_peaks
from gpumcp._report.blocks import Block, Glossary, Row, Section, number, of_lines, pictures, table, wide_picture

_MOST_CONTRASTS = 3
_P = ("P(t)", "the fraction of the first t agents who are served")
_TRANSITION = [MEASURES[name] for name in ("transition", "transition_width")]


def featured(findings: Findings) -> Lines:
    """A sweep of seats, or else the leading baseline with the scenarios that differ most from it."""
    if findings.seat_sweeps and not findings.telling:
        sweep = findings.seat_sweeps[0]
        return Lines(sweep if len(sweep) <= len(COLOURS) else [*sweep[: len(COLOURS) - 1], sweep[-1]])
    reference = findings.reference()
    others = [each.contrast.ensemble for each in findings.telling if each.contrast.baseline == reference]
    return Lines([reference, *sorted(others[:_MOST_CONTRASTS], key=lambda each: each.number)], few=True)


def collapse(findings: Findings, lines: Lines, glossary: Glossary) -> Iterator[Section]:
    if not seat_sweeps(lines.ensembles):
        return
    text = (
        "The first picture draws P(t) against the number of agents per seat. If more seats only delay the transition, "
        "all curves coincide. If they also make it sharper, its width falls in the second picture. "
        f"{_chosen(findings, lines)}"
    )
    panels = {
        "collapsed_served": "The fraction served against the agents for each seat",
        "widths": "The width of the transition against the seats",
    }
    terms = glossary.new([_P]) + glossary.of(_TRANSITION)
    yield Section("collapse", "Seats and the transition", [of_lines(lines, panels, text, terms)])


def curves(findings: Findings, lines: Lines, glossary: Glossary) -> Iterator[Section]:
    text = "Bands are 95% intervals of the mean, and may be thinner than the lines. " + _chosen(findings, lines)
    panels = {"transition": "The fraction served against t", "seats_left": "The seats left against t"}
    if findings.board is not None:
        text = f"This is the baseline. {text}"
    if findings.telling and len(lines.ensembles) > 1:
        panels = {"differences": "The change in the fraction served against t"} | panels
        text = (
            f"The baseline comes first in the legend, and the first picture shows how the others differ from it. {text}"
        )
    reached = any(np.isfinite(each.measures["transition"]).any() for each in lines.ensembles)
    terms = glossary.new([_P]) + glossary.of(_TRANSITION[:1] * reached)
    if variance_peaks(lines):
        panels["variance"] = "The variance of the seats left against t"
        terms.append(("variance peak", "where the realizations differ most in the seats that are left"))
    yield Section("curves", "How the seats fill", [of_lines(lines, panels, text, terms)])


def itineraries(findings: Findings, lines: Lines) -> Iterator[Section]:
    text = "These show how long the itineraries are, and how many carriers and legs they use. " + _chosen(
        findings, lines
    )
    panels = {name: f"The served itineraries by {label}" for name, (label, _) in LABELS.items()}
    blocks = [of_lines(lines, panels, text)]
    shown = lines.ensembles[:2] if findings.telling else [findings.reference()]
    if len(shown[0].day.carriers) > 1:
        text = (
            "This counts only two-flight itineraries. A line joins two carriers if either one shares more than "
            f"{THRESHOLD:.0%} of those with the other. A darker carrier keeps more of them to itself, and a white one "
            f"has none. A larger circle has more flights{markets.cut_note(shown)}."
        )
        drawn = {
            f"Carriers that share passengers: {each.title}": markets.networks([each], "")
            for each in markets.markets_of(shown)
        }
        blocks.append(Block("Carriers that share passengers", text, pictures=pictures(drawn)))
    yield Section("itineraries", "Itineraries", blocks)


def supply(findings: Findings, glossary: Glossary) -> Iterator[Section]:
    reference = findings.reference()
    with contextlib.suppress(Lacking):
        fair = ("fair share", "the passengers that a city or a pair would have if they were shared out by demand alone")
        cities = Block(
            "",
            f"{findings.naming_the_reference()}A circle's area grows with the passengers who start in that city. It is "
            "blue if they are more than its fair share, and orange if they are fewer.",
            glossary.new([fair]),
            wide_picture("A map of the passengers from each city", functools.partial(maps.city_map, [reference], "")),
        )
        cloud = Block(
            "Pairs of cities",
            "This compares each pair's passengers with its demand. If all pairs were served equally well, 95% of them "
            "would lie between the dashed lines in one realization. Means over several would lie even closer to the "
            "middle. R is the number of agents served.",
            glossary.of([MEASURES["v"]]),
            pictures({"The passengers of each pair against its demand": clouds.supply([reference], "")}),
        )
        yield Section("supply", "Supply against demand", [cities, cloud, *_underserved(reference)])


def _underserved(ensemble: Ensemble) -> Sequence[Block]:
    title = dict(zip(ensemble.day.cities.name, ensemble.day.cities.title, strict=True))
    rows: list[Row] = [
        [
            f"{title[pair.origin]} → {title[pair.destination]}",
            *(number(count, ",.1f") for count in (pair.shortfall, pair.passengers, pair.expected)),
        ]
        for pair in underserved(ensemble).itertuples()
    ]
    text = "These pairs fall furthest short of their fair share of the passengers."
    pairs = table(["pair", "shortfall", "passengers", "fair share"], rows)
    return [Block("Under-served pairs", text, table=pairs)] if rows else []


def _chosen(findings: Findings, lines: Lines) -> str:
    if len(lines.ensembles) >= len(findings.ensembles):
        return ""
    return f"The lines show {len(lines.ensembles)} of the {len(findings.ensembles):,} scenarios."
