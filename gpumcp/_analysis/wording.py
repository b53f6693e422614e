"""Numbers and lists as people read them, in the terminal and in the report."""

import math
from collections.abc import Sequence

from gpumcp._analysis.measures import Column
from gpumcp._results.intervals import Estimate
from gpumcp._vocabulary import spoken

ABSENT = "n/a"


def with_margin(mean: Estimate, measure: Column, *, signed: bool = False) -> str:
    """The mean ± the margin of its 95% interval. A change is `signed`, and a change of a percentage is in points."""
    scale = 100 if measure.percent else 1
    value, margin = scale * float(mean.mean), scale * float(mean.mean - mean.low)
    if math.isnan(value):
        return ABSENT
    if signed and not value and not margin > 0:
        return "0"
    if signed:
        return _plus_minus(value, margin, _decimals(value, margin, measure.decimals), "+")
    decimals = 1 if measure.decimals == 0 and 0 < margin < 1 else measure.decimals
    return _plus_minus(value, margin, decimals, unit="%" * measure.percent)


def amount(change: Estimate) -> str:
    """The size of a change in a count, without its sign."""
    margin = float(change.high - change.mean)
    return _plus_minus(abs(float(change.mean)), margin, _decimals(float(change.mean), margin, 0))


def more_or_fewer(change: Estimate, countable: bool = True) -> str:
    return f"{amount(change)} {'more' if change.mean > 0 else 'fewer' if countable else 'less'}"


def percent(share: float, *, signed: bool = False) -> str:
    """With two significant digits, however small it is."""
    if not math.isfinite(share):
        return ABSENT
    decimals = max(1 - math.floor(math.log10(abs(100 * share))), 0) if share else 0
    return f"{share:+,.{decimals}%}" if signed else f"{abs(share):,.{decimals}%}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def listed(words: Sequence[str]) -> str:
    return " and ".join(filter(None, (", ".join(words[:-1]), *words[-1:])))


def sentence(text: str) -> str:
    """A Greek letter at the start is a symbol, and keeps its case."""
    return f"{text[0].upper() if text[0].isascii() else text[0]}{text[1:]}."


def _decimals(value: float, margin: float, usual: int) -> int:
    """The decimals of a change. A negative number of them rounds to tens, hundreds and so on.

    They show two digits of the margin, or only one if two would take more decimals than the measure usually has. A
    change without a margin keeps at least one digit.
    """
    if not margin > 0:
        return max(usual, -math.floor(math.log10(abs(value)))) if value else usual
    first = -math.floor(math.log10(margin))
    return min(first + 1, max(usual, min(first, usual + 2)))


def _plus_minus(value: float, margin: float, decimals: int, sign: str = "", unit: str = "") -> str:
    """A margin that is too small to show is rounded up, so that only an exact number stands without one."""
    places = max(decimals, 0)
    text = f"{round(value, decimals):{sign}z,.{places}f}{unit}"
    return f"{text} ± {round(max(margin, 10**-decimals), decimals):,.{places}f}" if margin > 0 else text


def printable(text: str) -> str:
    """In the day's words, and without control characters, which a terminal would obey and an SVG file cannot hold."""
    return "".join(letter if letter.isprintable() else " " for letter in spoken(text))
