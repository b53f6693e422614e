"""Supply against demand: which pairs' passengers lie outside the central 95% of their Poisson distribution."""

import functools

import numpy as np

from gpumcp._arrays import Bools, Floats, Int64s

LOW, HIGH = 0.025, 0.975  # the quantiles that bound the interval
_TABULATED = 4096  # Few pairs carry more passengers than this.


def outside_interval(passengers: Int64s, weight: Int64s) -> Bools:
    """For each pair of one realization, whether its count lies outside [2.5% quantile, 97.5% quantile]."""
    expected = weight * (int(passengers.sum()) / int(weight.sum()))
    least, most = (bounds.take(passengers, mode="clip") for bounds in tabulated_means())
    large = np.flatnonzero(passengers >= _TABULATED)
    least[large], most[large] = _plausible_means(passengers[large])
    return (expected <= least) | (expected > most)


def _plausible_means(counts: Int64s) -> tuple[Floats, Floats]:
    """A count lies inside the interval of exactly the means in (least, most], since the CDF falls with the mean."""
    from scipy.special import pdtri  # slow to import

    return np.where(counts > 0, pdtri(np.maximum(counts - 1, 0), HIGH), -1.0), pdtri(counts, LOW)


@functools.cache
def tabulated_means() -> tuple[Floats, Floats]:
    return _plausible_means(np.arange(_TABULATED))
