"""Gravity demand: w = m_o^alpha * m_d^beta / D^gamma, for cities more than a least distance apart."""

from weakref import WeakKeyDictionary

import numpy as np

from gpumcp import _limits
from gpumcp._arrays import Array, Floats
from gpumcp._day.day import Cities, Day, Demand
from gpumcp._day.geodesy import all_distances_m
from gpumcp._day.weights import scaled_weights
from gpumcp._errors import GpumcpError
from gpumcp._memory import require_memory

RECIPES = ("standard", "published")
PUBLISHED_TOTAL = 20_000_000

_BYTES_PER_PAIR = 56
_KEPT_BITS = 24
_DISTANCES: WeakKeyDictionary[Cities, Array] = WeakKeyDictionary()  # A sweep asks again for each scenario.


def gravity_demand(day: Day, alpha: float, beta: float, gamma: float, min_distance_km: float) -> Demand:
    population = day.cities.population
    if population is None:
        raise GpumcpError("The day has no gravity demand. Prepare it with `--population`.")
    count = len(population)
    remedy = "Use a smaller region, or give a demand table."
    _limits.require_within("pairs of cities in gravity demand", count * (count - 1), _limits.PAIRS, remedy)
    require_memory(_BYTES_PER_PAIR * count**2, f"gravity demand among {count:,} cities", remedy)

    metres = _distances(day.cities)
    leaving, arriving = _mass(population, alpha), _mass(population, beta)
    demanded = (metres > 1000 * min_distance_km) & (leaving > 0)[:, None] & (arriving > 0)
    if not demanded.any():
        raise GpumcpError(
            f"There is no gravity demand: no two cities with people are more than {min_distance_km:g} km apart. "
            "Lower `--min-distance`."
        )
    with np.errstate(over="ignore", invalid="ignore"):
        weights = np.outer(leaving, arriving)[demanded] * (metres[demanded] / 1e6) ** -gamma
    if not np.isfinite(weights).all() or not weights.any():
        raise GpumcpError("The gravity weights are too unequal to compute. Bring `--alpha` and `--beta` closer to 0.")
    weights = _coarse(weights)
    origin, destination = (index.astype(np.int32) for index in np.nonzero(demanded))
    if day.gravity_recipe == "published":
        whole = (weights / weights.sum() * PUBLISHED_TOTAL).astype(np.int64)
        return Demand(origin[whole > 0], destination[whole > 0], whole[whole > 0])
    return Demand(origin, destination, scaled_weights(weights, weights))


def _mass(population: Floats, exponent: float) -> Floats:
    """Population to a power, up to a factor. A city without people has no demand, unless the power is 0."""
    share = population / max(population.max(), np.finfo(float).tiny)
    with np.errstate(over="ignore"):
        return np.power(share, exponent, out=np.zeros(len(share)), where=(share > 0) | (exponent == 0))


def _coarse(weights: Floats) -> Floats:
    """Drop the low bits, where `pow` differs between machines. About one weight in 10^8 can still differ."""
    dropped = 53 - _KEPT_BITS
    return ((weights.view(np.int64) + (1 << dropped - 1)) >> dropped << dropped).view(np.float64)


def _distances(cities: Cities) -> Array:
    if cities not in _DISTANCES:
        _DISTANCES[cities] = all_distances_m(cities.latitude, cities.longitude)
    return _DISTANCES[cities]
