"""Supply against demand: which pairs' passengers lie outside the central 95% of their Poisson distribution."""

import functools

import numpy as np

from gpumcp._arrays import Bools, Floats, Int64s

LOW, HIGH = 0.025, 0.975  # the quantiles that bound the interval
_TABULATED = 4096  # Few pairs carry more passengers than this.


class PoissonTest:
    """For the pairs of one demand."""

    def __init__(self, weight: Int64s) -> None:
        self._weight, self._total = weight.astype(np.float64), int(weight.sum())

    def outside(self, passengers: Int64s) -> Bools:
        """For each pair of one realization, whether its count lies outside [2.5% quantile, 97.5% quantile]."""
        expected = self._weight * (int(passengers.sum()) / self._total)
        least, most = (bounds.take(passengers, mode="clip") for bounds in tabulated_means())
        for pair in np.flatnonzero(passengers >= _TABULATED).tolist():
            least[pair], most[pair] = _means_of_large(int(passengers[pair]))
        return (expected <= least) | (expected > most)


@functools.lru_cache(maxsize=1 << 16)
def _means_of_large(count: int) -> tuple[Floats, Floats]:
    return _plausible_means(np.array(count))


def _plausible_means(counts: Int64s) -> tuple[Floats, Floats]:
    """For each count, the range (least, most] of the means whose interval holds that count."""
    from scipy.special import pdtri  # slow to import

    return np.where(counts > 0, pdtri(np.maximum(counts - 1, 0), HIGH), -1.0), pdtri(counts, LOW)


@functools.cache
def tabulated_means() -> tuple[Floats, Floats]:
    return _plausible_means(np.arange(_TABULATED))
