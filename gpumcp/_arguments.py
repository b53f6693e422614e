"""Checks of a single argument or setting. Each takes the name that its error should use, and gives the value back."""

import numbers
from collections.abc import Sequence
from typing import Any

from gpumcp._errors import GpumcpError, suggestion


def one_of(name: str, value: Any, choices: Sequence[str | None]) -> Any:
    if value not in choices:
        raise GpumcpError(f"Unknown {name} {value!r}. {suggestion(str(value), filter(None, choices))}")
    return value


def real_number(name: str, value: Any, low: float, high: float) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or value < low or not value <= high:
        raise GpumcpError(f"{name} must be a number from {low:,} to {high:,}, not {value!r}.")
    return float(value) + 0.0  # The sum turns -0.0 into 0.0.


def whole_number(name: str, value: Any, low: int, high: int) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or not low <= int(value) <= high:
        raise GpumcpError(f"{name} must be a whole number from {low:,} to {high:,}, not {value!r}.")
    return int(value)
