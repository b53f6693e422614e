"""Numbers as people write them: with a decimal point or comma, and with or without marks between thousands."""

import math
import re

_MARKS = str.maketrans({"\N{MINUS SIGN}": "-", "\N{RIGHT SINGLE QUOTATION MARK}": "'"})


def _pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    whole = rf"(?:\d*|[1-9]\d{{0,2}}(?:[{thousands}'\s]\d{{3}})+|[1-9]\d?(?:[{thousands}]\d\d)+[{thousands}]\d{{3}})"
    return re.compile(rf"(?=.*\d)([+-]?{whole})(?:[{decimal}](\d*))?([eE][+-]?\d+)?")


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}


def read_number(text: str, decimal: str) -> float:
    """The number, given the decimal mark; NaN if the text is none."""
    match = _PATTERNS[decimal].fullmatch(text.translate(_MARKS)) if len(text) < 400 else None
    if not match:
        return math.nan
    whole, fraction, exponent = match.groups("")
    try:
        return float(f"{re.sub(r'[^0-9+-]', '', whole)}.{fraction}{exponent}")
    except ValueError:
        return math.nan
