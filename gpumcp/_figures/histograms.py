"""Panels of the served itineraries' distributions, with those of real tickets where the day has them."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from gpumcp._analysis.ensembles import Ensemble
from gpumcp._arrays import Floats
from gpumcp._figures.canvas import Entries, log_axis, say_empty
from gpumcp._figures.strokes import DASHES, Stroke, Strokes, entry, line_with_band

LABELS = {
    "length_km": ("length (km)", "share per {} km"),
    "duration_min": ("duration (min)", "share per {} min"),
    "carriers": ("carriers in the itinerary", "share of itineraries"),
    "legs": ("legs in the itinerary", "share of itineraries"),
}
_COUNTS = ("carriers", "legs")
_RAREST = 1e-4  # The axes end at this share.


def draw_distribution(axes: Axes, quantity: str, tables: Mapping[Ensemble, pd.DataFrame], strokes: Strokes) -> Entries:
    """Gives the legend's entries for the tickets."""
    if not any(table["passengers"].any() for table in tables.values()):
        say_empty(axes, "Nobody was served.")
        return []
    sold = {each.day_name: table for each, table in tables.items() if "sold_share" in table}
    black: dict[str, Stroke] = {
        day: {"color": "black", "linestyle": ("dashdot", *DASHES)[at % 4], "linewidth": 1.0}
        for at, day in enumerate(sold)
    }
    # Counts are set slightly apart, or the last scenario's markers would hide the others'.
    shifts = (np.arange(len(tables)) - (len(tables) - 1) / 2) * min(0.07, 0.4 / len(tables)) * (quantity in _COUNTS)
    for (each, table), shift in zip(tables.items(), shifts, strict=True):
        x, mean, low, high = _shown(table, quantity, ["share", "share_low", "share_high"])
        line_with_band(axes, x + shift, mean, low, high, strokes[each] | _markers(quantity, mean), len(tables))
    for day, table in sold.items():
        x, share = _shown(table, quantity, ["sold_share"])
        axes.plot(x, share, **_markers(quantity, share) | black[day])
    widths = sorted({width for table in tables.values() for width in table["width"][table["quantity"] == quantity]})
    axes.set(xlabel=LABELS[quantity][0], ylabel=LABELS[quantity][1].format(" or ".join(f"{each:g}" for each in widths)))
    log_axis(axes, "y", _RAREST, min(3 * axes.dataLim.y1, 2))
    axes.xaxis.set_major_locator(MaxNLocator(7, steps=[1, 2, 5, 10], integer=True, min_n_ticks=1))
    alone = len({each.day_name for each in tables}) == 1
    return [entry("sold tickets" if alone else f"sold tickets, {day}", **stroke) for day, stroke in black.items()]


def _shown(table: pd.DataFrame, quantity: str, columns: list[str]) -> list[Floats]:
    """The bins' centres and those columns, up to the last bin in view. Empty bins are NaN, as a log axis needs."""
    rows = table[table["quantity"] == quantity]
    rows = rows.iloc[: np.flatnonzero(rows[columns[0]] >= _RAREST).max(initial=-1) + 1]
    half = rows["width"] / 2 if quantity == "length_km" else rows["width"] // 2  # The others are whole numbers.
    return [(rows["bin"] + half).to_numpy(), *rows[columns].where(rows[columns[0]] > 0).to_numpy().T]


def _markers(quantity: str, shares: Floats) -> Stroke:
    """Among many bins, only one between two empty ones needs a marker to be seen."""
    if quantity in _COUNTS:
        return {"marker": "o", "markersize": 3.5, "linewidth": 1.2}
    empty = np.pad(np.isnan(shares), 1, constant_values=True)
    return {"marker": "o", "markersize": 2, "linewidth": 1.0, "markevery": empty[:-2] & empty[2:]}
