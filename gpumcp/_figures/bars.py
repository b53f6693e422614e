"""Changes from a baseline as ranked bars, each with its 95% interval."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from gpumcp._analysis.comparisons import leading_measure, ranked
from gpumcp._analysis.contrasts import Contrast
from gpumcp._analysis.measures import MEASURES, Measure
from gpumcp._analysis.naming import contrast_label, varying
from gpumcp._analysis.winners import changes_by
from gpumcp._arrays import Array
from gpumcp._figures.canvas import faint_grid, legend_below, panels, plain, short_number
from gpumcp._figures.strokes import LESS, MORE, UNCLEAR, colours_of, entry

MOST_BARS = 30

Bars = tuple[Array, Array, Array, Array]  # means, the low and high ends of their intervals, and which are clear


def differences_figure(contrasts: Sequence[Contrast], heading: str) -> Figure:
    comparisons, keys = ranked(contrasts), varying([each for contrast in contrasts for each in contrast])
    columns: dict[str, Bars] = {}
    for name in dict.fromkeys((leading_measure(contrasts), "served", "legs", "duration_min")):
        changes = [each.changes[name].absolute for each in comparisons]
        mean, low, high = np.array([(each.mean, each.low, each.high) for each in changes]).T
        columns |= _column(MEASURES[name], (mean, low, high, np.array([name in each.clear for each in comparisons])))
    return bars([contrast_label(*each.contrast, keys) for each in comparisons], columns, heading)


def carriers_figure(contrasts: Sequence[Contrast], heading: str) -> Figure:
    (contrast,) = contrasts
    carriers = changes_by("carrier", contrast)
    columns: dict[str, Bars] = {}
    order = carriers.ends(MOST_BARS)
    for name, measure in carriers.shown().items():
        mean, _, _, low, high = carriers.changes[name].absolute
        columns |= _column(measure, (mean[order], low[order], high[order], carriers.clear[name][order]))
    return bars([carriers.titles[at] for at in order], columns, f"{contrast_label(*contrast)}; {heading}")


def bars(labels: Sequence[str], columns: Mapping[str, Bars], heading: str) -> Figure:
    """A panel for each column, and in it a bar for each label, from the top down."""
    labels = [plain(label, 3.2) for label in labels]
    lines = [line for label in labels for line in label.splitlines()]
    height = 0.75 + len(labels) * (0.07 + 0.14 * max(label.count("\n") + 1 for label in labels))
    width = max(2.2, 5 / len(columns)) + max(map(len, lines), default=0) / 14 / len(columns)
    figure, axes = panels(len(columns), len(columns), (width, height), heading, square=False)
    rows, used = np.arange(len(labels)), set()
    for panel, (title, (mean, low, high, clear)) in zip(axes, columns.items(), strict=True):
        panel.barh(rows, mean, 0.7, color=(colours := colours_of(mean, clear).tolist()))
        panel.hlines(rows, low, high, color="0.15", linewidth=1.0)
        panel.axvline(0, color="0.3", linewidth=0.6)
        panel.set(xlabel=plain(title, width), ylim=(len(labels) - 0.4, -0.6), yticks=[], label="<bars>")
        panel.xaxis.set(major_locator=MaxNLocator(4), major_formatter=short_number)
        panel.spines["left"].set_visible(False)
        faint_grid(panel, "x")
        used |= set(colours)
    axes[0].set_yticks(rows, labels)
    axes[0].tick_params(axis="y", length=0)
    meanings = {MORE: "more", LESS: "less", UNCLEAR: "no clear change"}
    keys = [entry(text, color=colour, linewidth=7) for colour, text in meanings.items() if colour in used]
    legend_below(figure, [*keys, entry("95% interval", color="0.15", linewidth=1.0)])
    return figure


def _column(measure: Measure, column: Bars) -> dict[str, Bars]:
    mean, low, high, clear = column
    scale = 100 if measure.percent else 1
    return {f"change in {measure.change_heading}": (scale * mean, scale * low, scale * high, clear)}
