"""How much each contrast changes the measures, which of those changes are clear, and which contrast is the largest."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gpumcp._analysis.contrasts import Contrast
from gpumcp._analysis.means import Difference, clear
from gpumcp._analysis.measures import MEASURES


class Comparison(NamedTuple):
    contrast: Contrast
    changes: dict[str, Difference]
    clear: set[str]  # the measures whose change is not chance


def ranked(contrasts: Sequence[Contrast]) -> list[Comparison]:
    """The largest change comes first. Each measure is tested over all the contrasts at once."""
    found = [Comparison(each, each.changes(), set()) for each in contrasts]
    for name, measure in MEASURES.items():
        if having := [each for each in found if name in each.changes]:
            changes = [each.changes[name] for each in having]
            mean, sem, pairs = np.array([(each.absolute.mean, each.absolute.sem, each.pairs) for each in changes]).T
            for at in np.flatnonzero(clear(mean, sem, pairs, measure.least_sd) & (np.abs(mean) > measure.resolution)):
                having[at].clear.add(name)
    names = (leading_measure(contrasts), "served")
    return sorted(found, key=lambda each: [-abs(float(each.changes[name].absolute.mean)) for name in names])


def leading_measure(contrasts: Sequence[Contrast]) -> str:
    """The measure that ranks them. Without a horizon, `served` mostly counts the seats, and so says little."""
    if all(each.horizon is not None for contrast in contrasts for each in contrast):
        return "served"
    reach = [[each.measures["reachable_demand"].mean() for each in contrast] for contrast in contrasts]
    return "served" if all(math.isclose(ours, theirs) for ours, theirs in reach) else "reachable_demand"
