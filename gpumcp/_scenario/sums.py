"""Sums of multiples of names, such as `duration + 45*changes`. They are parsed, and never evaluated as code."""

import re
from collections.abc import Mapping, Sequence
from decimal import Decimal

from gpumcp._errors import GpumcpError, suggestion

CONSTANT = ""  # the name of a term that is only a number
NUMBER = r"(?:\d{1,30}\.?\d{0,30}|\.\d{1,30})(?:e[+-]?\d{1,2})?"

_LARGEST = 10**9
_TERM = re.compile(rf"\s*(?:({NUMBER})(?:\s*\*\s*([a-z_]+))?|([a-z_]+)(?:\s*\*\s*({NUMBER}))?)\s*(\+|\Z)", re.ASCII)


def read_sum(what: str, text: str, names: Sequence[str], example: str) -> dict[str, Decimal]:
    """The factor of each name that has one above 0, in the order of `names`."""
    factors = dict.fromkeys(names, Decimal(0))
    lowered, at, more = text.lower(), 0, True
    while more:
        term = _TERM.match(lowered, at)
        name = (term[2] or term[3] or CONSTANT) if term else CONSTANT
        if name != CONSTANT and name not in factors:
            within = f" in {text!r}" if name != lowered.strip() else ""
            raise GpumcpError(f"Unknown {what} {name!r}{within}. {suggestion(name, filter(None, names))}")
        if not term or name not in factors:
            raise GpumcpError(
                f"Cannot read the {what} {text!r}. Write a sum whose factors are 0 or more, such as '{example}'."
            )
        factors[name] += Decimal(term[1] or term[4] or 1)
        at, more = term.end(), bool(term[5])
    if max(factors.values()) > _LARGEST:
        raise GpumcpError(f"The {what} {text!r} has a number above {_LARGEST:,}. Use smaller ones.")
    return {name: factor for name, factor in factors.items() if factor}


def write_sum(factors: Mapping[str, Decimal]) -> str:
    """The standard spelling of a sum, so that equal sums are equal as text."""
    return " + ".join(
        plain(factor) if name == CONSTANT else name if factor == 1 else f"{plain(factor)}*{name}"
        for name, factor in factors.items()
    )


def plain(number: Decimal) -> str:
    """Without an exponent or trailing zeros."""
    return f"{number.normalize():f}"
