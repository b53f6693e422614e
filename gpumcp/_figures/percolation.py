"""Curves against t, their differences and their collapse. With distributions they are the paper's Figures 2 and 3."""

import functools
from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from gpumcp._analysis.contrasts import Contrast
from gpumcp._analysis.curves import FEWEST_FOR_A_PEAK, class_curves, curve_difference, curves, is_placed, transition
from gpumcp._analysis.distributions import distributions
from gpumcp._analysis.ensembles import Ensemble
from gpumcp._analysis.means import mean_of
from gpumcp._analysis.naming import contrast_label, describe, seat_sweeps, varying
from gpumcp._figures.canvas import faint_grid, legend_below, log_axis, name_panels, panels, say_empty, short_number
from gpumcp._figures.histograms import draw_distribution
from gpumcp._figures.strokes import COLOURS, DASHES, Stroke, Strokes, entry, line_with_band
from gpumcp._scenario.settings import DISRUPTIONS

_PANEL = (3.7, 2.8)
_CURVES = {"served_fraction": "fraction served, P(t)", "seats_left": "fraction of seats left"}
_SERVED = "served_fraction"
_CLASS_DASHES = (*DASHES, "dashdot", (0, (8, 2)), (0, (4, 1, 1, 1, 1, 1)))

Tables = dict[Ensemble, pd.DataFrame]
Entries = list[tuple[Line2D, str]]


class Lines:
    """Some scenarios, each with one stroke in every panel."""

    def __init__(self, ensembles: Sequence[Ensemble], ignored: Sequence[str] = (), *, few: bool = False) -> None:
        self.ensembles = ensembles
        self.strokes = Strokes(ensembles, [key for key in varying(ensembles) if key not in ignored], few=few)
        self.tables = _curve_tables(ensembles)

    def figure(self, names: Sequence[str], heading: str) -> Figure:
        """A panel for each name: one of PANELS, or a distribution. The last one fills its row."""
        figure, axes = panels(len(names), 3 if len(names) == 3 else 2, _PANEL, heading)
        if len(names) == 5 and (grid := axes[-1].get_gridspec()):
            axes[-1].set_subplotspec(grid[-1, :])
        more = {
            label: handle for name, panel in zip(names, axes, strict=True) for handle, label in self.draw(name, panel)
        }
        name_panels(axes, [""] * len(axes), _PANEL[0])
        legend_below(figure, self.strokes.legend + [(handle, label) for label, handle in more.items()])
        return figure

    def draw(self, name: str, axes: Axes) -> Entries:
        """Gives what the legend needs besides the scenarios."""
        if name in PANELS:
            return PANELS[name](self, axes) or []
        return draw_distribution(axes, name, self._distributions, self.strokes)

    @functools.cached_property
    def _distributions(self) -> Tables:
        return {each: distributions(each) for each in self.ensembles}

    def curves(self, axes: Axes, name: str, members: Sequence[Ensemble] | None = None) -> None:
        for each in members or self.ensembles:
            t, mean, low, high = self.tables[each][["t", name, f"{name}_low", f"{name}_high"]].to_numpy().T
            line_with_band(axes, t, mean, low, high, self.strokes[each], len(members or self.ensembles))
        self.t_axis(axes)
        axes.set(ylabel=_CURVES[name], ylim=(-0.02, 1.02))

    def collapsed(self, axes: Axes, name: str) -> None:
        """Each line is thinner than the one before, so that those which coincide all stay in view."""
        ends = []
        for each, width in zip(self.ensembles, np.linspace(3.6, 1.2, len(self.ensembles)), strict=True):
            rows = curves(each, until=np.inf)
            x = rows["t"] / max(each.measures["seats"].mean(), 1)
            axes.plot(x, rows[name], **self.strokes[each] | {"linewidth": width})
            ends.append(x[self.tables[each].index[-1]] if each.horizon else 10.0)
        log_axis(axes, "x", min(1e-2, max(ends) / 100), max(ends))
        axes.set(xlabel="agents for each seat, t ÷ seats", ylabel=_CURVES[name], ylim=(-0.02, 1.02))

    def widths(self, axes: Axes) -> None:
        points = {
            each: (each.measures["seats"].mean(), mean_of(each.measures["transition_width"])) for each in self.tables
        }
        known = {each: point for each, point in points.items() if np.isfinite(point[1].mean)}
        if not known:
            say_empty(axes, "The transition does not end\nbefore the last agent.")
            return
        for sweep in seat_sweeps(list(known)):
            axes.plot(*np.transpose([(known[each][0], known[each][1].mean) for each in sweep]), color="0.8", lw=1)
        for each, (seats, width) in known.items():
            axes.errorbar(seats, width.mean, width.high - width.mean, marker="o", color=self.strokes[each]["color"])
        seats = sorted({seats for seats, _ in known.values()})
        log_axis(axes, "x", seats[0] / 1.4, seats[-1] * 1.4)
        if len(seats) <= 6:
            axes.set_xticks(seats, [short_number(float(f"{each:.2g}")) for each in seats])
        axes.set(xlabel="seats", ylabel="transition width\n(powers of ten)", ylim=(0, 1.15 * axes.dataLim.y1))

    def transition_points(self, axes: Axes) -> Entries:
        self.curves(axes, _SERVED)
        points = {each: float(mean_of(each.measures["transition"]).mean) for each in self.ensembles}
        for each, rows in self.tables.items():
            height = np.interp(np.log(max(points[each], 1)), np.log(rows["t"]), rows[_SERVED])
            axes.plot(points[each], height, "o", color=self.strokes[each]["color"], markeredgecolor="white")
        return _mark("transition point", "o") if np.isfinite(list(points.values())).any() else []

    def variances(self, axes: Axes) -> Entries:
        if all(each.size == 1 for each in self.ensembles):
            say_empty(axes, "One realization has no variance.")
            return []
        peaks = self.peaks()
        for each, rows in self.tables.items():
            axes.plot(rows["t"], rows["seats_left_sd"] ** 2, linewidth=1.0, **self.strokes[each])
            if each in peaks:
                axes.plot(*peaks[each], "D", color=self.strokes[each]["color"], markeredgecolor="white")
        self.t_axis(axes)
        axes.set(ylabel="variance of seats left\n(as a fraction)", ylim=(0, None))
        axes.ticklabel_format(axis="y", useMathText=True, scilimits=(-2, 2))
        if peaks:
            return _mark("variance peak", "D")
        few = max(each.size for each in self.ensembles) < FEWEST_FOR_A_PEAK
        return _mark(f"no peak is marked: {'too few realizations' if few else 'its place is too unsure'}", "none")

    def peaks(self) -> dict[Ensemble, tuple[float, float]]:
        """Of the variance, where they are more than noise."""
        rows = {each: transition(each).iloc[0] for each in self.ensembles if each.size >= FEWEST_FOR_A_PEAK}
        return {
            each: (row["variance_peak"], row["peak_variance"])
            for each, row in rows.items()
            if is_placed(row, each.horizon)
        }

    def differences(self, axes: Axes, strokes: dict[Contrast, Stroke]) -> None:
        first, last = self.t_axis(axes)
        axes.axhline(0, color="0.3", linewidth=0.6)
        for contrast, stroke in strokes.items():
            rows = curve_difference(contrast)
            t, mean, low, high = rows[rows["t"].between(first, last)].to_numpy().T
            line_with_band(axes, t, 100 * mean, 100 * low, 100 * high, stroke, len(strokes), fraction=False)
        axes.set(ylabel="change in P(t) (points)")

    def against_the_first(self, axes: Axes) -> None:
        first, *others = self.ensembles
        self.differences(axes, {Contrast(each, first): self.strokes[each] for each in others})

    def t_axis(self, axes: Axes) -> tuple[float, float]:
        first, last = (pick(rows["t"].iloc[at] for rows in self.tables.values()) for pick, at in ((min, 0), (max, -1)))
        points = [each.measures["transition"] for each in self.ensembles if each.horizon]
        if len(points) == len(self.ensembles) and not any((each < last / 10).any() for each in points):
            axes.set_xlim(0, last)  # All that happens lies in the last decade.
            axes.xaxis.set(major_locator=MaxNLocator(4, integer=True), major_formatter=short_number)
            faint_grid(axes)
        else:
            log_axis(axes, "x", first, max(last, 2 * first))
        axes.set(xlabel="demand, t (agents)")
        return first, last


