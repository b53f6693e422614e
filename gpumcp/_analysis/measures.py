"""The numbers that each realization gives, and their means (docs/statistics.md)."""

import numpy as np

from gpumcp._analysis.ensembles import Ensemble
from gpumcp._arrays import Array, Floats
from gpumcp._bins import T_GRID
from gpumcp._results.intervals import Estimate, estimate
from gpumcp._results.record import Record

PLATEAU_SHARE = 0.9  # The transition is where P(t) leaves this share of its plateau.


def measures(ensemble: Ensemble, record: Record) -> dict[str, Array]:
    """One value for each realization; NaN where it has none, as for the mean length when nobody was served."""
    demand = ensemble.demand()
    reachable = record.reachable_weight / int(demand.weight.sum())
    transition = transition_point(record.served, reachable)
    return {
        "reachable_demand": reachable,
        "served": record.total_served,
        "seats_left": ratio(record.seats - record.total_legs, record.seats),
        "load_factor": ratio(record.total_legs, record.seats),
        "legs": ratio(record.total_legs, record.total_served),
        "length_km": ratio(record.total_length_m / 1000, record.total_served),
        "duration_min": ratio(record.total_duration_min, record.total_served),
        "v": record.pairs_outside / len(demand),
        "transition": transition,
        "served_by_transition": ratio(PLATEAU_SHARE * reachable * transition, record.total_served),
        "last_t": record.last_t,
        "flights": record.flights,
        "seats": record.seats,
        "connections": record.connections,
    }


def transition_point(served: Array, reachable: Floats) -> Floats:
    """For each row, the last t at which served ≥ PLATEAU_SHARE · reachable · t, with served linear between points.

    The last crossing is taken because chance alone makes P(t) dip while t is small.
    """
    t = np.concatenate([[0.0], T_GRID])
    surplus = np.pad(served, ((0, 0), (1, 0))) - PLATEAU_SHARE * reachable[:, None] * t
    last = len(t) - 2 - np.argmax(surplus[:, -2::-1] >= 0, axis=1)
    rows = np.arange(len(served))
    above, below = surplus[rows, last], surplus[rows, last + 1]
    return np.where(below < 0, t[last] + np.diff(t)[last] * ratio(above, above - below), np.nan)


def mean_of(values: Array) -> Estimate:
    """Over the realizations that have a value. Equal values have exactly that mean, and no spread."""
    known = values[~np.isnan(values)].astype(np.float64)
    if not len(known):
        return estimate(np.array([np.nan]))
    shifted = estimate(known - known[0])
    return shifted._replace(mean=shifted.mean + known[0], low=shifted.low + known[0], high=shifted.high + known[0])


def ratio(part: Array | float, whole: Array | float) -> Floats:
    """NaN where the whole is 0."""
    return np.asarray(part / np.where(whole == 0, np.nan, whole))
