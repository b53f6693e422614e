"""The summary as it is printed: the findings, then the numbers behind them."""

import textwrap
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from gpumcp._analysis.ensembles import Ensemble, makers
from gpumcp._analysis.findings import Findings
from gpumcp._analysis.measures import MEASURES, Shown
from gpumcp._analysis.naming import context, varying, words_of
from gpumcp._analysis.sentences import fare_note, sentences
from gpumcp._analysis.winners import Parts, Stakes
from gpumcp._analysis.wording import counted, listed, printable, with_margin
from gpumcp._scenario.values import spelt
from gpumcp._vocabulary import speaking

if TYPE_CHECKING:
    from gpumcp._analysis.leaderboard import Leaderboard

_WIDTH = 100
_MOST_CARRIERS = 30
_MEANS = "The numbers are means over the realizations, and ± gives their 95% intervals."
_GREEDY = "Chosen one after another, so that each effect comes on top of those above it:"


def summary_text(ensembles: Sequence[Ensemble]) -> str:
    with speaking(words_of(ensembles)):
        return _text(ensembles)


def _text(ensembles: Sequence[Ensemble]) -> str:
    findings = Findings(ensembles)
    several = any(each.size > 1 for each in ensembles)
    note = _MEANS if several else "One realization gives no interval."
    if (board := findings.board) is not None:
        note = " ".join(f'"{each.heading}" is {each.meaning}.' for each in board.columns.values())
        note += " ± gives the 95% interval. `gpumcp export --ranking` writes all the places to a file."
    blocks = [
        f"{printable(context(ensembles))}; seed {ensembles[0].file.header.seed}",
        "\n".join(map(_wrapped, sentences(findings))),
        _scenarios(findings) if board is None else _ranking(board, board.ranking.top),
        _classes(findings),
        *(block for stakes in findings.stakes for block in _stakes(findings, stakes)),
        *([_GREEDY, _ranking(board.choices, len(board.choices))] if board and board.choices else []),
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
        means = [with_margin(each.mean(name), measure) for name, measure in shown.items()]
        rows.append([str(each.number), *(spelt(each.setting(key)) for key in keys), *means])
    return _columns(rows, 1 + len(keys))


def _classes(findings: Findings) -> str:
    shown, means = findings.class_means()
    rows = [[str(each.number), name, *map(with_margin, row, shown)] for (each, name), row in means.items()]
    return _columns([["#", "class", *(measure.heading for measure in shown)], *rows], 2) if rows else ""


def _ranking(board: "Leaderboard", count: int) -> str:
    rows = [["#", board.ranking.by, *(each.heading for each in board.columns.values()), "realizations"]]
    estimates = {name: board.each(name) for name in board.columns}
    for at, (name, size) in enumerate(zip(board.names[:count], board.rows["realizations"], strict=False)):
        effects = (with_margin(estimates[column][at], each, signed=True) for column, each in board.columns.items())
        rows.append([str(at + 1), name, *effects, f"{size:,}"])
    return _columns(rows, 2)


def _stakes(findings: Findings, stakes: Stakes) -> Iterator[str]:
    carriers, cities = stakes.parts["carrier"], stakes.parts["city"]
    if not any(each.clear[each.first].any() for each in stakes.parts.values()):
        return
    order = carriers.ends(_MOST_CARRIERS).tolist()
    yield _wrapped(f"Winners and losers: {findings.label(stakes.contrast)}")
    yield "\n".join(filter(None, (_changes(carriers, order), _wrapped(fare_note(stakes.contrast.ensemble)))))
    if moved := cities.moved_most():
        yield _changes(cities, moved)
    if classes := stakes.parts.get("class"):
        yield _changes(classes, range(len(classes.codes)))


def _changes(parts: Parts, order: Sequence[int]) -> str:
    shown = parts.shown()
    rows = [[parts.part, *(each.change_heading for each in shown.values())]]
    for at in order:
        changes = (with_margin(parts.changes[name].at(at).absolute, each, signed=True) for name, each in shown.items())
        rows.append([parts.titles[at], *changes])
    return _columns(rows, 1)


def _devices(ensembles: Sequence[Ensemble]) -> str:
    shares = [f"{counted(count, 'realization')} on {each.backend} ({each.device})" for each, count in makers(ensembles)]
    return f"Ran {listed(shares)}."


def _wrapped(text: str) -> str:
    """A number stays on one line with its margin, and an option with its value."""
    joined = printable(text).replace(" ± ", "\0±\0").replace("--agents ", "--agents\0")
    return textwrap.fill(joined, _WIDTH, subsequent_indent="  ", break_on_hyphens=False).replace("\0", " ")


def _columns(rows: Sequence[Sequence[str]], left: int) -> str:
    """Rows of text in aligned columns; the first `left` are flush left."""
    rows = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join(
        "  ".join(
            cell.ljust(widths[at]) if at < left else cell.rjust(widths[at]) for at, cell in enumerate(row)
        ).rstrip()
        for row in rows
    )
