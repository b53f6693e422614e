"""A ranking as bars, and as a map."""

from collections.abc import Sequence

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from gpumcp._analysis.ensembles import Ensemble, Lacking
from gpumcp._analysis.places import Places
from gpumcp._figures.bars import bars
from gpumcp._figures.canvas import legend_below, panels
from gpumcp._figures.labels import Labels
from gpumcp._figures.maps import WIDE, Map, change_map
from gpumcp._figures.strokes import LESS, colours_of, entry

_MOST_BARS = 20
_MOST_ROUTES = 40
_WIDEST = 0.6  # points of the thickest route, for each inch of the map


def ranking_figure(ensembles: Sequence[Ensemble], heading: str) -> Figure:
    places, columns = Places(ensembles), {}
    for name, measure in places.columns.items():
        mean, _, _, low, high = (part[:_MOST_BARS] for part in places.estimate(name))
        title = f"change in {places.unit}" if name == "effect" else measure.heading
        columns[title] = (mean, low, high, places.clear(name)[:_MOST_BARS])
    cut = f"; the first {_MOST_BARS} of {len(places):,} {places.plural}" * (len(places) > _MOST_BARS)
    figure = bars(places.names[:_MOST_BARS], columns, heading + cut)
    for axes in figure.axes[1:3] if "own" in places.columns else []:  # The parts are drawn to the scale of the whole.
        axes.sharex(figure.axes[0])
        axes.autoscale(axis="x")
    return figure


def ranking_map(ensembles: Sequence[Ensemble], heading: str) -> Figure:
    return map_of(Places(ensembles), heading, WIDE)


def map_of(places: Places, heading: str, inches: float) -> Figure:
    by, day = places.ranking.by, places.baseline.day
    if by == "route":
        return _routes(places, heading, inches)
    if by not in ("airport", "city"):
        raise Lacking(f"A ranking of {places.plural} has no map. Draw the figure 'ranking'.")
    sites, codes = (day.airports, day.airports.code) if by == "airport" else (day.cities, day.cities.name)
    change, clear, names = np.full(len(codes), np.nan), np.zeros(len(codes), bool), np.full(len(codes), "", object)
    at = list(map({code: at for at, code in enumerate(codes)}.__getitem__, places.rows["candidate"]))
    change[at], clear[at] = places.estimate("effect").mean, places.clear("effect")
    names[at] = places.names if inches >= WIDE or by == "city" else places.rows["candidate"]
    return change_map(Map(sites, inches), change, clear, names.tolist(), heading, places.unit)[0]


def _routes(places: Places, heading: str, inches: float) -> Figure:
    airports = places.baseline.day.airports
    land = Map(airports, inches)
    figure, (axes,) = panels(1, 1, land.size, heading)
    land.draw(axes)
    flights = places.baseline.day.flights
    flown = np.unique(np.sort([flights.origin, flights.destination], axis=0), axis=1).T.tolist()
    known = {f"{airports.code[one]}-{airports.code[other]}": (one, other) for one, other in flown}
    ends = np.array([known[name] for name in places.rows["candidate"][:_MOST_ROUTES]])
    change, clear = places.estimate("effect").mean[: len(ends)], places.clear("effect")[: len(ends)]
    most = np.abs(change).max() or 1
    widths = 0.4 + _WIDEST * inches * np.abs(change) / most
    colours = colours_of(change, clear).tolist()
    axes.add_collection(LineCollection(list(land.places[ends]), linewidths=widths, colors=colours, alpha=0.7))
    used = list(dict.fromkeys(ends.ravel().tolist()))
    axes.plot(*land.places[used].T, "o", color="white", markeredgecolor="0.25", markersize=4)
    Labels(axes, [airports.code[at] for at in used], land.places[used], np.full(len(used), 2.0))
    legend_below(figure, [entry(f"a change of {most:,.0f} in {places.unit}", color=LESS, linewidth=widths.max())])
    return figure
