"""Measures as people read them, in the terminal and in the report."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from gpumcp._analysis.ensembles import Ensemble, describe, shared
from gpumcp._results.intervals import Estimate

ABSENT = "n/a"


class Wording(NamedTuple):
    heading: str
    decimals: int
    percent: bool = False


WORDING = {
    "reachable_demand": Wording("reachable", 1, percent=True),
    "served": Wording("served", 0),
    "seats_left": Wording("seats left", 2, percent=True),
    "legs": Wording("legs", 3),
    "length_km": Wording("length (km)", 1),
    "duration_min": Wording("duration (min)", 1),
    "v": Wording("v", 1, percent=True),
    "transition": Wording("transition t", 0),
    "flights": Wording("flights", 0),
    "seats": Wording("seats", 0),
    "connections": Wording("connections", 0),
}


def with_margin(mean: Estimate, wording: Wording, *, signed: bool = False) -> str:
    """The mean ± half of its 95% interval. A margin too small to show is rounded up, and none means none."""
    scale, unit = (100, "%") if wording.percent else (1, "")
    value, margin = scale * float(mean.mean), scale * float(mean.high - mean.mean)
    if math.isnan(value):
        return ABSENT
    decimals = 1 if wording.decimals == 0 and 0 < margin < 1 else wording.decimals
    text = f"{value:{'+' if signed else ''}z,.{decimals}f}{unit}"
    return f"{text} ± {max(margin, 10**-decimals):,.{decimals}f}" if margin > 0 else text


def context(ensembles: Sequence[Ensemble]) -> str:
    """What these have in common, and how many realizations each has."""
    least, most = (extreme(each.size for each in ensembles) for extreme in (min, max))
    sizes = f"{least:,} to {most:,}" if least < most else f"{most:,}"
    count = f"{sizes} realization{'s' * (most > 1)}{' each' * (len(ensembles) > 1)}"
    return "; ".join(filter(None, (describe(ensembles[0], shared(ensembles)), count)))


def printable(text: str) -> str:
    """Users' text without control characters, which a terminal would obey and an SVG file cannot hold."""
    return "".join(letter if letter.isprintable() else " " for letter in text)


def columns(rows: Sequence[Sequence[str]], left: int) -> str:
    """Rows of text in aligned columns; the first `left` are flush left."""
    rows = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join(
        "  ".join(
            cell.ljust(widths[at]) if at < left else cell.rjust(widths[at]) for at, cell in enumerate(row)
        ).rstrip()
        for row in rows
    )
