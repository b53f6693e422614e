"""Which scenario is compared with which, and their difference, paired by realization."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from gpumcp._analysis.ensembles import DISRUPTIONS, KEYS, Choice, Ensemble, conditions, ensembles_of, matching
from gpumcp._analysis.measures import mean_of, ratio
from gpumcp._arrays import Array
from gpumcp._errors import GpumcpError
from gpumcp._results.intervals import Estimate
from gpumcp._scenario.settings import COOPERATIONS
from gpumcp._study.effects import GRAVITY_SETTINGS

# Settings that change together count as one factor.
_FACTORS = (
    ("cooperation",),
    DISRUPTIONS,
    ("cost",),
    ("delta", "epsilon", "max_layover"),
    ("demand", *GRAVITY_SETTINGS),
    ("day",),
)


class Contrast(NamedTuple):
    ensemble: Ensemble
    baseline: Ensemble


class Difference(NamedTuple):
    pairs: int  # realizations that have a value in both scenarios
    baseline_mean: float
    mean: float
    absolute: Estimate
    relative: Estimate  # of the baseline's mean


def contrasts(ensembles: Sequence[Ensemble], baseline: Choice = None) -> list[Contrast]:
    """Without a baseline, each scenario meets those that differ from it in one factor and come first in it."""
    if baseline is not None:
        return _against(ensembles, conditions(baseline))
    found = []
    for factor in _FACTORS:
        for first, *others in _peers(sorted(ensembles, key=_precedence), factor).values():
            found += [Contrast(other, first) for other in others]
    met = {each.number for contrast in found for each in contrast}
    first = min(ensembles, key=_precedence)
    return found + [Contrast(each, first) for each in ensembles if each.number not in met and each is not first]


def difference(values: Array, indices: Array, baseline_values: Array, baseline_indices: Array) -> Difference:
    """Realization k has the same random streams in both scenarios, so the differences are what is independent."""
    _, ours, theirs = np.intersect1d(indices, baseline_indices, assume_unique=True, return_indices=True)
    after, before = values[ours].astype(np.float64), baseline_values[theirs].astype(np.float64)
    known = ~np.isnan(after - before)
    after, before = after[known], before[known]
    base, absolute = float(mean_of(before).mean), mean_of(after - before)
    change = ratio(absolute.mean, base)
    # The ratio of the means, linearized: these have that ratio as their mean, and its variance to first order.
    linearized = change + ratio(after - before - change * before, base)
    return Difference(len(after), base, float(mean_of(after).mean), absolute, mean_of(linearized))


def _against(ensembles: Sequence[Ensemble], wanted: dict[str, list[Any]]) -> list[Contrast]:
    """The baseline may lie outside the chosen scenarios. Of several, each scenario takes the one otherwise like it."""
    candidates = matching(ensembles_of(ensembles[0].file), wanted)
    free = [key for factor in _FACTORS if set(factor) & set(wanted) for key in factor]
    exact, loose = _peers(candidates, list(wanted)), _peers(candidates, free)
    found = []
    for each in ensembles:
        alike = exact.get(_other_settings(each, list(wanted))) or loose.get(_other_settings(each, free), [])
        alike = candidates if len(candidates) == 1 else alike
        if len(alike) > 1:
            numbers = ", ".join(str(other.number) for other in alike)
            raise GpumcpError(f"The baseline could be any of scenarios {numbers}. Give one value of each setting.")
        found += [Contrast(each, other) for other in alike if other.number != each.number]
    if not found:
        raise GpumcpError("No other scenario can be compared with that baseline. Give it by number, or choose others.")
    return found


def _peers(ensembles: Sequence[Ensemble], free: Sequence[str]) -> dict[tuple[Any, ...], list[Ensemble]]:
    groups: dict[tuple[Any, ...], list[Ensemble]] = {}
    for each in ensembles:
        groups.setdefault(_other_settings(each, free), []).append(each)
    return groups


def _other_settings(ensemble: Ensemble, free: Sequence[str]) -> tuple[Any, ...]:
    return tuple(ensemble.setting(key) for key in KEYS if key not in free)


def _precedence(ensemble: Ensemble) -> tuple[bool, int, int]:
    disturbed = any(map(ensemble.setting, DISRUPTIONS))
    return disturbed, COOPERATIONS.index(ensemble.scenario.cooperation), ensemble.number
