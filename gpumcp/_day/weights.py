"""Demand with integer weights, which every engine can draw from exactly."""

import math
from typing import NamedTuple

import numpy as np

from gpumcp import _limits
from gpumcp._arrays import Array, Floats, Int64s
from gpumcp._day.day import Demand

_SCALED_BITS = 40


class Fares(NamedTuple):
    """For each row of demand: the passengers whose fare is known, and what they paid together."""

    payers: Floats
    cents: Floats


def whole_weights(weights: Floats) -> Int64s:
    """Whole numbers within the limit stay as they are. Others are scaled to sum to between 2**39 and 2**40."""
    whole = weights.max() <= _limits.TOTAL_WEIGHT and (weights == np.floor(weights)).all()
    if whole and weights.sum() <= _limits.TOTAL_WEIGHT:  # This sum is exact in any order, to well past the limit.
        return weights.astype(np.int64)
    return scaled_weights(np.sort(weights), weights)


def scaled_weights(ordered: Floats, weights: Floats) -> Int64s:
    """Scale by a power of two, which is exact.

    `ordered` holds the same weights in an order that does not depend on the input's, so that their sum does not.
    """
    largest = math.frexp(ordered.max())[1]
    total = math.frexp(np.ldexp(ordered, -largest).sum())[1] + largest
    return np.maximum(np.rint(np.ldexp(weights, _SCALED_BITS - total)), 1).astype(np.int64)


def summed_demand(origin: Array, destination: Array, weights: Floats, fares: Fares | None = None) -> Demand:
    """Add up rows by pair. Each row has two different cities and a positive weight."""
    pairs, pair = np.unique((origin.astype(np.int64) << 32) + destination, return_inverse=True)
    _limits.require_within("demanded pairs", len(pairs), _limits.PAIRS, "Leave out the lightest pairs.")
    weight = np.zeros(len(pairs), dtype=np.int64)
    np.add.at(weight, pair, whole_weights(weights))
    fare_cents = None if fares is None else _mean_cents(pair, fares)
    return Demand((pairs >> 32).astype(np.int32), (pairs & 0xFFFFFFFF).astype(np.int32), weight, fare_cents)


def ordered_sums(group: Array, values: Floats, groups: int = 0) -> Floats:
    """Sum values by group. They are added in rising order, so that the order of rows cannot change the last bit."""
    order = np.argsort(values)
    return np.bincount(group[order], values[order], groups).astype(np.float64)


def _mean_cents(pair: Array, fares: Fares) -> Int64s | None:
    if not fares.cents.any():
        return None
    payers, cents = (ordered_sums(pair, values) for values in fares)
    return np.floor(np.divide(cents, payers, out=np.zeros(len(cents)), where=payers > 0) + 0.5).astype(np.int64)
