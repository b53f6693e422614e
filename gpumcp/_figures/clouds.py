"""Clouds of pairs and connections: supply against demand (the paper's Figure S15) and utilization (its S24)."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from gpumcp._analysis.contrasts import Contrast
from gpumcp._analysis.ensembles import Ensemble
from gpumcp._analysis.measures import MEASURES
from gpumcp._analysis.naming import describe, varying
from gpumcp._analysis.supply import pairs, poisson_quantile
from gpumcp._analysis.use import overlap, side_by_side
from gpumcp._analysis.wording import with_margin
from gpumcp._arrays import Floats
from gpumcp._figures.canvas import colour_bar, legend_below, log_axis, name_panels, panels, plain, say_empty
from gpumcp._figures.strokes import GREYS, Stroke, entry
from gpumcp._results.poisson import HIGH, LOW

_PANEL = (3.6, 3.2)
_CELLS = 70
_MEDIAN: Stroke = {"color": "black", "linewidth": 1.1}
_RANGE: Stroke = {"color": "black", "linewidth": 1.0, "linestyle": "dashed"}


def supply(ensembles: Sequence[Ensemble], heading: str) -> Figure:
    figure, axes = panels(len(ensembles), 3, _PANEL, heading)
    scale = LogNorm(1, 10)
    for panel, each in zip(axes, ensembles, strict=True):
        rows, served = pairs(each), each.measures["served"].mean()
        share = rows["demand_share"].to_numpy()
        if not served:
            say_empty(panel, "Nobody was served.")
            continue
        x = np.geomspace(share.min() / 1.5, share.max() * 1.5, 300)
        lines = [1 + poisson_quantile(level, x * served) for level in (LOW, 0.5, HIGH)]
        heights = 1 + rows["passengers"].to_numpy()
        _cloud(panel, share, heights, (x[0], x[-1]), (0.8, 3 * max(heights.max(), lines[-1].max())), scale)
        for line, stroke in zip(lines, (_RANGE, _MEDIAN, _RANGE), strict=True):
            panel.plot(x, line, **stroke)
        v = with_margin(each.mean("v"), MEASURES["v"])
        _note(panel, f"R = {served:,.0f}\nv = {v}")
        panel.set(xlabel="the pair's share of demand", ylabel="mean passengers + 1")
    name_panels(axes, [describe(each, varying(ensembles)) for each in ensembles], _PANEL[0] - 0.8)
    if any(panel.axison for panel in axes):
        colour_bar(figure, ScalarMappable(scale, GREYS), "pairs of cities")
        legend_below(figure, [entry("Poisson median", **_MEDIAN), entry("central 95% for one realization", **_RANGE)])
    return figure


def utilization(contrasts: Sequence[Contrast], heading: str) -> Figure:
    """Two panels for each contrast."""
    figure, axes = panels(2 * len(contrasts), 4 if len(contrasts) > 3 else 2, _PANEL, heading)
    scale, titles = LogNorm(1, 10), []
    keys = varying([each for contrast in contrasts for each in contrast])
    for at, contrast in enumerate(contrasts):
        changed = varying(contrast)
        kept = describe(contrast.ensemble, [key for key in keys if key not in changed])
        for panel, of in zip(axes[2 * at :], ("pairs", "connections"), strict=False):
            titles.append(f"{of}: mean passengers + 1" + f"; {kept}" * bool(kept))
            _, ours, theirs = side_by_side(contrast, of)
            if not len(ours):
                say_empty(panel, f"No {of} were used.")
                continue
            limits = (0.8, 2 * (1 + max(ours.max(), theirs.max())))
            _cloud(panel, 1 + theirs, 1 + ours, limits, limits, scale)
            panel.plot(limits, limits, **_RANGE)
            if np.isfinite(correlation := overlap(ours, theirs)["correlation"]):
                _note(panel, f"r = {correlation:.3f}")
            y, x = (plain(describe(each, changed), _PANEL[1] - 0.7) for each in contrast)
            panel.set(xlabel=x, ylabel=y)
    name_panels(axes, titles, _PANEL[0] - 0.8)
    if any(panel.axison for panel in axes):
        colour_bar(figure, ScalarMappable(scale, GREYS), "pairs or connections")
    return figure


def _cloud(
    axes: Axes, x: Floats, y: Floats, across: tuple[float, float], up: tuple[float, float], scale: LogNorm
) -> None:
    """Points are counted in cells, so a million of them make a small file. The scale grows to the fullest cell."""
    edges = [np.geomspace(*limits, _CELLS + 1) for limits in (across, up)]
    counts = np.histogram2d(x, y, edges)[0].T
    scale.vmax = max(scale.vmax or 0, counts.max())
    axes.pcolormesh(*edges, np.where(counts > 0, counts, np.nan), norm=scale, cmap=GREYS, rasterized=True)
    log_axis(axes, "x", *across)
    log_axis(axes, "y", *up)


def _note(axes: Axes, text: str) -> None:
    box = {"facecolor": "white", "edgecolor": "none", "alpha": 0.85, "pad": 1.5}
    axes.text(0.04, 0.98, text, transform=axes.transAxes, va="top", fontsize=8, bbox=box)
