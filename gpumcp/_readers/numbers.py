"""Numbers as people write them: with a decimal point or comma, and with or without marks between thousands."""

import math
import re
from collections.abc import Sequence

_MARKS = str.maketrans({"\N{MINUS SIGN}": "-", "\N{RIGHT SINGLE QUOTATION MARK}": "'", **dict.fromkeys("$€£¥₹", "")})


def _pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    """Groups of digits have three each, or in the Indian way two each before the last: 12,34,567."""
    whole = rf"(?:\d*|[1-9]\d{{0,2}}(?:[{thousands}'\s]\d{{3}})+|[1-9]\d?(?:[{thousands}]\d\d)+[{thousands}]\d{{3}})"
    return re.compile(rf"(?=.*\d)([+-]?{whole})(?:[{decimal}](\d*))?([eE][+-]?\d+)?")


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}


def read_number(text: str, decimal: str) -> float:
    """The number in a text that has this decimal mark, or NaN if there is none."""
    match = _PATTERNS[decimal].fullmatch(text.translate(_MARKS).strip()) if len(text) < 400 else None
    if not match:
        return math.nan
    whole, fraction, exponent = match.groups("")
    try:
        return float(f"{re.sub(r'[^0-9+-]', '', whole)}.{fraction}{exponent}")
    except ValueError:
        return math.nan


def range_text(low: float, high: float, whole: bool) -> str:
    """As in "a whole number from 1900 to 2200". Only a number of five digits or more gets commas."""
    least, most = (f"{end:,}" if abs(end) >= 10_000 else str(end) for end in (low, high))
    return f"a {'whole ' * whole}number from {least} {'up' if high == math.inf else f'to {most}'}"


def marks_thousands(column: Sequence[str], marked: Sequence[str], *, sure: bool) -> bool:
    """Whether the rest of a column shows that the mark in values such as 1,200 stands between thousands.

    For that, the column must also hold whole numbers without a mark, all below 1,000. A program that writes 300 would
    write the decimal 1,2 and never 1,200, so a last zero settles it. Without one, the caller must be `sure` that
    decimals are unlikely.
    """
    bare = [text for text in column if text.isdigit()]
    return bool(bare) and max(map(len, bare)) <= 3 and (sure or any(text.endswith("0") for text in marked))
