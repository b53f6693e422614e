"""Scenarios as lines against t, with the same strokes and the same range of t in every panel."""

import functools
from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from gpumcp._analysis.contrasts import Contrast
from gpumcp._analysis.curves import curve_difference, curves
from gpumcp._analysis.distributions import distributions
from gpumcp._analysis.ensembles import Ensemble
from gpumcp._analysis.naming import varying
from gpumcp._figures.canvas import faint_grid, log_axis, short_number
from gpumcp._figures.strokes import Stroke, Strokes, line_with_band

SERVED = "served_fraction"
CURVES = {SERVED: "fraction served, P(t)", "seats_left": "fraction of seats left"}

Tables = dict[Ensemble, pd.DataFrame]


class Lines:
    """The `ignored` settings get no strokes of their own, as when each of their values has its own panel."""

    def __init__(self, ensembles: Sequence[Ensemble], ignored: Sequence[str] = (), *, few: bool = False) -> None:
        self.ensembles = ensembles
        self.strokes = Strokes(ensembles, [key for key in varying(ensembles) if key not in ignored], few=few)
        self.tables = _curve_tables(ensembles)

    @functools.cached_property
    def distributions(self) -> Tables:
        return {each: distributions(each) for each in self.ensembles}

    def curves(self, axes: Axes, name: str, members: Sequence[Ensemble] | None = None) -> None:
        for each in members or self.ensembles:
            t, mean, low, high = self.tables[each][["t", name, f"{name}_low", f"{name}_high"]].to_numpy().T
            line_with_band(axes, t, mean, low, high, self.strokes[each], len(members or self.ensembles))
        self.t_axis(axes)
        axes.set(ylabel=CURVES[name], ylim=(-0.02, 1.02))

    def differences(self, axes: Axes, strokes: dict[Contrast, Stroke]) -> None:
        first, last = self.t_axis(axes)
        axes.axhline(0, color="0.3", linewidth=0.6)
        for contrast, stroke in strokes.items():
            rows = curve_difference(contrast)
            t, mean, low, high = rows[rows["t"].between(first, last)].to_numpy().T
            line_with_band(axes, t, 100 * mean, 100 * low, 100 * high, stroke, len(strokes), fraction=False)
        axes.set(ylabel="change in P(t) (points)")

    def t_axis(self, axes: Axes) -> tuple[float, float]:
        """Set up the axis, and give its first and last t."""
        first = min(rows["t"].min() for rows in self.tables.values())
        last = max(rows["t"].max() for rows in self.tables.values())
        points = [each.measures["transition"] for each in self.ensembles if each.horizon]
        if len(points) == len(self.ensembles) and not any((each < last / 10).any() for each in points):
            axes.set_xlim(0, last)  # All that happens lies in the last decade.
            axes.xaxis.set(major_locator=MaxNLocator(4, integer=True), major_formatter=short_number)
            faint_grid(axes)
        else:
            log_axis(axes, "x", first, max(last, 2 * first))
        axes.set(xlabel="demand, t (agents)")
        return first, last


def _curve_tables(ensembles: Sequence[Ensemble]) -> Tables:
    """On a common range of t. It leaves out the first agents, whose P(t) is mostly noise, and the long flat end."""
    served = max(max(int(each.measures["served"].max()) for each in ensembles), 1)
    decade = np.floor(np.log10(served))
    first, last = 10 ** max(decade - 4, np.clip(decade - 2, 0, 2)), 10 ** np.ceil(np.log10(served) + 1.5)
    if horizons := [each.horizon for each in ensembles if each.horizon]:
        first = min(max(first, 10 ** (decade - 2)), *horizons)
    tables = {each: curves(each, until=np.inf) for each in ensembles}
    for rows in tables.values():  # Where few agents can be served, it all happens late.
        taken = 1 - rows["seats_left"].to_numpy()
        last = max(last, rows["t"].iloc[np.argmax(taken >= 0.9 * taken[-1])])
    return {each: rows[rows["t"].between(first, last)] for each, rows in tables.items()}
