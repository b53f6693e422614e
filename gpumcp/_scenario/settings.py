"""The settings of one scenario."""

import math
import numbers
from dataclasses import dataclass
from typing import Any

from gpumcp import _limits
from gpumcp._errors import GpumcpError, suggestion

COOPERATIONS = ("none", "partial", "full")
COSTS = ("length", "duration", "seats")
DEMANDS = ("gravity", "tickets", "table")


@dataclass(frozen=True, kw_only=True)
class Scenario:
    """One combination of settings. Times are minutes.

    `demand` may be None when the day holds one kind. `alpha`, `beta`, `gamma` and `min_distance` (km) shape gravity
    demand. `remove_aircraft` and `remove_flights` are probabilities, drawn anew for each realization. An entry of
    `close_airport` is a code, or `CODE@START/END` with local clock times (`ATL@14:00/18:00`) or ISO 8601 times.
    """

    cooperation: str = "full"
    cost: str = "length"
    demand: str | None = None
    delta: int = 30
    epsilon: int = 60
    max_layover: int | None = None
    alpha: float = 0.5
    beta: float = 0.5
    gamma: float = 1.0
    min_distance: float = 300.0
    remove_carrier: tuple[str, ...] = ()
    remove_aircraft: float = 0.0
    remove_flights: float = 0.0
    close_airport: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        _require_choice("cooperation", self.cooperation, COOPERATIONS)
        _require_choice("cost", self.cost, COSTS)
        if self.demand is not None:
            _require_choice("demand", self.demand, DEMANDS)
        for name in ("delta", "epsilon", *(() if self.max_layover is None else ("max_layover",))):
            self._set(name, _minutes(name, getattr(self, name)))
        for name in ("alpha", "beta", "gamma"):
            self._set(name, _number(name, getattr(self, name), -10, 10))
        self._set("min_distance", _number("min_distance", self.min_distance, 0, _limits.LENGTH_KM))
        for name in ("remove_aircraft", "remove_flights"):
            self._set(name, _number(name, getattr(self, name), 0, 1))
        for name in ("remove_carrier", "close_airport"):
            self._set(name, _codes(name, getattr(self, name)))
        if self.epsilon < self.delta:
            raise GpumcpError(
                f"epsilon ({self.epsilon} min) is less than delta ({self.delta} min). Changing to another carrier "
                "cannot be quicker than staying with one: raise --epsilon or lower --delta."
            )
        if self.max_layover is not None and self.max_layover <= self.delta:
            raise GpumcpError(
                f"max_layover ({self.max_layover} min) must be greater than delta ({self.delta} min), or no flights "
                "connect. It is in minutes: six hours is 360."
            )

    def _set(self, name: str, value: Any) -> None:
        object.__setattr__(self, name, value)


def _require_choice(name: str, value: object, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise GpumcpError(f"Unknown {name} {value!r}. {suggestion(str(value), choices)}")


def _number(name: str, value: Any, low: float, high: float) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not low <= float(value) <= high:
        raise GpumcpError(f"{name} must be a number from {low:,} to {high:,}, not {value!r}.")
    return float(value) + 0.0


def _minutes(name: str, value: Any) -> int:
    minutes = _number(name, value, 0, _limits.SPAN_DAYS * 1440)
    if minutes != math.floor(minutes):
        raise GpumcpError(f"{name} must be a whole number of minutes, not {value!r}.")
    return int(minutes)


def _codes(name: str, value: Any) -> tuple[str, ...]:
    codes = (value,) if isinstance(value, str) else value
    if not isinstance(codes, list | tuple | set | frozenset) or not all(isinstance(code, str) for code in codes):
        raise GpumcpError(f"{name} must be a code or a list of codes, as text, not {value!r}.")
    return tuple(sorted({code.strip() for code in codes} - {""}))
