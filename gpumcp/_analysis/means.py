"""Means over realizations and paired differences, with their 95% intervals. A NaN is a value that is not known."""

from typing import Any, NamedTuple

import numpy as np

from gpumcp._arrays import Array, Bools, Floats
from gpumcp._results.intervals import Estimate, from_moments

FALSE_DISCOVERIES = 0.05  # the expected share of the clear changes that are due to chance
UNKNOWN = Estimate(*np.full(5, np.nan))


class Difference(NamedTuple):
    pairs: Array  # realizations that have a value in both scenarios
    baseline_mean: Floats
    mean: Floats
    absolute: Estimate
    relative: Estimate  # of the baseline's mean

    def at(self, column: int) -> "Difference":
        pairs, before, after, absolute, relative = self
        return Difference(pairs[column], before[column], after[column], absolute.at(column), relative.at(column))


def count_of(values: Array) -> Array:
    return np.count_nonzero(~np.isnan(values), axis=0)


def mean_of(values: Array) -> Estimate:
    """Down each column, over the rows that have a value. Equal values have exactly that mean, and no spread."""
    values, count = values.astype(np.float64), count_of(values)
    shift = np.fmax.reduce(values, axis=0, initial=np.nan)
    mean = ratio(np.nansum(values - shift, axis=0), count)
    sd = np.sqrt(ratio(np.nansum((values - shift - mean) ** 2, axis=0), np.maximum(count - 1, 0)))
    return from_moments(count, mean + shift, sd)


def capped(mean: Estimate, ceiling: float) -> Estimate:
    """For a mean whose true value is at most the ceiling. The interval holds the truth as often as before."""
    return mean._replace(**{part: np.minimum(getattr(mean, part), ceiling) for part in ("mean", "low", "high")})


def with_interval(name: str, mean: Estimate) -> dict[str, Any]:
    """The columns of a table that hold a mean, the spread of one realization, and the interval."""
    return {name: mean.mean, f"{name}_sd": mean.sd, f"{name}_low": mean.low, f"{name}_high": mean.high}


def difference(values: Array, indices: Array, baseline_values: Array, baseline_indices: Array) -> Difference:
    """Realization k has the same random streams in both scenarios, so the differences are what is independent."""
    _, ours, theirs = np.intersect1d(indices, baseline_indices, assume_unique=True, return_indices=True)
    change = values[ours].astype(np.float64) - baseline_values[theirs]
    after, before = (np.where(np.isnan(change), np.nan, each) for each in (values[ours], baseline_values[theirs]))
    base, absolute = mean_of(before).mean, mean_of(change)
    relative = ratio(absolute.mean, base)
    # The delta method: the mean of these values is the relative change, and to first order they have its variance.
    linearized = relative + ratio(change - relative * before, base)
    return Difference(count_of(change), base, mean_of(after).mean, absolute, mean_of(linearized))


def clear(mean: Floats, sem: Floats, pairs: Array, least_sd: float = 0.0) -> Bools:
    """Which of these changes are not chance, by the rule of Benjamini and Hochberg.

    The interval of each such change excludes zero. That alone would not do: among 300 cities that nothing affects, it
    would hold for 15.
    """
    from scipy.special import stdtr  # scipy.stats has the rule, but a run would wait a second for its import.

    with np.errstate(divide="ignore", invalid="ignore"):
        sem = np.maximum(sem, least_sd / np.sqrt(pairs))
        chance = 2 * stdtr(np.maximum(pairs - 1, 1), -np.abs(np.atleast_1d(mean)) / sem)
    tested = np.sort(chance[~np.isnan(chance)])
    passing = tested[tested < FALSE_DISCOVERIES * np.arange(1, len(tested) + 1) / max(len(tested), 1)]
    return chance <= passing.max(initial=-1)


def ratio(part: Array | float, whole: Array | float) -> Floats:
    """NaN where the whole is 0."""
    return np.asarray(part / np.where(whole == 0, np.nan, whole))
