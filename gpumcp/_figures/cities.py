"""A map of served demand by city. The day's own routes give it its outline, so it needs no map data."""

from collections.abc import Sequence

import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from gpumcp._analysis.ensembles import Ensemble, describe, varying
from gpumcp._analysis.supply import city_supply
from gpumcp._arrays import Floats
from gpumcp._day.day import Day
from gpumcp._figures.canvas import colour_bar, legend_below, name_panels, panels, plain, say_empty
from gpumcp._figures.strokes import Stroke, entry

_PANEL = (5.2, 3.1)
_MOST_ROUTES = 1500
_NAMED = 10
_LARGEST_AREA = 260  # points²


def city_map(ensembles: Sequence[Ensemble], heading: str) -> Figure:
    size = _PANEL if len(ensembles) > 1 else (8.0, 4.4)
    figure, axes = panels(len(ensembles), 3 if len(ensembles) > 6 else 2, size, heading)
    scale = ScalarMappable(LogNorm(1 / 8, 8), "PuOr")
    tables = [city_supply(each) for each in ensembles]
    most = max(rows["passengers"].max() for rows in tables)
    for panel, each, rows in zip(axes, ensembles, tables, strict=True):
        if not rows["passengers"].any():
            say_empty(panel, "Nobody was served.")
            continue
        rows = rows.assign(east=_unbroken(rows["longitude"].to_numpy()))
        places = rows[["east", "latitude"]].to_numpy()
        routes = LineCollection(list(places[_routes(each.day)]), colors="0.88", linewidths=0.3, rasterized=True)
        panel.add_collection(routes)
        rows = rows[rows["demand_share"] > 0].sort_values("passengers", ascending=False)
        colours = scale.to_rgba(rows["supply_ratio"].clip(*scale.get_clim()).to_numpy())
        areas = _area(rows["passengers"].to_numpy(), most)
        circles = panel.scatter(rows["east"], rows["latitude"], areas, colours, edgecolors="0.25", linewidths=0.4)
        circles.set(zorder=2.1, rasterized=len(ensembles) > 1)
        for city, area in zip(rows.head(_NAMED).itertuples(), areas, strict=False):
            above: Stroke = {
                "xytext": (0, 1 + area**0.5 / 2),
                "textcoords": "offset points",
                "ha": "center",
                "va": "bottom",
            }
            box = {"facecolor": "white", "edgecolor": "none", "alpha": 0.7, "pad": 0.4}
            panel.annotate(plain(city.city[:16]), (city.east, city.latitude), fontsize=6.5, bbox=box, **above)
        panel.set_aspect(1 / max(np.cos(np.radians(places[:, 1].mean())), 0.2), adjustable="datalim")
        panel.set(xlabel="longitude (°)", ylabel="latitude (°)")
        panel.xaxis.set_major_formatter(
            FuncFormatter(lambda east, _: f"{east - 360 * (east > 180):g}".replace("-", "−"))
        )
    name_panels(axes, [describe(each, varying(ensembles)) for each in ensembles], size[0] - 0.8)
    if most:
        bar = colour_bar(figure, scale, "passengers ÷ fair share", extend="both")
        bar.set_ticks([1 / 8, 1 / 4, 1 / 2, 1, 2, 4, 8], labels=["1/8", "1/4", "1/2", "1", "2", "4", "8"])
        bar.minorticks_off()
        counts = [count for count in 10 ** np.floor(np.log10(most)) / np.array([100, 10, 1]) if count >= 1]
        dot = {"marker": "o", "linestyle": "none", "color": "0.25", "markerfacecolor": "white", "markeredgewidth": 0.5}
        sizes = [entry(f"{count:,.0f} departing", markersize=_area(count, most) ** 0.5, **dot) for count in counts]
        legend_below(figure, sizes)
    return figure


def _area(passengers: Floats, most: float) -> Floats:
    """A city that nobody leaves is still seen."""
    return 6 + _LARGEST_AREA * passengers / most


def _unbroken(longitude: Floats) -> Floats:
    """From 0° to 360° where that keeps the cities closer together, as around the Pacific."""
    return longitude % 360 if np.ptp(longitude % 360) < np.ptp(longitude) - 60 else longitude


def _routes(day: Day) -> np.ndarray:
    """The busiest pairs of cities."""
    ends = np.sort(day.airports.city[np.column_stack([day.flights.origin, day.flights.destination])], axis=1)
    routes, flights = np.unique(ends, axis=0, return_counts=True)
    return routes[np.argsort(-flights, kind="stable")[:_MOST_ROUTES]]
