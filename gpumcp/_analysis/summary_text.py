"""The summary as it is printed: the findings, then the numbers behind them."""

import textwrap
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from gpumcp._analysis.comparisons import Parts
from gpumcp._analysis.ensembles import Ensemble
from gpumcp._analysis.findings import Findings, Stakes
from gpumcp._analysis.means import mean_of
from gpumcp._analysis.measures import MEASURES, OF_PARTS, Measure, Shown
from gpumcp._analysis.naming import context, varying, words_of
from gpumcp._analysis.summary import makers, moved_most
from gpumcp._analysis.wording import ABSENT, columns, counted, fare_note, listed, printable, sentence, with_margin
from gpumcp._scenario.values import spelt
from gpumcp._vocabulary import speaking

if TYPE_CHECKING:
    from gpumcp._analysis.places import Places

_WIDTH = 100
_MOST_CARRIERS = 30


def summary_text(ensembles: Sequence[Ensemble]) -> str:
    with speaking(words_of(ensembles)):
        return _text(ensembles)


def _text(ensembles: Sequence[Ensemble]) -> str:
    findings = Findings(ensembles)
    several = any(each.size > 1 for each in ensembles)
    note = "Means over realizations, ± their 95% intervals." if several else "One realization gives no interval."
    if (places := findings.places) is not None:
        note = " ".join(sentence(f"{each.heading} is {each.meaning}") for each in places.columns.values())
        note += " The 95% intervals allow for the choice of finalists. `gpumcp export --ranking` writes every place."
    blocks = [
        f"{printable(context(ensembles))}; seed {ensembles[0].file.header.seed}",
        "\n".join(map(_wrapped, findings.sentences())),
        _scenarios(findings) if places is None else _ranking(places, places.ranking.top),
        _classes(findings.ensembles),
        *(block for stakes in findings.stakes for block in _stakes(findings, stakes)),
        _ranking(places.choices, len(places.choices)) if places and places.choices else "",
        f"{_wrapped(note)}\n{_wrapped(_devices(ensembles))}",
    ]
    return "\n\n".join(filter(None, blocks))


def _scenarios(findings: Findings) -> str:
    ensembles, keys = findings.ensembles, varying(findings.ensembles)
    names = [name for name, measure in MEASURES.items() if measure.shown == Shown.HEADLINE]
    if findings.seat_sweeps and not findings.telling:
        names = ["served", "seats_left", "transition", "transition_width"]
    shown = {name: MEASURES[name] for name in names if any(name in each.measures for each in ensembles)}
    rows = [["#", *keys, *(measure.heading for measure in shown.values())]]
    for each in ensembles:
        means = [_mean(each, name, measure) for name, measure in shown.items()]
        rows.append([str(each.number), *(spelt(each.setting(key)) for key in keys), *means])
    return columns(rows, 1 + len(keys))


def _classes(ensembles: Sequence[Ensemble]) -> str:
    values = {each: each.measures_by("class") for each in ensembles if each.classes}
    shown = {
        name: measure for name, measure in OF_PARTS["class"].items() if any(name in each for each in values.values())
    }
    rows = [["#", "class", *(measure.heading for measure in shown.values())]]
    for each, known in values.items():
        for at, code in enumerate(each.classes):
            means = (
                with_margin(mean_of(known[name][:, at]), shown[name]) if name in known else ABSENT for name in shown
            )
            rows.append([str(each.number), code, *means])
    return columns(rows, 2) if values else ""


def _ranking(places: "Places", count: int) -> str:
    """The first places, or the greedy choices, each of which counts on top of those before it."""
    what = "then also" if "total" in places.rows else places.ranking.by
    rows = [["#", what, *(each.heading for each in places.columns.values()), "realizations"]]
    estimates = {name: places.each(name) for name in places.columns}
    for at, (name, size) in enumerate(zip(places.names[:count], places.rows["realizations"], strict=False)):
        effects = (with_margin(estimates[column][at], each, signed=True) for column, each in places.columns.items())
        rows.append([str(at + 1), name, *effects, f"{size:,}"])
    return columns(rows, 2)


def _mean(ensemble: Ensemble, name: str, measure: Measure) -> str:
    return with_margin(mean_of(ensemble.measures[name]), measure) if name in ensemble.measures else ABSENT


def _stakes(findings: Findings, stakes: Stakes) -> Iterator[str]:
    carriers, cities = stakes.parts["carrier"], stakes.parts["city"]
    if not any(each.clear[each.first].any() for each in stakes.parts.values()):
        return
    order = carriers.ends(_MOST_CARRIERS).tolist()
    yield _wrapped(f"Winners and losers: {findings.label(stakes.contrast)}")
    yield "\n".join(filter(None, (_changes("carrier", carriers, order), _wrapped(fare_note(stakes.contrast[0])))))
    if moved := moved_most(cities):
        yield _changes("city", cities, moved)
    if classes := stakes.parts.get("class"):
        yield _changes("class", classes, range(len(classes.codes)))


def _changes(part: str, parts: Parts, order: Sequence[int]) -> str:
    shown = parts.headline(part)
    rows = [[part, *(each.change_heading for each in shown.values())]]
    for at in order:
        changes = (with_margin(parts.changes[name].at(at).absolute, each, signed=True) for name, each in shown.items())
        rows.append([parts.titles[at], *changes])
    return columns(rows, 1)


def _devices(ensembles: Sequence[Ensemble]) -> str:
    shares = [f"{counted(count, 'realization')} on {each.backend} ({each.device})" for each, count in makers(ensembles)]
    return f"Ran {listed(shares)}."


def _wrapped(text: str) -> str:
    """A number stays on one line with its margin, and an option with its value."""
    joined = printable(text).replace(" ± ", "\0±\0").replace("--agents ", "--agents\0")
    return textwrap.fill(joined, _WIDTH, subsequent_indent="  ", break_on_hyphens=False).replace("\0", " ")
