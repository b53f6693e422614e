"""The kinds of value that settings take: how each is read from text, checked, and spelt."""

import math
import re
from collections.abc import Callable
from decimal import Decimal
from typing import Any, NamedTuple

from gpumcp import _limits
from gpumcp._arguments import one_of, real_number
from gpumcp._errors import GpumcpError
from gpumcp._scenario.costs import check_budget, check_cost
from gpumcp._scenario.sums import NUMBER, plain, read_sum, write_sum

NOTHING = "none"  # as text: no carrier removed, no longest layover, no horizon
DEMANDS = ("gravity", "tickets", "table", "uniform")

_COLLECTIONS = (list, tuple, set, frozenset)


class Unset:
    """Marks a value that the user did not give. It acts as the usual default, unless the day has its own."""


class UnsetText(str, Unset): ...


class UnsetWhole(int, Unset): ...


class UnsetNumber(float, Unset): ...


class Kind(NamedTuple):
    """How the values of a setting are read and checked."""

    read: Callable[[str], Any]  # from the text of one value, as it is typed
    check: Callable[[str, Any], Any]  # from the setting's name and any value to the value's standard form; or raises
    is_single: Callable[[Any], bool] = lambda _: False  # whether a collection is one value, and not a sweep


def spelt(value: Any) -> str:
    """One value of a setting, as it is typed."""
    if value is None or value == ():
        return NOTHING
    if isinstance(value, tuple):
        return getattr(value, "name", None) or ("/" if isinstance(value[0], tuple) else "+").join(
            spelt(part) if isinstance(part, tuple) else part for part in value
        )
    return str(value) if isinstance(value, str) else str(value).removesuffix(".0")


def plain_data(value: Any) -> Any:
    """A setting's value in the types that JSON has."""
    return value.as_data() if hasattr(value, "as_data") else value


def optional(kind: Kind, absent: Any = None) -> Kind:
    """Also takes `none` and None, which stand for `absent`."""
    return Kind(
        lambda text: absent if text.lower() == NOTHING else kind.read(text),
        lambda name, value: absent if value is None else kind.check(name, value),
        kind.is_single,
    )


def choice(choices: tuple[str, ...]) -> Kind:
    return Kind(str.lower, lambda name, value: one_of(name, value, choices))


def number(low: float, high: float) -> Kind:
    return Kind(_read_number, lambda name, value: real_number(name, value, low, high))


def whole(what: str, high: int) -> Kind:
    def check(name: str, value: Any) -> int:
        found = real_number(name, value, 0, high)
        if found != math.floor(found):
            raise GpumcpError(f"{name} must be a whole number of {what}, not {value!r}.")
        return int(found)

    return Kind(_read_number, check)


def _read_number(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text  # The check says what is wrong with it.


def _check_codes(name: str, value: Any) -> tuple[str, ...]:
    codes = (value,) if isinstance(value, str) else value
    if not isinstance(codes, _COLLECTIONS) or not all(isinstance(code, str) for code in codes):
        raise GpumcpError(f"{name} must be a code or a list of codes, as text, not {value!r}.")
    return tuple(sorted({code.strip() for code in codes} - {""}))


def _read_closures(text: str) -> list[str]:
    """Split at plus signs, but not at that of a UTC offset such as +01:00."""
    return re.split(r"\+(?!\d\d(?::?\d\d)?\s*(?:[/+]|$))" if "@" in text else r"\+", text)


def _check_routes(name: str, value: Any) -> tuple[str, ...]:
    """A route runs both ways, so its ends are sorted, unless the codes hold hyphens themselves."""
    routes = set()
    for route in _check_codes(name, value):
        ends = [end.strip() for end in route.split("-")]
        if len(ends) < 2 or not (ends[0] and ends[-1]):
            raise GpumcpError(f"Cannot read the route {route!r}. Join its two airports with a hyphen, as in JFK-LAX.")
        routes.add("-".join(sorted(ends)) if len(ends) == 2 else route)
    return tuple(sorted(routes))


def _read_groups(text: str) -> list[list[str]]:
    return [group.split("+") for group in text.split("/")]


def _check_groups(name: str, value: Any) -> tuple[tuple[str, ...], ...]:
    given = _read_groups(value) if isinstance(value, str) else value
    nested = isinstance(given, _COLLECTIONS) and all(isinstance(group, _COLLECTIONS) for group in given)
    groups = {_check_codes(name, group) for group in (given if nested else [given])}
    if lone := [group for group in groups if len(group) < 2]:
        raise GpumcpError(
            f"{name} needs two or more carriers, not {spelt(lone[0])!r}. Join them with plus signs, as in AA+AS; "
            "a comma starts another scenario."
        )
    return tuple(sorted(groups))


def _check_demand(name: str, value: Any) -> str:
    factors = read_sum(name, str(value), DEMANDS, "0.7*tickets + 0.3*gravity")
    if not factors:
        raise GpumcpError(f"The demand {value!r} is 0 for every pair. Give one kind a factor above 0.")
    by_size = dict(sorted(factors.items(), key=lambda term: -term[1]))
    return write_sum(by_size) if len(factors) > 1 else next(iter(factors))


def demand_parts(demand: str) -> dict[str, Decimal]:
    """The factor of each kind in a checked setting."""
    return read_sum("demand", demand, DEMANDS, "")


def _check_agents(name: str, value: Any) -> int | str:
    if found := re.fullmatch(rf"\s*({NUMBER})\s*(%?)\s*", str(value).lower(), re.ASCII):
        amount = Decimal(found[1])
        if found[2] and amount:
            return f"{plain(amount)}%"
        if 1 <= amount <= _limits.AGENTS and amount == int(amount):
            return int(amount)
    raise GpumcpError(
        f"{name} must be a whole number from 1 to 1e18, such as 2e6, or a share of the day's seats, such as 67%; "
        f"not {value!r}."
    )


def clock_times(window: str) -> tuple[int, int]:
    """The minutes after midnight of START/END. Raises ValueError unless those are two different clock times."""
    times = [re.fullmatch(r"([01]?\d|2[0-3]):[0-5]\d|24:00", text.strip(), re.ASCII) for text in window.split("/")]
    opens, closes = (int(time[0][:-3]) * 60 + int(time[0][-2:]) for time in times if time)
    if opens == closes or len(times) > 2:
        raise ValueError(window)
    return opens, closes


def _check_window(name: str, value: Any) -> str:
    try:
        return "/".join(f"{time // 60:02}:{time % 60:02}" for time in clock_times(str(value)))
    except ValueError:
        raise GpumcpError(
            f"{name} must be two different local times, such as 06:00/10:00 or 22:00/02:00, not {value!r}."
        ) from None


COST = Kind(str.lower, check_cost)
CHANGES = optional(whole("changes", _limits.CHAIN))
BUDGET = optional(Kind(str, check_budget))
WINDOW = optional(Kind(str, _check_window))
MINUTES = whole("minutes", _limits.SPAN_DAYS * 1440)
PROBABILITY = optional(number(0, 1), 0.0)
CODES = optional(Kind(lambda text: text.split("+"), _check_codes), ())
CLOSURES = optional(Kind(_read_closures, _check_codes), ())
ROUTES = optional(Kind(CODES.read, _check_routes), ())
GROUPS = optional(Kind(_read_groups, _check_groups), ())
DEMAND = Kind(str.lower, lambda name, value: None if value is None else _check_demand(name, value))
AGENTS = optional(Kind(str, _check_agents))
