"""Contrasts in the order of their size, and the carriers, cities and pairs that win or lose in one of them."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gpumcp._analysis.contrasts import Contrast
from gpumcp._analysis.ensembles import Ensemble, Lacking
from gpumcp._analysis.means import Difference, clear, difference
from gpumcp._analysis.measures import MEASURES, OF_PARTS, Measure
from gpumcp._arrays import Array, Bools, Floats, Int32s


class Comparison(NamedTuple):
    contrast: Contrast
    changes: dict[str, Difference]
    clear: set[str]  # the measures whose change is not chance


class Parts(NamedTuple):
    """How one contrast changes each carrier, city or class. The first measure is the one that ranks them."""

    codes: tuple[str, ...]
    titles: tuple[str, ...]
    changes: dict[str, Difference]
    clear: dict[str, Bools]

    @property
    def first(self) -> str:
        return next(iter(self.changes))

    def order(self, name: str = "") -> Array:
        """From the largest gain to the largest loss."""
        return np.argsort(-np.nan_to_num(self.changes[name or self.first].absolute.mean), kind="stable")

    def ends(self, most: int) -> Array:
        """In that order, without those in the middle if there are too many."""
        order = self.order()
        return order if len(order) <= most else np.concatenate([order[: most // 2], order[-most // 2 :]])

    def headline(self, part: str) -> dict[str, Measure]:
        return {name: each for name, each in OF_PARTS[part].items() if each.shown and name in self.changes}

    def clearly(self, sign: int, name: str = "") -> list[int]:
        """Those that clearly gain (+1) or lose (-1), the largest change first."""
        name = name or self.first
        signs = np.sign(self.changes[name].absolute.mean) * self.clear[name]
        return [at for at in self.order(name)[::sign].tolist() if signs[at] == sign]


class Reach(NamedTuple):
    """The pairs that both scenarios demand, and that can be served at t = 0 more often in one than in the other."""

    origin: Int32s
    destination: Int32s
    demand_share: Floats
    reachable: Floats  # the share of the realizations
    baseline_reachable: Floats

    @property
    def opened(self) -> Bools:
        return self.baseline_reachable == 0

    @property
    def cut_off(self) -> Bools:
        return self.reachable == 0

    def kinds(self) -> list[str]:
        """Under a random disruption, a pair may be reachable in only some realizations."""
        cases = [self.opened, self.cut_off, self.reachable > self.baseline_reachable]
        return np.select(cases, ["opened", "cut off", "reachable more often"], "reachable less often").tolist()


def ranked(contrasts: Sequence[Contrast]) -> list[Comparison]:
    """The largest change first."""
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
    """Without a horizon every flight ends up full, so that `served` mostly counts the seats."""
    if all(each.horizon is not None for contrast in contrasts for each in contrast):
        return "served"
    reach = [[each.measures["reachable_demand"].mean() for each in contrast] for contrast in contrasts]
    return "served" if all(math.isclose(ours, theirs) for ours, theirs in reach) else "reachable_demand"


def changes_by(part: str, contrast: Contrast) -> Parts:
    """Of those that both scenarios have."""
    ensemble, baseline = contrast
    ours, theirs = ensemble.measures_by(part), baseline.measures_by(part)
    (codes, titles), place = ensemble.names_of(part), {code: at for at, code in enumerate(baseline.names_of(part)[0])}
    here = [at for at, code in enumerate(codes) if code in place]
    there = [place[codes[at]] for at in here]
    changes = {
        name: difference(ours[name][:, here], ensemble.indices, theirs[name][:, there], baseline.indices)
        for name in ours
        if name in theirs
    }
    flags = {
        name: clear(each.absolute.mean, each.absolute.sem, each.pairs, OF_PARTS[part][name].least_sd)
        for name, each in changes.items()
    }
    return Parts(tuple(codes[at] for at in here), tuple(titles[at] for at in here), changes, flags)


def reach_changes(contrast: Contrast) -> Reach:
    """The pair with the most demand first."""
    (our_keys, ours), (their_keys, theirs) = map(_reachable, contrast)
    _, here, there = np.intersect1d(our_keys, their_keys, assume_unique=True, return_indices=True)
    demand = contrast.ensemble.demand()
    changed = np.flatnonzero(ours[here] != theirs[there])
    changed = changed[np.argsort(-demand.weight[here[changed]], kind="stable")]
    here, there = here[changed], there[changed]
    share = demand.weight[here] / int(demand.weight.sum())
    return Reach(demand.origin[here], demand.destination[here], share, ours[here], theirs[there])


def _reachable(ensemble: Ensemble) -> tuple[Array, Floats]:
    counts, demand = ensemble.whole_record().pair_reachable, ensemble.demand()
    if counts is None:
        raise Lacking(
            f"{ensemble.file.path} has realizations from a version of gpumcp that kept no list of the reachable pairs. "
            "Run it again."
        )
    return demand.origin.astype(np.int64) << 32 | demand.destination, counts / ensemble.size
