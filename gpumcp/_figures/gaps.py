"""Connections against the minimum gaps: the paper's Figure S1."""

from collections.abc import Sequence

from matplotlib.figure import Figure
from matplotlib.ticker import MultipleLocator, StrMethodFormatter

from gpumcp._analysis.ensembles import Ensemble
from gpumcp._analysis.gaps import gaps
from gpumcp._figures.canvas import legend_below, name_panels, panels
from gpumcp._figures.strokes import Stroke, entry, of_cooperation

_PANEL = (3.9, 2.9)


def gaps_figure(ensembles: Sequence[Ensemble], heading: str) -> Figure:
    """A row for the day of each ensemble."""
    figure, axes = panels(2 * len(ensembles), 2, _PANEL, heading)
    entries = {}
    for each, left, right in zip(ensembles, axes[::2], axes[1::2], strict=True):
        table = gaps(each.day)
        markers = dict(zip(table["epsilon"].dropna().unique(), "^vDP", strict=True))
        for (level, epsilon), rows in table.groupby(["cooperation", "epsilon"], dropna=False, sort=False):
            label = {"none": "no cooperation", "partial": "partial cooperation"}.get(level, f"full, ε = {epsilon} min")
            marker = markers[epsilon] if level == "full" else "o" if level == "none" else "s"
            stroke: Stroke = of_cooperation(level) | {"marker": marker, "markersize": 4.5, "clip_on": False}
            left.plot(rows["delta"], rows["connections"], **stroke)
            right.plot(rows["delta"], rows["between_carriers"], **stroke)
            entries[label] = entry(label, **stroke)
        left.set(ylabel="connections", ylim=(0, max(left.get_ylim()[1], 5)))
        left.yaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
        right.set(ylabel="share between two carriers", ylim=(0, 1))
        for panel in (left, right):
            panel.set_xlabel("minimum gap, δ (min)")
            panel.xaxis.set_major_locator(MultipleLocator(min(markers)))
    names = [each.day_name if len(ensembles) > 1 else "" for each in ensembles for _ in range(2)]
    name_panels(axes, names, _PANEL[0] - 1)
    legend_below(figure, list(entries.values()))
    return figure
