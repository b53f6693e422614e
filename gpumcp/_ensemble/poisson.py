"""Supply against demand: which pairs' passengers lie outside the central 95% of their Poisson distribution."""

import functools

import numpy as np
from scipy.special import pdtri

from gpumcp._arrays import Bools, Floats, Int64s

_TAIL = 0.025
_TABULATED = 4096  # Few pairs carry more passengers than this.


def outside_interval(passengers: Int64s, weight: Int64s) -> Bools:
    """For each pair of one realization, whether its count lies outside [2.5% quantile, 97.5% quantile]."""
    expected = weight * (int(passengers.sum()) / int(weight.sum()))
    least, most = (bounds.take(passengers, mode="clip") for bounds in _table())
    large = np.flatnonzero(passengers >= _TABULATED)
    least[large], most[large] = _plausible_means(passengers[large])
    return (expected <= least) | (expected > most)


def _plausible_means(counts: Int64s) -> tuple[Floats, Floats]:
    """A count lies inside the interval of exactly the means in (least, most], since the CDF falls with the mean."""
    return np.where(counts > 0, pdtri(np.maximum(counts - 1, 0), 1 - _TAIL), -1.0), pdtri(counts, _TAIL)


@functools.cache
def _table() -> tuple[Floats, Floats]:
    return _plausible_means(np.arange(_TABULATED))
