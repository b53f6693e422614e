"""Every figure by name (docs/figures.md), and which scenarios each one shows."""

import logging
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from matplotlib.figure import Figure

from gpumcp._analysis.contrasts import contrasts
from gpumcp._analysis.ensembles import DISRUPTIONS, Choice, Ensemble, describe, ensembles_of, file_of
from gpumcp._analysis.tables import required_contrasts
from gpumcp._analysis.use import on_one_day
from gpumcp._analysis.wording import context
from gpumcp._errors import GpumcpError, suggestion
from gpumcp._figures import cities, clouds, gaps, markets, percolation
from gpumcp._figures.canvas import house_style
from gpumcp._output import StrPath
from gpumcp._results.results import Results

_MOST_LINES = 48
_MOST_PANELS = 9


class Kind(NamedTuple):
    draw: Callable[[Sequence[Any], str], Figure]
    most: int  # scenarios, comparisons or days
    title: str
    caption: str = ""  # A figure without one repeats the panels of others, and the report's page leaves it out.


KINDS = {
    "curves": Kind(
        percolation.curves_figure,
        _MOST_LINES,
        "Served demand and free seats",
        "The fraction of the first t agents who were served, and the fraction of seats still free. "
        "Bands are 95% intervals of the mean, and may be thinner than the lines.",
    ),
    "validation": Kind(percolation.validation, _MOST_LINES, "The paper's Figure 2"),
    "performance": Kind(percolation.performance, _MOST_LINES, "The paper's Figure 3"),
    "robustness": Kind(
        percolation.robustness,
        _MOST_LINES,
        "Disruptions",
        "The fraction served under each disruption. A random one is drawn anew for each realization.",
    ),
    "transition": Kind(
        percolation.transition_figure,
        _MOST_LINES,
        "The transition",
        "The transition point is the last t at which P(t) is 90% of the reachable demand. "
        "The variance peak is where the realizations differ most in the seats that are left.",
    ),
    "distributions": Kind(
        percolation.distributions_figure,
        _MOST_LINES,
        "Served itineraries",
        "The served itineraries by their length, duration, carriers and flights. "
        "Where the day has real tickets, they are drawn in black.",
    ),
    "map": Kind(
        cities.city_map,
        _MOST_PANELS,
        "Served demand by city",
        "A circle's area grows with the passengers who start there. Its colour compares them with the city's fair "
        "share: all passengers, times its share of demand. A city has the name of its first airport.",
    ),
    "supply": Kind(
        clouds.supply,
        _MOST_PANELS,
        "Supply against demand",
        "Each pair's passengers against its share of demand. R is the number served, and v the share of pairs that "
        "lie outside the dashed lines in a single realization; means over several scatter less.",
    ),
    "network": Kind(
        markets.network,
        _MOST_PANELS,
        "Market-share networks",
        "Two carriers are joined where either has more than a tenth of its two-flight itineraries with the other. "
        "Larger circles have more flights, and white ones no such itineraries.",
    ),
    "shares": Kind(
        markets.matrices,
        _MOST_PANELS,
        "Market-share matrices",
        "Each row divides a carrier's two-flight itineraries by the carrier of the other flight. White is none.",
    ),
    "utilization": Kind(
        clouds.utilization,
        6,
        "Use of pairs and connections",
        "The mean passengers of each pair of cities, and of each connection, in one scenario against another. "
        "r is their correlation, over all that either scenario uses.",
    ),
    "gaps": Kind(
        gaps.gaps_figure,
        4,
        "Connections against the minimum gaps",
        "The size of the undisturbed day's network, and the share of its connections that change carrier.",
    ),
}


def figure(
    results: Results | StrPath,
    name: str,
    *,
    where: int | str | Mapping[str, Any] | None = None,
    baseline: int | str | Mapping[str, Any] | None = None,
) -> Figure:
    """Draw a Matplotlib figure of results, to change or to save with its `savefig`.

    The names are curves, validation, performance, robustness, transition, distributions, map, supply, network, shares,
    utilization and gaps. `where` and `baseline` are as in `table`.
    """
    if name not in KINDS:
        raise GpumcpError(f"There is no figure {name!r}. {suggestion(str(name), KINDS)}")
    return draw(name, ensembles_of(file_of(results), where), baseline)


def applicable(ensembles: Sequence[Ensemble], baseline: Choice) -> list[str]:
    absent = {
        "validation": not any(each.day.sold is not None or each.scenario.demand == "tickets" for each in ensembles),
        "robustness": not any(each.setting(key) for each in ensembles for key in DISRUPTIONS),
        "utilization": not on_one_day(contrasts(ensembles, baseline)),
        "gaps": all(each.day.edges is not None for each in ensembles),
    }
    return [name for name in KINDS if not absent.get(name)]


def draw(name: str, ensembles: Sequence[Ensemble], baseline: Choice) -> Figure:
    kind = KINDS[name]
    subjects: Sequence[Any]
    shown: Sequence[Any]
    if name == "utilization":
        noun, subjects = "comparisons", required_contrasts(ensembles, baseline, one_day=True)
        shown = subjects[: kind.most]
        heading = context(list({each.number: each for contrast in shown for each in contrast}.values()))
    elif name == "gaps":
        days = {each.day_number: each for each in ensembles if each.day.edges is None}
        noun, subjects = "days", list(days.values()) or ensembles
        shown = subjects[: kind.most]
        heading = describe(shown[0], ["day"]) if len(shown) == 1 else "undisturbed days"
    else:
        noun, subjects = "scenarios", ensembles
        shown = _first_disruptions(ensembles[: kind.most]) if name == "robustness" else ensembles[: kind.most]
        heading = context(shown)
    if len(shown) < len(subjects):
        cut = f"the first {len(shown)} of {len(subjects):,} {noun}"
        logging.getLogger("gpumcp").info("Note: the figure %s shows %s. Choose others with --where.", name, cut)
        heading += f"; {cut}"
    with house_style():
        return kind.draw(shown, heading)


def _first_disruptions(ensembles: Sequence[Ensemble]) -> list[Ensemble]:
    kept = list(dict.fromkeys(describe(each, DISRUPTIONS) for each in ensembles))[: _MOST_PANELS + 3]
    return [each for each in ensembles if describe(each, DISRUPTIONS) in kept]
