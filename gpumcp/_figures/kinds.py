"""Every figure by name (docs/figures.md), and which scenarios each one shows."""

import functools
import logging
import sys
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from matplotlib.figure import Figure

from gpumcp._analysis.comparisons import ranked
from gpumcp._analysis.contrasts import Contrast, required_contrasts
from gpumcp._analysis.ensembles import NO_CLASSES, Choice, Ensemble, Lacking, ensembles_of, file_of
from gpumcp._analysis.naming import context, describe, seat_sweeps, words_of
from gpumcp._errors import GpumcpError, suggestion
from gpumcp._figures import bars, clouds, crowding, gaps, maps, markets, percolation, rankings
from gpumcp._figures.canvas import house_style, reworded
from gpumcp._figures.histograms import LABELS
from gpumcp._figures.strokes import COLOURS
from gpumcp._output import StrPath
from gpumcp._results.results import Results
from gpumcp._scenario.settings import DISRUPTIONS
from gpumcp._vocabulary import speaking

_MOST_LINES = 48
_MOST_PANELS = 9
_MOST_DISRUPTIONS = 12


class Subjects(NamedTuple):
    """What a figure is drawn of."""

    noun: str
    choose: Callable[[Sequence[Ensemble], Choice], Sequence[Any]]
    first: str = "first"  # the word for those that are shown, if there are too many


def _largest(*, one_day: bool) -> Subjects:
    def choose(ensembles: Sequence[Ensemble], baseline: Choice) -> list[Contrast]:
        return [each.contrast for each in ranked(required_contrasts(ensembles, baseline, one_day=one_day))]

    return Subjects("comparisons", choose, "largest")


def _with_classes(ensembles: Sequence[Ensemble], _: Choice) -> Sequence[Ensemble]:
    if found := [each for each in ensembles if each.classes]:
        return found
    raise Lacking(NO_CLASSES)


def _days(ensembles: Sequence[Ensemble], _: Choice) -> Sequence[Ensemble]:
    return list({each.day_number: each for each in ensembles if each.day.edges is None}.values()) or ensembles


_SCENARIOS = Subjects("scenarios", lambda ensembles, _: ensembles)
_WHOLE_FILE = Subjects("scenarios", lambda ensembles, _: ensembles[0].everything())
_COMPARISONS = Subjects("comparisons", lambda ensembles, base: required_contrasts(ensembles, base, one_day=True))


class Kind(NamedTuple):
    draw: Callable[[Sequence[Any], str], Figure]
    most: int  # of its subjects
    subjects: Subjects = _SCENARIOS


def _of_panels(*names: str) -> Kind:
    return Kind(functools.partial(percolation.of_panels, names), _MOST_LINES)


KINDS = {
    "ranking": Kind(rankings.ranking_figure, sys.maxsize, _WHOLE_FILE),
    "ranking_map": Kind(rankings.ranking_map, sys.maxsize, _WHOLE_FILE),
    "differences": Kind(bars.differences_figure, bars.MOST_BARS, _largest(one_day=False)),
    "curve_differences": Kind(percolation.curve_differences, len(COLOURS), _largest(one_day=False)),
    "carriers": Kind(bars.carriers_figure, 1, _largest(one_day=True)),
    "difference_map": Kind(maps.difference_map, 1, _largest(one_day=True)),
    "curves": _of_panels("served", "seats_left"),
    "classes": Kind(percolation.classes_figure, _MOST_PANELS, Subjects("scenarios", _with_classes)),
    "validation": _of_panels("served", "seats_left", "carriers", "legs", "length_km"),
    "performance": _of_panels("served", "seats_left", *LABELS),
    "robustness": Kind(percolation.robustness, _MOST_LINES),
    "transition": _of_panels("transition", "variance"),
    "collapse": _of_panels("collapsed_served", "collapsed_seats_left", "widths"),
    "distributions": _of_panels(*LABELS),
    "map": Kind(maps.city_map, _MOST_PANELS),
    "crowding_map": Kind(crowding.crowding_map, 1),
    "crowding_hours": Kind(crowding.crowding_hours, 1),
    "supply": Kind(clouds.supply, _MOST_PANELS),
    "network": Kind(markets.network, _MOST_PANELS),
    "shares": Kind(markets.matrices, _MOST_PANELS),
    "utilization": Kind(clouds.utilization, 6, _COMPARISONS),
    "gaps": Kind(gaps.gaps_figure, 4, Subjects("days", _days)),
}