PANELS: dict[str, Callable[[Lines, Axes], Entries | None]] = {
    "served": lambda lines, axes: lines.curves(axes, _SERVED),
    "seats_left": lambda lines, axes: lines.curves(axes, "seats_left"),
    "collapsed_served": lambda lines, axes: lines.collapsed(axes, _SERVED),
    "collapsed_seats_left": lambda lines, axes: lines.collapsed(axes, "seats_left"),
    "differences": Lines.against_the_first,
    "widths": Lines.widths,
    "transition": Lines.transition_points,
    "variance": Lines.variances,
}


def of_panels(*names: str) -> Callable[[Sequence[Ensemble], str], Figure]:
    return lambda ensembles, heading: Lines(ensembles).figure(names, heading)


def robustness(ensembles: Sequence[Ensemble], heading: str) -> Figure:
    """A panel for each disruption, on common axes."""
    groups: dict[str, list[Ensemble]] = {}
    for each in ensembles:
        groups.setdefault(describe(each, DISRUPTIONS), []).append(each)
    figure, axes = panels(len(groups), 3, _PANEL, heading)
    lines = Lines(ensembles, ignored=DISRUPTIONS)
    for panel, members in zip(axes, groups.values(), strict=True):
        lines.curves(panel, _SERVED, members)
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
                t, mean, low, high = rows[["t", _SERVED, f"{_SERVED}_low", f"{_SERVED}_high"]].to_numpy().T
                stroke = {"color": lines.strokes[each]["color"], "linestyle": dashes[name]}
                line_with_band(panel, t, mean, low, high, stroke, len(dashes))
        panel.set(ylabel="fraction of the class served", ylim=(-0.02, 1.05))
    name_panels(axes, [describe(each, varying(lines.ensembles)) for each in ensembles], _PANEL[0] - 0.7)
    legend_below(figure, [entry(name, color="0.3", linestyle=dash) for name, dash in dashes.items()])
    return figure


def curve_differences(contrasts: Sequence[Contrast], heading: str) -> Figure:
    members = list(dict.fromkeys(each for contrast in contrasts for each in contrast))
    strokes = {each: {"color": COLOURS[at], "linestyle": DASHES[at % 3]} for at, each in enumerate(contrasts)}
    figure, (axes,) = panels(1, 1, (6.0, 3.2), heading)
    Lines(members).differences(axes, strokes)
    legend_below(figure, [entry(contrast_label(*each, varying(members)), **strokes[each]) for each in contrasts])
    return figure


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


def _mark(label: str, marker: str) -> Entries:
    return [entry(label, marker=marker, color="0.3", linestyle="none")]
