"""What passengers minimize and what they will pay at most, as the exact integers that engines work with."""

import math
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

from gpumcp._errors import GpumcpError
from gpumcp._scenario.sums import CONSTANT, read_sum, write_sum

# 1/seats is SEAT_SCALE // seats: exact for 1 to 36 seats and for every other divisor, else low by under 7e-15.
SEAT_SCALE = math.lcm(*range(1, 37))

# What a metre, a minute and a change cost under a factor of 1, in millionths. The factor of length is for a km.
_MILLIONTHS = {"length": 10**3, "duration": 10**6, "changes": 10**6}


class Cost(NamedTuple):
    """An itinerary costs its metres, minutes and changes times these, and `per_seat // free seats` for each flight."""

    per_metre: int
    per_minute: int
    per_change: int
    per_seat: int  # SEAT_SCALE under the seats cost, whose other factors are 0; else 0


def check_cost(name: str, value: Any) -> str:
    factors = _cost_factors(str(value))
    if "seats" in factors and factors != {"seats": 1}:
        raise GpumcpError(
            f"In the {name} {value!r}, seats must stand alone and without a factor. "
            "To mix it with other costs, give it to a class of its own with `--passengers`."
        )
    if any(factor * 1000 % 1 for factor in factors.values()):
        raise GpumcpError(f"The {name} {value!r} has a factor with more than three decimals. Round it.")
    return write_sum(factors) or "0*length"


def check_budget(name: str, value: Any) -> str:
    return write_sum(_budget_terms(str(value))) or "0"


def in_integers(cost: str) -> tuple[Cost, Fraction]:
    """A checked cost with its factors scaled to the smallest whole numbers, and the scale, which budgets need too."""
    if cost == "seats":
        return Cost(0, 0, 0, SEAT_SCALE), Fraction(SEAT_SCALE)
    factors = _cost_factors(cost)
    millionths = [int(factors.get(name, 0) * scale) for name, scale in _MILLIONTHS.items()]
    common = math.gcd(*millionths) or 1
    per_metre, per_minute, per_change = (each // common for each in millionths)
    return Cost(per_metre, per_minute, per_change, 0), Fraction(10**6, common)


def budget_terms(max_cost: str) -> tuple[Fraction, Fraction]:
    """A checked budget's constant, and what it grows by for each metre between the two cities."""
    terms = _budget_terms(max_cost)
    return Fraction(terms.get(CONSTANT, 0)), Fraction(terms.get("distance", 0)) / 1000


def _cost_factors(text: str) -> dict[str, Decimal]:
    return read_sum("cost", text, (*_MILLIONTHS, "seats"), "duration + 45*changes")


def _budget_terms(text: str) -> dict[str, Decimal]:
    return read_sum("max_cost", text, (CONSTANT, "distance"), "180 + 0.125*distance")
