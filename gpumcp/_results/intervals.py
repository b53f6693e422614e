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


def estimate(rows: Array) -> Estimate:
    """From one row for each realization."""
    mean = rows.mean(axis=0)
    return from_moments(len(rows), mean, rows.std(axis=0, ddof=1) if len(rows) > 1 else mean * np.nan)


def from_moments(count: int, mean: Floats, sd: Floats) -> Estimate:
    from scipy.special import stdtrit  # slow to import

    sem = sd / np.sqrt(count)
    margin = sem * (stdtrit(count - 1, 0.975) if count > 1 else np.nan)
    return Estimate(mean, sd, sem, mean - margin, mean + margin)
