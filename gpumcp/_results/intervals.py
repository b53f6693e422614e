"""The mean over realizations, and its uncertainty."""

from typing import NamedTuple

import numpy as np

from gpumcp._arrays import Array, Floats


class Estimate(NamedTuple):
    """`low` and `high` bound Student's 95% interval of the mean. With one realization all but `mean` are NaN."""

    mean: Floats
    sd: Floats
    sem: Floats
    low: Floats
    high: Floats

    def at(self, column: int) -> "Estimate":
        return Estimate(*(part[column] for part in self))


def estimate(rows: Array) -> Estimate:
    """From one row for each realization. `_analysis.means.mean_of` is slower, but allows for missing values."""
    mean = rows.mean(axis=0)
    return from_moments(len(rows), mean, rows.std(axis=0, ddof=1) if len(rows) > 1 else mean * np.nan)


def from_moments(count: int | Array, mean: Floats, sd: Floats) -> Estimate:
    """`sd` must be NaN where the count is below 2."""
    from scipy.special import stdtrit  # slow to import

    sem = sd / np.sqrt(np.maximum(count, 1))
    margin = sem * stdtrit(np.maximum(count - 1, 1), 0.975)
    return Estimate(mean, sd, sem, mean - margin, mean + margin)
