"""Maps: the passengers of each city beside its fair share, and changes from a baseline."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LinearSegmentedColormap, LogNorm
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from gpumcp._analysis.contrasts import Contrast
from gpumcp._analysis.ensembles import Ensemble
from gpumcp._analysis.naming import contrast_label, describe, varying
from gpumcp._analysis.supply import city_supply
from gpumcp._analysis.winners import changes_by
from gpumcp._arrays import Array, Bools, Floats
from gpumcp._day.day import Airports, Cities
from gpumcp._figures.canvas import Entries, colour_bar_below, legend_below, name_panels, panels, say_empty
from gpumcp._figures.coasts import draw_land
from gpumcp._figures.labels import Labels
from gpumcp._figures.strokes import LESS, MORE, UNCLEAR, colours_of, entry

WIDE = 10.0  # inches
_NAMES_PER_INCH = 2.2
_LARGEST_AREA = 9  # points² for each square inch of a map as high as it is wide
_LEAST_SPAN = 0.05  # degrees


class Map:
    """The land around some places, in a panel that is `inches` wide."""

    def __init__(self, places: Cities | Airports, inches: float) -> None:
        east = places.longitude
        if np.ptp(east % 360) < np.ptp(east) - 60:  # Around the Pacific, the places lie closer from 0° to 360°.
            east = east % 360
        self.places, self.inches = np.column_stack([east, places.latitude]), inches
        low, high = self.places.min(axis=0), self.places.max(axis=0)
        self._stretch = 1 / max(np.cos(np.radians((low[1] + high[1]) / 2)), 0.2)
        span = 1.14 * np.maximum(high - low, _LEAST_SPAN)
        shape = np.clip(span[1] * self._stretch / span[0], 0.5, 0.8 if inches > 6 else 1.3)  # height over width
        span = np.maximum(span, [span[1] * self._stretch / shape, span[0] * shape / self._stretch])
        self._low, self._high = (low + high - span) / 2, (low + high + span) / 2
        self.size = (inches, inches * float(shape) + 0.3)

    def figure(self, heading: str) -> tuple[Figure, Axes]:
        figure, (axes,) = panels(1, 1, self.size, heading)
        self.draw(axes)
        return figure, axes

    def draw(self, axes: Axes) -> None:
        (west, south), (east, north) = self._low.tolist(), self._high.tolist()
        draw_land(axes, (west, south, east, north))
        axes.set(xlim=(west, east), ylim=(south, north), aspect=self._stretch, xticks=[], yticks=[], label="<map>")
        axes.spines[:].set(visible=True, color="0.7", linewidth=0.5)

    def circles(self, axes: Axes, amounts: Floats, most: float, colours: Array, names: Sequence[str]) -> None:
        """Small circles lie on large ones, and the largest of those that have a name are labelled."""
        order = np.argsort(-amounts, kind="stable")[: np.count_nonzero(~np.isnan(amounts))]
        areas = self._area(amounts, most)
        east, north = self.places[order].T
        axes.scatter(east, north, areas[order], colours[order], edgecolors="0.25", linewidths=0.3, alpha=0.85)
        named = [at for at in order.tolist() if names[at]][: round(_NAMES_PER_INCH * self.inches)]
        Labels(axes, [names[at] * (at in named) for at in order], self.places[order], areas[order] ** 0.5 / 2)

    def sizes(self, most: float, unit: str) -> Entries:
        counts = [count for count in 10 ** np.floor(np.log10(max(most, 1))) / np.array([10, 1]) if count >= 1]
        return [
            _dot(f"{count:,.0f} {unit}", "white", float(self._area(count, most)) ** 0.5) for count in counts if most
        ]

    def _area(self, amounts: Floats, most: float) -> Floats:
        """A place with nothing to show is still seen."""
        return 0.6 * self.inches + _LARGEST_AREA * self.inches * (self.inches + 5) * amounts / (most or 1)


def city_map(ensembles: Sequence[Ensemble], heading: str, inches: float = WIDE) -> Figure:
    inches = inches if len(ensembles) == 1 else 5.6
    maps, tables = [Map(each.day.cities, inches) for each in ensembles], [city_supply(each) for each in ensembles]
    figure, axes = panels(len(ensembles), 2, max(each.size for each in maps), heading)
    doublings = _doublings(np.concatenate([rows["supply_ratio"] for rows in tables]))
    scale = ScalarMappable(
        LogNorm(2.0**-doublings, 2.0**doublings), LinearSegmentedColormap.from_list("", [LESS, "white", MORE])
    )
    most = max(rows["passengers"].max() for rows in tables)
    for panel, land, rows in zip(axes, maps, tables, strict=True):
        if not rows["passengers"].any():
            say_empty(panel, "Nobody was served.")
            continue
        land.draw(panel)
        colours = scale.to_rgba(rows["supply_ratio"].clip(*scale.get_clim()).to_numpy())
        passengers = rows["passengers"].where(rows["demand_share"] > 0).to_numpy()
        land.circles(panel, passengers, most, colours, rows["name"].tolist())
    name_panels(axes, [describe(each, varying(ensembles)) for each in ensembles], inches - 0.8)
    if most:
        bar = colour_bar_below(figure, scale, "passengers ÷ fair share", 1.1, extend="both", pad=0.01)
        powers = range(-doublings, doublings + 1)
        bar.set_ticks(
            [2.0**each for each in powers], labels=["1/" * (each < 0) + str(2 ** abs(each)) for each in powers]
        )
        bar.minorticks_off()
        legend_below(figure, maps[0].sizes(most, "departing"))
    return figure


def difference_map(contrasts: Sequence[Contrast], heading: str, inches: float = WIDE) -> Figure:
    (contrast,) = contrasts
    cities = changes_by("city", contrast)
    change, clear = cities.changes["passengers"].absolute.mean, cities.clear["passengers"]
    land = Map(contrast.ensemble.day.cities, inches)
    figure, axes = change_map(land, change, clear, cities.titles, heading, "passengers")
    name_panels([axes], [contrast_label(*contrast) if heading else ""], inches)
    return figure


def change_map(
    land: Map, change: Floats, clear: Bools, names: Sequence[str], heading: str, unit: str
) -> tuple[Figure, Axes]:
    """A circle for each place whose change is not NaN. Only the clear ones are named, if there are any."""
    figure, axes = land.figure(heading)
    most, colours = np.nanmax(np.abs(change), initial=0), colours_of(change, clear)
    names = [name if sure or not clear.any() else "" for name, sure in zip(names, clear, strict=True)]
    land.circles(axes, np.abs(change), most, colours, names)
    meanings = {MORE: "a gain", LESS: "a loss", UNCLEAR: "no clear change"}
    used = [_dot(text, colour, 8) for colour, text in meanings.items() if colour in colours[~np.isnan(change)]]
    legend_below(figure, used + land.sizes(most, unit))
    return figure, axes


def _doublings(ratios: Floats) -> int:
    """How many doublings the colour scale spans on each side of 1: enough for nine in ten cities, and at most 3."""
    sizes = np.abs(np.log2(ratios[ratios > 0]))
    return int(np.clip(np.ceil(np.quantile(sizes, 0.9)), 1, 3)) if len(sizes) else 1


def _dot(label: str, colour: str, size: float) -> tuple[Line2D, str]:
    edge = {"markeredgecolor": "0.25", "markeredgewidth": 0.4}
    return entry(label, marker="o", linestyle="none", markerfacecolor=colour, markersize=size, **edge)
