"""Figures that are made of panels of lines. Among them are the paper's Figures 2, 3 and 5."""

from collections.abc import Callable, Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gpumcp._analysis.contrasts import Contrast
from gpumcp._analysis.curves import class_curves
from gpumcp._analysis.ensembles import Ensemble
from gpumcp._analysis.naming import contrast_label, describe, varying
from gpumcp._figures import transition
from gpumcp._figures.canvas import Entries, legend_below, name_panels, panels
from gpumcp._figures.histograms import draw_distribution
from gpumcp._figures.lines import SERVED, Lines
from gpumcp._figures.strokes import COLOURS, DASHES, entry, line_with_band
from gpumcp._scenario.settings import DISRUPTIONS

_PANEL = (3.7, 2.8)
_CLASS_DASHES = (*DASHES, "dashdot", (0, (8, 2)), (0, (4, 1, 1, 1, 1, 1)))

_PANELS: dict[str, Callable[[Lines, Axes], Entries | None]] = {
    "served": lambda lines, axes: lines.curves(axes, SERVED),
    "seats_left": lambda lines, axes: lines.curves(axes, "seats_left"),
    "differences": lambda lines, axes: lines.differences(
        axes, {Contrast(each, lines.ensembles[0]): lines.strokes[each] for each in lines.ensembles[1:]}
    ),
    "collapsed_served": lambda lines, axes: transition.collapsed(lines, axes, SERVED),
    "collapsed_seats_left": lambda lines, axes: transition.collapsed(lines, axes, "seats_left"),
    "widths": transition.widths,
    "transition": transition.transition_points,
    "variance": transition.variances,
}


def draw_panel(name: str, lines: Lines, axes: Axes) -> Entries:
    """One of `_PANELS`, or a distribution. Gives what the legend needs besides the scenarios."""
    if name in _PANELS:
        return _PANELS[name](lines, axes) or []
    return draw_distribution(axes, name, lines.distributions, lines.strokes)


def of_panels(names: Sequence[str], ensembles: Sequence[Ensemble], heading: str) -> Figure:
    figure, axes = panels(len(names), 3 if len(names) == 3 else 2, _PANEL, heading)
    if len(names) == 5 and (grid := axes[-1].get_gridspec()):
        axes[-1].set_subplotspec(grid[-1, :])  # The last panel fills its row.
    lines = Lines(ensembles)
    more = {each[1]: each for name, panel in zip(names, axes, strict=True) for each in draw_panel(name, lines, panel)}
    name_panels(axes, [""] * len(axes), _PANEL[0])
    legend_below(figure, [*lines.strokes.legend, *more.values()])
    return figure


def robustness(ensembles: Sequence[Ensemble], heading: str) -> Figure:
    """A panel for each disruption, on common axes."""
    groups: dict[str, list[Ensemble]] = {}
    for each in ensembles:
        groups.setdefault(describe(each, DISRUPTIONS), []).append(each)
    figure, axes = panels(len(groups), 3, _PANEL, heading)
    lines = Lines(ensembles, ignored=DISRUPTIONS)
    for panel, members in zip(axes, groups.values(), strict=True):
        lines.curves(panel, SERVED, members)
    name_panels(axes, list(groups), _PANEL[0] - 0.7)
    legend_below(figure, lines.strokes.legend)
    return figure


def classes_figure(ensembles: Sequence[Ensemble], heading: str, lines: Lines | None = None) -> Figure:
    """A panel for each scenario. Dashes tell its largest classes apart, since colours are for scenarios."""
    figure, axes = panels(len(ensembles), 3, _PANEL, heading)
    lines = lines or Lines(ensembles)
    largest = [sorted(each.classes, key=lambda name: -each.classes[name]) for each in ensembles]
    dashes = dict(zip(dict.fromkeys(name for names in largest for name in names), _CLASS_DASHES, strict=False))
    for panel, each in zip(axes, ensembles, strict=True):
        first, last = lines.t_axis(panel)
        for name, rows in class_curves(each).groupby("class"):
            if name in dashes:
                rows = rows[rows["t"].between(first, last)]
                t, mean, low, high = rows[["t", SERVED, f"{SERVED}_low", f"{SERVED}_high"]].to_numpy().T
                stroke = {"color": lines.strokes[each]["color"], "linestyle": dashes[name]}
                line_with_band(panel, t, mean, low, high, stroke, len(dashes))
        panel.set(ylabel="fraction of the class served", ylim=(-0.02, 1.05))
    name_panels(axes, [describe(each, varying(lines.ensembles)) for each in ensembles], _PANEL[0] - 0.7)
    legend_below(figure, [entry(name, color="0.3", linestyle=dash) for name, dash in dashes.items()])
    return figure


def curve_differences(contrasts: Sequence[Contrast], heading: str) -> Figure:
    members = sorted({each for contrast in contrasts for each in contrast}, key=lambda each: each.number)
    lines = Lines(members, few=True)
    if len({each.baseline for each in contrasts}) == 1:  # A line then stands for a scenario, and looks as it does.
        strokes = {each: lines.strokes[each.ensemble] for each in contrasts}
    else:
        strokes = {each: {"color": COLOURS[at], "linestyle": DASHES[at % 3]} for at, each in enumerate(contrasts)}
    figure, (axes,) = panels(1, 1, (6.0, 3.2), heading)
    lines.differences(axes, strokes)
    legend_below(figure, [entry(contrast_label(*each, varying(members)), **strokes[each]) for each in contrasts])
    return figure
