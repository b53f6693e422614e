"""Which scenario is compared with which, and their difference, paired by realization."""

from collections.abc import Sequence
from typing import NamedTuple, NoReturn

import numpy as np

from gpumcp._analysis.ensembles import Choice, Ensemble, Lacking, conditions, matching
from gpumcp._analysis.means import Difference, difference
from gpumcp._analysis.naming import other_settings, peers, varying
from gpumcp._errors import GpumcpError
from gpumcp._scenario.settings import COOPERATIONS, DISRUPTIONS, FACTORS, WHAT_IFS, changed

_FACTORS = (*FACTORS, ("day",))


class Contrast(NamedTuple):
    ensemble: Ensemble
    baseline: Ensemble

    @property
    def on_one_day(self) -> bool:
        """Flights, carriers and cities are numbered within their day."""
        return self.ensemble.day_number == self.baseline.day_number

    @property
    def classes(self) -> list[str]:
        """The classes of passengers that both have."""
        return [name for name in self.ensemble.classes if name in self.baseline.classes]

    def changes(self) -> dict[str, Difference]:
        """The difference in each measure that both have."""
        names = [name for name in self.ensemble.measures if name in self.baseline.measures]
        ours, theirs = (np.column_stack([each.measures[name] for name in names]) for each in self)
        change = difference(ours, self.ensemble.indices, theirs, self.baseline.indices)
        return {name: change.at(column) for column, name in enumerate(names)}


def contrasts(ensembles: Sequence[Ensemble], baseline: Choice = None) -> list[Contrast]:
    """Pair each scenario with its baseline.

    If none is given, one factor at a time is varied: among scenarios that differ only in that factor, the plainest is
    the baseline of the others. A scenario that this leaves out is compared with the plainest of all.

    A ranking has no contrasts: it chose where to spend its realizations, which plain paired intervals do not allow for.
    """
    if ensembles[0].file.header.ranking:
        return [] if baseline is None else _refuse_a_ranking(ensembles[0])
    if baseline is not None:
        return _against(ensembles, conditions(baseline))
    found, ordered, differing = [], sorted(ensembles, key=_precedence), set(varying(ensembles))
    for factor in filter(differing.intersection, _FACTORS):
        for first, *others in peers(ordered, factor).values():
            found += [Contrast(other, first) for other in others]
    met = {each.number for contrast in found for each in contrast}
    first = ordered[0]
    return found + [Contrast(each, first) for each in ensembles if each.number not in met and each is not first]


def required_contrasts(ensembles: Sequence[Ensemble], baseline: Choice, *, one_day: bool) -> list[Contrast]:
    if met := [each for each in contrasts(ensembles, baseline) if each.on_one_day or not one_day]:
        return met
    if ensembles[0].file.header.ranking:
        _refuse_a_ranking(ensembles[0])
    raise Lacking(
        f"A comparison needs two scenarios{' on one day' if one_day else ''}. "
        "Choose more with `--where`, name one with `--baseline`, or run a sweep such as `--cooperation none,full`."
    )


def _refuse_a_ranking(ensemble: Ensemble) -> NoReturn:
    raise Lacking(
        f"{ensemble.file.path} is a ranking, whose intervals must allow for the choice of its finalists. Use the table "
        "or figure `ranking`. To compare one candidate in detail, give it to `gpumcp run`."
    )


def _against(ensembles: Sequence[Ensemble], wanted: dict[str, list[str]]) -> list[Contrast]:
    """The baseline may lie outside the chosen scenarios. Of several, each scenario takes the one otherwise like it."""
    candidates = matching(ensembles[0].everything(), wanted)
    free = [key for factor in _FACTORS if set(factor) & set(wanted) for key in factor]
    exact, loose = peers(candidates, list(wanted)), peers(candidates, free)
    found = []
    for each in ensembles:
        alike = exact.get(other_settings(each, list(wanted))) or loose.get(other_settings(each, free), [])
        alike = candidates if len(candidates) == 1 else alike
        if len(alike) > 1:
            numbers = ", ".join(str(other.number) for other in alike)
            raise GpumcpError(f"The baseline could be any of scenarios {numbers}. Give one value of each setting.")
        found += [Contrast(each, other) for other in alike if other.number != each.number]
    if not found:
        raise GpumcpError("No other scenario can be compared with that baseline. Give it by number, or choose others.")
    return found


def _precedence(ensemble: Ensemble) -> tuple[int, int, int]:
    """The plainest scenario has the fewest what-ifs, and then the least cooperation. All disruptions count as one."""
    what_ifs = {DISRUPTIONS if name in DISRUPTIONS else name for name in changed(ensemble.scenario, WHAT_IFS)}
    return len(what_ifs), COOPERATIONS.index(ensemble.scenario.cooperation), ensemble.number
