"""What each class of passengers may do on a day, and the demand for each pair in each class."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from gpumcp import _limits
from gpumcp._arrays import Bools, Int64s
from gpumcp._day.day import Day, Demand
from gpumcp._errors import GpumcpError
from gpumcp._scenario.clocks import in_daily_window
from gpumcp._scenario.costs import Cost, budget_terms, in_integers
from gpumcp._scenario.passengers import classes_of
from gpumcp._scenario.settings import Scenario

_DEAREST = 2**59  # No itinerary costs this much, which leaves the engines room to round costs up.
_AMPLE = 2**62  # a budget that admits every itinerary, also under the seats cost


class Preferences(NamedTuple):
    """What one class of passengers minimizes and accepts."""

    cost: Cost
    max_changes: int | None
    max_cost: Int64s | None  # for each pair of the demand
    may_start: Bools  # for each flight, whether an itinerary may begin with it


def preferences_of(day: Day, scenario: Scenario, demand: Demand) -> list[Preferences]:
    classes = classes_of(scenario)
    starts = {window: _may_start(day, window) for window in {each.depart for each in classes}}
    metres = _distances(day, demand) if any("distance" in (each.max_cost or "") for each in classes) else None
    found = []
    for each in classes:
        cost, unit = in_integers(each.cost)
        budgets = None if each.max_cost is None else _budgets(each.max_cost, unit, metres, len(demand))
        found.append(Preferences(cost, each.max_changes, budgets, starts[each.depart]))
    return found


def require_exact_costs(day: Day, scenario: Scenario) -> None:
    """Refuse a cost that could overflow on the longest itinerary that the day might have."""
    flights, chain = day.flights, min(len(day.flights), _limits.CHAIN)
    metres = min(chain * int(flights.length_m.max()), int(flights.length_m.sum()))
    minutes = 2 * int(flights.arrival.max() - flights.departure.min())
    for each in classes_of(scenario):
        cost, _ = in_integers(each.cost)
        if cost.per_metre * metres + cost.per_minute * minutes + cost.per_change * chain >= _DEAREST:
            raise GpumcpError(
                f"The cost {each.cost!r} could grow too large to add up exactly on this day. "
                "Give its factors fewer digits."
            )


def request_weights(demand: Demand, scenario: Scenario) -> Int64s:
    """A *request* is a pair in a class, and has the number `pair * classes + class`.

    Its weight is the product of the pair's and the class's. If those would pass the limit on weights, they are scaled
    down to sum to half of it, and rounded.
    """
    shares = _whole_shares([each.share for each in scenario.passengers if each.share] or [1])
    total = sum(shares) * int(demand.weight.sum())
    if total <= _limits.TOTAL_WEIGHT:
        return np.outer(demand.weight, shares).ravel() if len(shares) > 1 else demand.weight
    scaled = [share * (_limits.TOTAL_WEIGHT // 2) / total for share in shares]
    return np.maximum(np.rint(np.outer(demand.weight, scaled)), 1).astype(np.int64).ravel()


def _whole_shares(shares: Sequence[float]) -> list[int]:
    """The smallest whole numbers in the proportions of the decimals that were typed."""
    exact = [Fraction(repr(share)) for share in shares]
    whole = [int(share * math.lcm(*(each.denominator for each in exact))) for share in exact]
    return [share // math.gcd(*whole) for share in whole]


def _may_start(day: Day, window: str | None) -> Bools:
    flights = day.flights
    boarding = np.ones(len(flights), dtype=bool) if flights.boarding is None else flights.boarding
    return boarding if window is None else boarding & in_daily_window(day, window, flights.origin, flights.departure)


def _distances(day: Day, demand: Demand) -> Int64s:
    """In whole metres, like the lengths of flights."""
    from gpumcp._day.geodesy import distance_m

    metres = distance_m(day.cities.latitude, day.cities.longitude, demand.origin, demand.destination)
    return np.rint(metres).astype(np.int64)


def _budgets(max_cost: str, unit: Fraction, metres: Int64s | None, pairs: int) -> Int64s:
    """Rounded down, which is exact because costs are whole numbers."""
    constant, slope = (term * unit for term in budget_terms(max_cost))
    if metres is None or not slope:
        return np.full(pairs, min(math.floor(constant), _AMPLE))
    common = math.lcm(constant.denominator, slope.denominator)
    start, rise = int(constant * common), int(slope * common)
    # If the sums could pass 63 bits, they are done in Python's own integers.
    fits = max(start + rise * (int(metres.max()) + 1), common) < 2**63
    return np.minimum((start + rise * (metres if fits else metres.astype(object))) // common, _AMPLE).astype(np.int64)
