"""A colour and a dash for each scenario. The colours stay distinct under the common kinds of colour blindness."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import to_hex
from matplotlib.lines import Line2D

from gpumcp._analysis.ensembles import Ensemble, describe
from gpumcp._arrays import Array
from gpumcp._scenario.settings import COOPERATIONS

# The palette of Okabe and Ito, without its yellow, which is faint on white, and its black, which is for real data.
COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00")
DASHES = ("solid", "dashed", "dotted")

Stroke = dict[str, Any]


class Strokes:
    """The dash shows the cooperation and the colour all else; where cooperation alone varies, both show it."""

    def __init__(self, ensembles: Sequence[Ensemble], keys: Sequence[str]) -> None:
        others = [key for key in keys if key != "cooperation"]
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
            if "cooperation" in keys:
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


def line_with_band(axes: Axes, x: Array, mean: Array, low: Array, high: Array, stroke: Stroke, among: int) -> None:
    """Of a fraction. One realization has no band, and among many lines the bands are fainter."""
    axes.plot(x, mean, **stroke)
    if np.isfinite(low).any():
        band: Stroke = {"color": stroke["color"], "alpha": min(0.2, 1 / among), "linewidth": 0}
        axes.fill_between(x, np.clip(low, 0, 1), np.clip(high, 0, 1), **band)


def _entries(strokes: dict[str, Stroke]) -> list[tuple[Line2D, str]]:
    return [entry(label, **stroke) for label, stroke in strokes.items()]


def _ramp(count: int) -> list[str]:
    return [to_hex(colour) for colour in colormaps["viridis"](np.linspace(0, 0.92, count))]
