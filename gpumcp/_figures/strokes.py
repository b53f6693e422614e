"""The colours, and a colour and a dash for each scenario. The dash also tells lines apart without their colours."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap, to_hex
from matplotlib.lines import Line2D

from gpumcp._analysis.ensembles import Ensemble
from gpumcp._analysis.naming import describe
from gpumcp._arrays import Array
from gpumcp._figures.canvas import Entries
from gpumcp._scenario.settings import COOPERATIONS

# One colour means one thing. Blue and vermilion are for more and less, black is for what the model is compared with
# (real tickets, or chance), and shades of grey are for amounts. Scenarios have the colours that remain.
MORE, LESS, UNCLEAR = "#0072B2", "#D55E00", "#B8B8B8"
COLOURS = ("#1B9E77", "#AA4499", "#9C8400", "#332288", "#6B4423", "#F08CAE")
GREYS = LinearSegmentedColormap.from_list("greys", ["0.88", "0.25"]).with_extremes(bad="white")
DASHES = ("solid", "dashed", "dotted")

Stroke = dict[str, Any]


class Strokes:
    """The dash shows the cooperation, and the colour shows the other settings. If only one kind varies, both show it.

    With `few`, every scenario gets a colour and a dash of its own.
    """

    def __init__(self, ensembles: Sequence[Ensemble], keys: Sequence[str], *, few: bool = False) -> None:
        others = [key for key in keys if key != "cooperation" or (few and len(keys) > 1)]
        self._of: dict[Ensemble, Stroke] = {}
        if not others:
            self._of = {each: of_cooperation(each.scenario.cooperation if keys else "none") for each in ensembles}
            self.legend = _entries({describe(each, keys): self._of[each] for each in ensembles if keys})
            return
        groups = list(dict.fromkeys(describe(each, others) for each in ensembles))
        colours = COLOURS if len(groups) <= len(COLOURS) else _ramp(len(groups))
        by_group: dict[str, Stroke] = {
            group: {"color": colours[at], "linestyle": DASHES[at % 3]} for at, group in enumerate(groups)
        }
        by_level = {}
        for each in ensembles:
            self._of[each] = by_group[describe(each, others)]
            if len(others) < len(keys):
                dash = of_cooperation(each.scenario.cooperation)["linestyle"]
                self._of[each] = self._of[each] | {"linestyle": dash}
                by_level[describe(each, ["cooperation"])] = {"color": "0.3", "linestyle": dash}
        if by_level:
            by_group = {group: {"color": stroke["color"], "linewidth": 5} for group, stroke in by_group.items()}
        self.legend = _entries(by_group) + _entries(by_level)

    def __getitem__(self, ensemble: Ensemble) -> Stroke:
        return self._of[ensemble]


def of_cooperation(level: str) -> Stroke:
    at = COOPERATIONS.index(level)
    return {"color": COLOURS[at], "linestyle": DASHES[at]}


def entry(label: str, **stroke: Any) -> tuple[Line2D, str]:
    return Line2D([], [], solid_capstyle="butt", **stroke), label


def colours_of(change: Array, clear: Array) -> Array:
    return np.where(clear, np.where(change > 0, MORE, LESS), UNCLEAR)


def line_with_band(
    axes: Axes, x: Array, mean: Array, low: Array, high: Array, stroke: Stroke, among: int, *, fraction: bool = True
) -> None:
    """One realization has no band, and among many lines the bands are fainter."""
    axes.plot(x, mean, **stroke)
    if np.isfinite(low).any():
        low, high = np.clip([low, high], 0, 1) if fraction else (low, high)
        axes.fill_between(x, low, high, color=stroke["color"], alpha=min(0.2, 1 / among), linewidth=0)


def _entries(strokes: dict[str, Stroke]) -> Entries:
    return [entry(label, **stroke) for label, stroke in strokes.items()]


def _ramp(count: int) -> list[str]:
    return [to_hex(colour) for colour in colormaps["viridis"](np.linspace(0, 0.92, count))]
