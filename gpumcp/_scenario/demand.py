"""A scenario's demand: one of the day's kinds, or a blend of them."""

import numpy as np

from gpumcp import _limits
from gpumcp._day.day import Day, Demand
from gpumcp._day.weights import scaled_weights
from gpumcp._errors import GpumcpError
from gpumcp._memory import require_memory
from gpumcp._scenario.settings import Scenario
from gpumcp._scenario.values import demand_parts

_BYTES_PER_PAIR = 32
_OPTIONS = {"gravity": "`--population`", "tickets": "`--tickets`", "table": "`--demand-table`"}


def chosen_demand(day: Day, scenario: Scenario) -> str:
    """The scenario's setting, or else the day's only kind. Refuses a kind that the day lacks."""
    kinds = day.demand_kinds
    if scenario.demand is None and len(kinds) > 1:
        raise GpumcpError(f"The day holds several kinds of demand. Choose with `--demand`: {', '.join(kinds)}.")
    if scenario.demand is None and not kinds:
        raise GpumcpError(f"The day has no demand. Prepare it with {' or '.join(_OPTIONS.values())}.")
    for kind in demand_parts(scenario.demand or kinds[0]):
        if kind not in (*kinds, "uniform"):
            held = f" It holds: {', '.join(kinds)}." if kinds else ""
            raise GpumcpError(f"The day has no {kind} demand.{held} Prepare it with {_OPTIONS[kind]}.")
    return scenario.demand or kinds[0]


def has_gravity(scenario: Scenario) -> bool:
    """Whether gravity is the demand of a resolved scenario, or a part of it."""
    return "gravity" in demand_parts(str(scenario.demand))


def demand_of(day: Day, scenario: Scenario) -> Demand:
    """The demand of a resolved scenario."""
    parts = [(float(factor), _kind(day, kind, scenario)) for kind, factor in demand_parts(str(scenario.demand)).items()]
    return parts[0][1] if len(parts) == 1 else _blend(parts)


def _kind(day: Day, kind: str, scenario: Scenario) -> Demand:
    if kind == "uniform":
        return _uniform(len(day.cities.name))
    if kind != "gravity":
        return day.demand[kind]
    from gpumcp._day.gravity import gravity_demand

    return gravity_demand(day, scenario.alpha, scenario.beta, scenario.gamma, scenario.min_distance)


def _uniform(cities: int) -> Demand:
    """Every day has it: the same weight for each pair of cities."""
    remedy = "Give a demand table."
    if cities < 2:
        raise GpumcpError("The day has only one city, so nobody travels. Lower `--city-radius` or `--walk-radius`.")
    _limits.require_within("pairs of cities in uniform demand", cities * (cities - 1), _limits.PAIRS, remedy)
    require_memory(_BYTES_PER_PAIR * cities**2, f"uniform demand among {cities:,} cities", remedy)
    origin, destination = (ends.astype(np.int32) for ends in np.nonzero(~np.eye(cities, dtype=bool)))
    return Demand(origin, destination, np.ones(len(origin), dtype=np.int64))


def _blend(parts: list[tuple[float, Demand]]) -> Demand:
    """A pair's fare is the mean of those that its parts give it, by their weights in the blend."""
    keys = [part.origin.astype(np.int64) << 32 | part.destination for _, part in parts]
    pairs = np.unique(np.concatenate(keys))
    _limits.require_within("demanded pairs", len(pairs), _limits.PAIRS, "Leave out the lightest pairs.")
    weight, payers, cents = np.zeros((3, len(pairs)))
    for (factor, part), key in zip(parts, keys, strict=True):
        place, share = np.searchsorted(pairs, key), factor * (part.weight / part.weight.sum())
        weight[place] += share
        if part.fare_cents is not None:
            payers[place] += share * (part.fare_cents > 0)
            cents[place] += share * part.fare_cents
    fares = np.floor(cents / np.where(payers > 0, payers, 1) + 0.5).astype(np.int64) if cents.any() else None
    ends = (pairs >> 32).astype(np.int32), (pairs & 0xFFFFFFFF).astype(np.int32)
    return Demand(*ends, scaled_weights(np.sort(weight), weight), fares)
