"""A ranking as bars, and as a map."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from gpumcp._analysis.ensembles import Ensemble, Lacking
from gpumcp._analysis.leaderboard import Leaderboard
from gpumcp._figures.bars import bars
from gpumcp._figures.canvas import legend_below
from gpumcp._figures.labels import Labels
from gpumcp._figures.maps import WIDE, Map, change_map
from gpumcp._figures.strokes import LESS, colours_of, entry

_MOST_BARS = 20
_MOST_ROUTES = 40
_WIDEST = 0.6  # points of the thickest route, for each inch of the map


def ranking_figure(ensembles: Sequence[Ensemble], heading: str) -> Figure:
    board, columns = Leaderboard(ensembles), {}
    for name, column in board.columns.items():
        mean, _, _, low, high = (part[:_MOST_BARS] for part in board.estimate(name))
        title = f"change in {board.unit}" if name == "effect" else column.heading
        columns[title] = (mean, low, high, board.clear(name)[:_MOST_BARS])
    cut = f"; the first {_MOST_BARS} of {len(board):,} {board.plural}" * (len(board) > _MOST_BARS)
    figure = bars(board.names[:_MOST_BARS], columns, heading + cut)
    for axes, name in zip(figure.axes, board.columns, strict=True):
        if name in ("own", "through"):  # The parts are drawn to the scale of the whole.
            axes.sharex(figure.axes[0])
            axes.autoscale(axis="x")
    return figure


def ranking_map(ensembles: Sequence[Ensemble], heading: str) -> Figure:
    return map_of(Leaderboard(ensembles), heading, WIDE)


def map_of(board: Leaderboard, heading: str, inches: float) -> Figure:
    by, day = board.ranking.by, board.baseline.day
    if by == "route":
        return _routes(board, heading, inches)
    if by not in ("airport", "city"):
        raise Lacking(f"A ranking of {board.plural} has no map. Draw the figure 'ranking'.")
    sites, codes = (day.airports, day.airports.code) if by == "airport" else (day.cities, day.cities.name)
    change, clear, names = np.full(len(codes), np.nan), np.zeros(len(codes), bool), np.full(len(codes), "", object)
    at = pd.Index(codes).get_indexer(board.rows["candidate"])
    change[at], clear[at] = board.estimate("effect").mean, board.clear("effect")
    names[at] = board.names if inches >= WIDE or by == "city" else board.rows["candidate"]
    return change_map(Map(sites, inches), change, clear, names.tolist(), heading, board.unit)[0]


def _routes(board: Leaderboard, heading: str, inches: float) -> Figure:
    airports = board.baseline.day.airports
    land = Map(airports, inches)
    figure, axes = land.figure(heading)
    flights = board.baseline.day.flights
    flown = np.unique(np.sort([flights.origin, flights.destination], axis=0), axis=1).T.tolist()
    known = {f"{airports.code[one]}-{airports.code[other]}": (one, other) for one, other in flown}
    ends = np.array([known[name] for name in board.rows["candidate"][:_MOST_ROUTES]])
    change, clear = board.estimate("effect").mean[: len(ends)], board.clear("effect")[: len(ends)]
    most = np.abs(change).max() or 1
    widths = 0.4 + _WIDEST * inches * np.abs(change) / most
    colours = colours_of(change, clear).tolist()
    axes.add_collection(LineCollection(list(land.places[ends]), linewidths=widths, colors=colours, alpha=0.7))
    used = list(dict.fromkeys(ends.ravel().tolist()))
    axes.plot(*land.places[used].T, "o", color="white", markeredgecolor="0.25", markersize=4)
    Labels(axes, [airports.code[at] for at in used], land.places[used], np.full(len(used), 2.0))
    legend_below(figure, [entry(f"a change of {most:,.0f} in {board.unit}", color=LESS, linewidth=widths.max())])
    return figure