def figure(
    results: Results | StrPath,
    name: str,
    *,
    where: int | str | Mapping[str, Any] | None = None,
    baseline: int | str | Mapping[str, Any] | None = None,
) -> Figure:
    """Draw one figure of a results file.

    Parameters
    ----------
    results : Results or path
        What `run`, `rank` or `merge` returned, or the file that it wrote.
    name : str
        The kind of figure, such as "curves", "differences", "ranking" or "map". The manual's page on figures lists
        them all.
    where : int, str or mapping, optional
        The scenarios to draw, as in `table`; by default, as many as fit.
    baseline : int, str or mapping, optional
        The scenario to compare with, as in `compare`. It applies only to figures that compare.

    Returns
    -------
    matplotlib.figure.Figure
        The figure, which you can change, or save with its ``savefig``. No window is opened.

    Raises
    ------
    GpumcpError
        If there is no such figure or scenario, or if the run did not keep what the figure needs.

    Examples
    --------
    >>> figure = gpumcp.figure(results, "curves", where="cooperation=full")
    >>> figure.axes[0].get_ylabel()
    'fraction served, P(t)'
    >>> figure.savefig("curves.pdf")
    """
    if name not in KINDS:
        raise GpumcpError(f"There is no figure {name!r}. {suggestion(str(name), KINDS)}")
    return draw(name, ensembles_of(file_of(results), where), baseline)


def worth_saving(ensembles: Sequence[Ensemble]) -> list[str]:
    """The kinds that suit these scenarios. Drawing one may still find that the file lacks what it needs."""
    idle = {
        "validation": not any(
            each.day.sold is not None or "tickets" in str(each.scenario.demand) for each in ensembles
        ),
        "robustness": not any(each.setting(key) for each in ensembles for key in DISRUPTIONS),
        "collapse": not seat_sweeps(ensembles),
        **dict.fromkeys(("crowding_map", "crowding_hours"), not ensembles[0].day.trips),
        "gaps": all(each.day.edges is not None for each in ensembles),
    }
    return [name for name in KINDS if not idle.get(name)]


def draw(name: str, ensembles: Sequence[Ensemble], baseline: Choice) -> Figure:
    kind = KINDS[name]
    subjects = kind.subjects.choose(ensembles, baseline)
    shown = _first_disruptions(subjects[: kind.most]) if name == "robustness" else subjects[: kind.most]
    if name == "gaps":
        heading = describe(shown[0], ["day"]) if len(shown) == 1 else "undisturbed days"
    else:
        groups = (each if isinstance(each, Contrast) else [each] for each in shown)
        heading = context(list(dict.fromkeys(each for group in groups for each in group)))
    cut = f"the {kind.subjects.first}{f' {len(shown)}' * (len(shown) > 1)} of {len(subjects):,} {kind.subjects.noun}"
    with house_style(), speaking(words_of(ensembles)):
        drawn = reworded(kind.draw(shown, heading + f"; {cut}" * (len(shown) < len(subjects))))
    if len(shown) < len(subjects):
        logging.getLogger("gpumcp").info("Note: the figure %s shows %s. Choose others with `--where`.", name, cut)
    return drawn


def _first_disruptions(ensembles: Sequence[Ensemble]) -> list[Ensemble]:
    kept = list(dict.fromkeys(describe(each, DISRUPTIONS) for each in ensembles))[:_MOST_DISRUPTIONS]
    return [each for each in ensembles if describe(each, DISRUPTIONS) in kept]
