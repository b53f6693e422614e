"""Where a ranking spends its realizations, and intervals that stay honest after that choice.

Every candidate is *screened* with a few realizations. Those that could belong to the top places are *finalists*, and
are run again on fresh realizations, which alone give their estimates: no choice has looked at those. A candidate's
interval can miss in either stage, so each stage is allowed half of the 5%. The finalists' half is divided among them,
so that their intervals hold all at once, and thus for whichever of them comes first.

A sample is a candidate's paired differences from the baseline, with the sign that makes larger mean a higher place.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gpumcp._arrays import Floats, Int64s

STAGE_MISS = 0.025
MOST_FRESH = 64  # realizations of one finalist
_USUAL_FRESH, _FEWEST_FRESH = 8, 4
_LEAST_SD = 0.5  # A few counts can be equal by chance, which does not show that they always are.
_SEPARATION = 6  # standard errors between two finalists, which leaves their order in no doubt


class Interval(NamedTuple):
    mean: float
    low: float
    high: float


def interval(sample: Floats, miss: float) -> Interval:
    """Student's t interval, which misses the true mean with probability `miss`. One value gives NaN at both ends."""
    from scipy.special import stdtrit  # slow to import

    mean = float(sample.mean())
    margin = _sd(sample) / np.sqrt(len(sample)) * stdtrit(len(sample) - 1, 1 - miss / 2) if len(sample) > 1 else np.nan
    return Interval(mean, mean - float(margin), mean + float(margin))


def finalists(samples: Sequence[Floats], top: int) -> Int64s:
    """The candidates whose intervals do not lie wholly below those of `top` others."""
    _, low, high = np.array([interval(sample, STAGE_MISS) for sample in samples]).T
    bar = np.sort(np.nan_to_num(low, nan=-np.inf))[::-1][min(top, len(samples)) - 1]
    return np.flatnonzero(~(high < bar))


def fresh_realizations(samples: Sequence[Floats], top: int) -> Int64s:
    """How many each candidate gets. Only finalists get any, and those with a close rival get more.

    Together they get at most half as many as the screening had, or 32 for each top place if that is more, unless so
    many are in doubt that this would leave some with under four.
    """
    chosen = finalists(samples, top)
    means, sd = np.array([(samples[each].mean(), _sd(samples[each])) for each in chosen]).T
    order = np.argsort(means)
    gaps = np.diff(means[order], prepend=-np.inf, append=np.inf)
    nearest = np.minimum(gaps[:-1], gaps[1:])[np.argsort(order)]
    with np.errstate(divide="ignore"):  # A spread from so few values may be far too small, hence the median.
        wanted = np.clip((_SEPARATION * np.maximum(sd, np.median(sd)) / nearest) ** 2, _USUAL_FRESH, MOST_FRESH)
    budget = _budget(sum(map(len, samples)), top) - _FEWEST_FRESH * len(chosen)
    beyond = wanted - _FEWEST_FRESH
    counts = np.zeros(len(samples), np.int64)
    counts[chosen] = _FEWEST_FRESH + np.floor(beyond * np.clip(budget / beyond.sum(), 0, 1))
    return counts


def likely_fresh(candidates: int, realizations: int, top: int) -> float:
    """Before a screening: a guess at the fresh realizations of all its finalists and their baseline.

    It is the geometric mean of the numbers when no place is in doubt and when the whole budget is spent.
    """
    fewest = _USUAL_FRESH * (min(top, candidates) + 1)
    most = min(_budget(candidates * realizations, top), MOST_FRESH * candidates) + MOST_FRESH
    return float(np.sqrt(fewest * most))


def _budget(screened: int, top: int) -> int:
    return max(screened // 2, MOST_FRESH // 2 * top)


def _sd(sample: Floats) -> float:
    return max(float(sample.std(ddof=1)), _LEAST_SD)
