"""Market shares between carriers, as networks (the paper's Figure 4) and as matrices (its Figure S28)."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from scipy.cluster.hierarchy import leaves_list, linkage

from gpumcp._analysis.distributions import share_matrix
from gpumcp._analysis.ensembles import Ensemble
from gpumcp._analysis.naming import describe, varying
from gpumcp._arrays import Floats, Int64s
from gpumcp._day.day import Day
from gpumcp._day.partners import THRESHOLD
from gpumcp._figures.canvas import colour_bar, legend_below, name_panels, panels, plain, say_empty, shortened
from gpumcp._figures.strokes import GREYS, entry

_PANEL = (3.6, 3.7)
_MOST_CARRIERS = 30
_LONGEST_CODE = 12


class Market(NamedTuple):
    title: str
    codes: list[str]
    flights: Int64s
    shares: Floats


def network(ensembles: Sequence[Ensemble], heading: str) -> Figure:
    return networks(markets_of(ensembles), heading + cut_note(ensembles))


def networks(markets: Sequence[Market], heading: str) -> Figure:
    figure, drawn = _frame(markets, heading)
    scale = ScalarMappable(Normalize(0, 1), GREYS)
    for axes, market in drawn:
        _draw_network(axes, market, scale)
    if drawn:
        colour_bar(figure, scale, "share flown by the carrier alone")
        widths = (THRESHOLD, 0.5, 1)
        legend_below(figure, [entry(f"share {each:g}", color="0.45", linewidth=_width(each)) for each in widths])
    return figure


def matrices(ensembles: Sequence[Ensemble], heading: str) -> Figure:
    figure, drawn = _frame(markets_of(ensembles), heading + cut_note(ensembles))
    norm = LogNorm(1e-3, 1)
    scale = ScalarMappable(norm, GREYS)
    for axes, market in drawn:
        cells = np.where(market.shares > 0, market.shares, np.nan)
        axes.pcolormesh(cells, norm=norm, cmap=scale.cmap, rasterized=True)
        middles, size = np.arange(len(market.codes)) + 0.5, min(8, 150 / len(market.codes))
        axes.set_xticks(middles, market.codes, rotation=90, fontsize=size)
        axes.set_yticks(middles, market.codes, fontsize=size)
        axes.tick_params(length=0)
        axes.spines[:].set(visible=True, color="0.7")
        axes.set(aspect="equal", ylim=(len(middles), 0), xlabel="other carrier", ylabel="carrier")
    if drawn:
        colour_bar(figure, scale, "share of the carrier's two-flight itineraries", extend="min")
    return figure


def markets_of(ensembles: Sequence[Ensemble]) -> list[Market]:
    """The sold tickets of a day come before its scenarios."""
    markets, keys = [], varying(ensembles)
    for day_name in dict.fromkeys(each.day_name for each in ensembles):
        members = [each for each in ensembles if each.day_name == day_name]
        day = members[0].day
        counts = [(describe(each, keys) or "model", each.record().carrier_pairs) for each in members]
        if day.sold is not None and day.sold.carrier_pairs.any():
            counts.insert(0, (f"sold tickets, {day_name}" if "day" in keys else "sold tickets", day.sold.carrier_pairs))
        markets += _markets(day, counts)
    return markets


def cut_note(ensembles: Sequence[Ensemble]) -> str:
    most = max(len(each.day.carriers) for each in ensembles)
    return f"; only the {_MOST_CARRIERS} largest carriers are shown" * (most > _MOST_CARRIERS)


def _frame(markets: Sequence[Market], heading: str) -> tuple[Figure, list[tuple[Axes, Market]]]:
    figure, axes = panels(len(markets), 3, _PANEL, heading)
    name_panels(axes, [market.title for market in markets], _PANEL[0] - 0.8)
    drawn = []
    for panel, market in zip(axes, markets, strict=True):
        if np.isnan(market.shares).all():
            say_empty(panel, "No itinerary has two flights.")
        else:
            drawn.append((panel, market))
    return figure, drawn


def _markets(day: Day, counts: Sequence[tuple[str, Int64s]]) -> list[Market]:
    """All with the same carriers in the same order, in which those that share passengers are neighbours."""
    flights = np.bincount(day.flights.carrier, minlength=len(day.carriers))
    order = np.argsort(-flights, kind="stable")[:_MOST_CARRIERS]
    shares = [share_matrix(pairs) for _, pairs in counts]
    if len(order) > 2:
        ties = np.nan_to_num(shares).mean(axis=0)[np.ix_(order, order)]
        apart = 1 - np.maximum(ties, ties.T)[np.triu_indices(len(order), 1)] ** 0.5
        order = order[leaves_list(linkage(apart, "average", optimal_ordering=True))]
    codes = [day.carriers[carrier].rpartition(":")[2] for carrier in order]  # without the name of their feed
    codes = [plain(shortened(code, _LONGEST_CODE)) for code in codes]
    return [
        Market(title, codes, flights[order], matrix[np.ix_(order, order)])
        for (title, _), matrix in zip(counts, shares, strict=True)
    ]


def _draw_network(axes: Axes, market: Market, scale: ScalarMappable) -> None:
    angles = np.pi / 2 - 2 * np.pi * np.arange(len(market.codes)) / len(market.codes)
    places = np.column_stack([np.cos(angles), np.sin(angles)])
    strength = np.fmax(market.shares, market.shares.T)
    for one, other in np.argwhere(np.triu(strength > THRESHOLD, 1)):
        ends = places[[one, other]]
        arc = Path([ends[0], 0.45 * ends.mean(axis=0), ends[1]], [Path.MOVETO, Path.CURVE3, Path.CURVE3])
        axes.add_patch(PathPatch(arc, fill=False, color="0.45", alpha=0.7, linewidth=_width(strength[one, other])))
    size = np.log1p(market.flights) / np.log1p(market.flights.max())
    colours = scale.to_rgba(market.shares.diagonal())
    axes.scatter(
        places[:, 0], places[:, 1], s=20 + 190 * size**3, c=colours, edgecolors="0.2", linewidths=0.5, zorder=3
    )
    longest = max(map(len, market.codes))
    for code, (x, y), angle in zip(market.codes, places, np.degrees(angles), strict=True):
        if longest <= 3:
            axes.text(1.24 * x, 1.24 * y, code, ha="center", va="center", fontsize=8)
        else:
            turned = {"rotation": angle, "ha": "left"} if x > -1e-9 else {"rotation": angle + 180, "ha": "right"}
            axes.text(1.16 * x, 1.16 * y, code, va="center", rotation_mode="anchor", fontsize=7, **turned)
    reach = 1.38 if longest <= 3 else 1.25 + 0.08 * longest
    axes.set(aspect="equal", xlim=(-reach, reach), ylim=(-reach, reach))
    axes.set_axis_off()


def _width(share: float) -> float:
    return 0.3 + 3.5 * share
