"""Where vehicles fill, as a map of the links; and when, as a grid of links by hours."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import LinearSegmentedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from gpumcp._analysis.crowding import crowding, fullest_links
from gpumcp._analysis.ensembles import Ensemble, Lacking
from gpumcp._figures.canvas import colour_bar_below, legend_below, panels, plain, shortened
from gpumcp._figures.labels import Labels
from gpumcp._figures.maps import WIDE, Map
from gpumcp._figures.strokes import entry

MOST_LINKS = 20
_COLOURS = LinearSegmentedColormap.from_list("", ["#c6d8e6", "#f6d06a", "#e8802f", "#b8232c", "#4d0a24"])
_WIDEST = 0.7  # points of the busiest link, for each inch of the map
_NAMES_PER_INCH = 2.5
_FIRST_HOUR = 3  # The timetable's day starts when the fewest vehicles run.


def crowding_map(ensembles: Sequence[Ensemble], heading: str, inches: float = WIDE) -> Figure:
    """Of the two directions between stops, the fuller lies on top."""
    (ensemble,) = ensembles
    airports, links = ensemble.day.airports, fullest_links(_hours(ensemble))
    land = Map(airports, inches)
    figure, axes = land.figure(heading)
    ends = np.column_stack([pd.Index(airports.code).get_indexer(links[end]) for end in ("origin", "destination")])
    most, order = links["passengers"].max(), np.argsort(links["peak_load_factor"].to_numpy(), kind="stable")
    thinning = min(1, (300 / len(links)) ** 0.3)  # Thousands of thick lines would hide each other.
    widths = thinning * (0.8 + _WIDEST * inches * links["passengers"].to_numpy() / (most or 1))
    colours = _COLOURS(links["peak_load_factor"].to_numpy()[order])
    lines = LineCollection(list(land.places[ends[order]]), linewidths=widths[order], colors=colours, capstyle="round")
    lines.set_rasterized(len(links) > 3000)
    axes.add_collection(lines)
    named = list(dict.fromkeys(ends.ravel().tolist()))[: round(_NAMES_PER_INCH * inches)]
    axes.plot(*land.places[named].T, "o", color="white", markeredgecolor="0.25", markersize=3, markeredgewidth=0.5)
    Labels(axes, [airports.title[at] for at in named], land.places[named], np.full(len(named), 3.0))
    _add_scale(figure, "seats taken in the link's fullest hour")
    legend_below(figure, [entry(f"{most:,.0f} passengers in one direction", color="0.6", linewidth=widths.max())])
    return figure


def crowding_hours(ensembles: Sequence[Ensemble], heading: str, inches: float = WIDE) -> Figure:
    (ensemble,) = ensembles
    hours = _hours(ensemble)
    links = fullest_links(hours).head(MOST_LINKS)
    clock = (np.arange(24) + _FIRST_HOUR) % 24
    grid = hours.pivot(index=["origin", "destination"], columns="hour", values="load_factor")
    grid = grid.reindex(index=pd.MultiIndex.from_frame(links[["origin", "destination"]]), columns=clock)
    figure, (axes,) = panels(1, 1, (inches, 0.8 + 0.21 * len(links)), heading)
    axes.pcolormesh(grid.to_numpy(float), cmap=_COLOURS, vmin=0, vmax=1, edgecolors="white", linewidth=0.5)
    letters, step = (26, 2) if inches >= WIDE else (11, 6)
    ends = zip(links["origin_name"], links["destination_name"], strict=True)
    names = [plain(" → ".join(shortened(name, letters) for name in pair)) for pair in ends]
    axes.set_yticks(np.arange(len(links)) + 0.5, names, fontsize=8)
    marked = np.flatnonzero(clock % step == 0)
    axes.set_xticks(marked, [f"{hour:02}:00" if inches >= WIDE else str(hour) for hour in clock[marked]])
    axes.set(xlabel="local time of departure", ylabel="link", ylim=(len(links), 0))
    axes.tick_params(axis="y", length=0)
    axes.spines[:].set_visible(False)
    _add_scale(figure, "seats taken")
    return figure


def _hours(ensemble: Ensemble) -> pd.DataFrame:
    if not len(hours := crowding(ensemble)):
        raise Lacking("No vehicle of this scenario has seats, so there are no loads to draw.")
    return hours


def _add_scale(figure: Figure, label: str) -> None:
    scale = ScalarMappable(Normalize(0, 1), _COLOURS)
    colour_bar_below(figure, scale, label, 0.7, pad=0.02, format=PercentFormatter(1))
