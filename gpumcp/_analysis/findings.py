"""What a results file shows: its comparisons in order of interest, and who wins and loses in the first of them."""

import contextlib
from collections.abc import Sequence
from typing import TYPE_CHECKING

from gpumcp._analysis.comparisons import ranked
from gpumcp._analysis.contrasts import Contrast, contrasts
from gpumcp._analysis.ensembles import Choice, Ensemble, Lacking
from gpumcp._analysis.means import UNKNOWN
from gpumcp._analysis.measures import OF_PARTS, Measure
from gpumcp._analysis.naming import SEATS, baseline_label, contrast_label, seat_sweeps, varying
from gpumcp._analysis.winners import stakes_of
from gpumcp._results.intervals import Estimate

if TYPE_CHECKING:
    from gpumcp._analysis.leaderboard import Leaderboard

TOLD = {"served", "reachable_demand"}  # A clear change in one of these measures is a finding.


class Findings:
    """The summary and the report are both made from this.

    `comparisons` holds every comparison, the largest first. `telling` holds those that are worth telling, with the
    clear ones first, and `stakes` the winners and losers of the first few. `keys` are the settings that tell the
    scenarios apart. A ranking has a `board` and no comparisons, and its baseline is the only one of the `ensembles`.
    """

    def __init__(self, ensembles: Sequence[Ensemble], baseline: Choice = None, *, most_stakes: int = 1) -> None:
        self.board = _leaderboard(ensembles)
        self.ensembles = ensembles if self.board is None else [self.board.baseline]
        self.comparisons = ranked(contrasts(ensembles, baseline))
        self.seat_sweeps = seat_sweeps(self.ensembles)
        self.keys = varying([*self.ensembles, *(each.contrast.baseline for each in self.comparisons)])
        self.telling = [each for each in self.comparisons if not _counts_the_seats(each.contrast)]
        self.telling.sort(key=lambda each: not each.clear & TOLD)
        on_one_day = [each.contrast for each in self.telling if each.contrast.on_one_day]
        self.stakes = [found for each in on_one_day[:most_stakes] if (found := stakes_of(each))]

    def label(self, contrast: Contrast) -> str:
        return contrast_label(*contrast, self.keys)

    def reference(self) -> Ensemble:
        """The baseline of the leading comparison."""
        leading = self.telling or self.comparisons
        return leading[0].contrast.baseline if leading else self.ensembles[0]

    def class_means(self) -> tuple[list[Measure], dict[tuple[Ensemble, str], list[Estimate]]]:
        """The measures that any class has, and their means for each class of each ensemble."""
        means = {each: each.means_by("class") for each in self.ensembles if each.classes}
        names = [name for name in OF_PARTS["class"] if any(name in known for known in means.values())]
        rows = {
            (each, code): [known[name].at(at) if name in known else UNKNOWN for name in names]
            for each, known in means.items()
            for at, code in enumerate(each.classes)
        }
        return [OF_PARTS["class"][name] for name in names], rows

    def naming_the_reference(self) -> str:
        """A sentence to start a caption with, if there are other scenarios that it could be about."""
        return f"This is the {baseline_label(self.reference(), self.keys)}. " if self.keys else ""


def _leaderboard(ensembles: Sequence[Ensemble]) -> "Leaderboard | None":
    if not ensembles[0].file.header.ranking:
        return None
    from gpumcp._analysis.leaderboard import Leaderboard  # It needs pandas, which an ordinary run does not wait for.

    with contextlib.suppress(Lacking):
        return Leaderboard(ensembles)
    return None


def _counts_the_seats(contrast: Contrast) -> bool:
    """That twice the seats serve twice the agents in the end is no finding."""
    return varying(contrast) == [SEATS] and contrast.ensemble.horizon is None
