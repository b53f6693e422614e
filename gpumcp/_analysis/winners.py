"""The carriers, cities, classes and pairs of cities that win or lose in one comparison."""

import contextlib
from typing import NamedTuple

import numpy as np

from gpumcp._analysis.contrasts import Contrast
from gpumcp._analysis.ensembles import Ensemble, Lacking
from gpumcp._analysis.means import Difference, clear, difference
from gpumcp._analysis.measures import OF_PARTS, Measure
from gpumcp._arrays import Array, Bools, Floats, Int32s
from gpumcp._results.connection_use import pair_keys

_FEW = 5


class Parts(NamedTuple):
    """How one contrast changes each carrier, city or class. The first measure is the one that ranks them."""

    part: str  # "carrier", "city" or "class"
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

    def shown(self) -> dict[str, Measure]:
        return {name: each for name, each in OF_PARTS[self.part].items() if each.shown and name in self.changes}

    def moved_most(self) -> list[int]:
        """A few clear winners and a few clear losers, from the largest gain to the largest loss."""
        return self.clearly(1)[:_FEW] + self.clearly(-1)[:_FEW][::-1]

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


class Stakes(NamedTuple):
    """Who wins and who loses in one contrast. `reach` is None if the run kept no tallies of pairs."""

    contrast: Contrast
    parts: dict[str, Parts]  # by "carrier", "city" and, if there are any, "class"
    reach: Reach | None


def stakes_of(contrast: Contrast) -> Stakes | None:
    """None for a file of format 1, which has no counts by carrier or city."""
    try:
        parts = {part: changes_by(part, contrast) for part in OF_PARTS if part != "class" or contrast.classes}
    except Lacking:
        return None
    with contextlib.suppress(Lacking):
        return Stakes(contrast, parts, reach_changes(contrast))
    return Stakes(contrast, parts, None)


def changes_by(part: str, contrast: Contrast) -> Parts:
    """For the carriers, cities or classes that both scenarios have."""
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
    return Parts(part, tuple(codes[at] for at in here), tuple(titles[at] for at in here), changes, flags)


def reach_changes(contrast: Contrast) -> Reach:
    """The pair with the most demand comes first."""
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
    return pair_keys(demand.origin, demand.destination), counts / ensemble.size
