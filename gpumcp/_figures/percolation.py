"""Curves against t, alone and with distributions: the paper's Figures 2, 3 and 5."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gpumcp._analysis.curves import curves, transition
from gpumcp._analysis.ensembles import DISRUPTIONS, Ensemble, describe, varying
from gpumcp._figures.canvas import legend_below, name_panels, panels, say_empty
from gpumcp._figures.histograms import LABELS, draw_distributions
from gpumcp._figures.strokes import Strokes, entry, line_with_band

_PANEL = (3.7, 2.8)
_CURVES = {"served_fraction": "fraction served, P(t)", "seats_left": "fraction of seats left"}
_MARKS = {"o": "transition point", "D": "variance peak"}


def curves_figure(ensembles: Sequence[Ensemble], heading: str) -> Figure:
    return _overview(ensembles, heading, tuple(_CURVES))


def distributions_figure(ensembles: Sequence[Ensemble], heading: str) -> Figure:
    return _overview(ensembles, heading, tuple(LABELS))


def validation(ensembles: Sequence[Ensemble], heading: str) -> Figure:
    return _overview(ensembles, heading, (*_CURVES, "carriers", "legs", "length_km"))


def performance(ensembles: Sequence[Ensemble], heading: str) -> Figure:
    return _overview(ensembles, heading, (*_CURVES, *LABELS))


def robustness(ensembles: Sequence[Ensemble], heading: str) -> Figure:
    """A panel for each disruption, on common axes."""
    groups: dict[str, list[Ensemble]] = {}
    for each in ensembles:
        groups.setdefault(describe(each, DISRUPTIONS), []).append(each)
    figure, axes = panels(len(groups), 3, _PANEL, heading)
    strokes = Strokes(ensembles, [key for key in varying(ensembles) if key not in DISRUPTIONS])
    tables = _curve_tables(ensembles)
    for panel, members in zip(axes, groups.values(), strict=True):
        _draw_curves(panel, "served_fraction", {each: tables[each] for each in members}, strokes)
    name_panels(axes, list(groups), _PANEL[0] - 0.7)
    legend_below(figure, strokes.legend)
    return figure


def transition_figure(ensembles: Sequence[Ensemble], heading: str) -> Figure:
    figure, (left, right) = panels(2, 2, _PANEL, heading)
    strokes, tables = Strokes(ensembles, varying(ensembles)), _curve_tables(ensembles)
    _draw_curves(left, "served_fraction", tables, strokes)
    for each, rows in tables.items():
        point, colour = transition(each).iloc[0], strokes[each]["color"]
        height = np.interp(np.log(max(point["transition"], 1)), np.log(rows["t"]), rows["served_fraction"])
        left.plot(point["transition"], height, "o", color=colour, markeredgecolor="white")
        right.plot(rows["t"], rows["seats_left_sd"] ** 2, linewidth=1.0, **strokes[each])
        right.plot(point["variance_peak"], point["peak_variance"], "D", color=colour, markeredgecolor="white")
    _t_axis(right, tables)
    right.set(ylabel="variance of seats left\n(as a fraction)", ylim=(0, None))
    right.ticklabel_format(axis="y", useMathText=True, scilimits=(-2, 2))
    if all(each.size == 1 for each in ensembles):
        say_empty(right, "One realization has no variance.")
    marks = [entry(label, marker=mark, color="0.3", linestyle="none") for mark, label in _MARKS.items()]
    legend_below(figure, strokes.legend + marks)
    return figure


def _overview(ensembles: Sequence[Ensemble], heading: str, names: Sequence[str]) -> Figure:
    """A panel for each of the named curves and distributions. The last one fills its row."""
    figure, axes = panels(len(names), 2, _PANEL, heading)
    if len(names) % 2 and (grid := axes[-1].get_gridspec()):
        axes[-1].set_subplotspec(grid[-1, :])
    strokes, by_name = Strokes(ensembles, varying(ensembles)), dict(zip(names, axes, strict=True))
    tables = _curve_tables(ensembles) if by_name.keys() & _CURVES else {}
    for name in by_name.keys() & _CURVES:
        _draw_curves(by_name.pop(name), name, tables, strokes)
    sold = draw_distributions(by_name, ensembles, strokes) if by_name else []
    name_panels(axes, [""] * len(axes), _PANEL[0])
    legend_below(figure, strokes.legend + sold)
    return figure


def _curve_tables(ensembles: Sequence[Ensemble]) -> dict[Ensemble, pd.DataFrame]:
    """On a common range of t. It leaves out the first agents, whose P(t) is mostly noise, and the long flat end."""
    served = max(max(int(each.record().total_served.max()) for each in ensembles), 1)
    decade = np.floor(np.log10(served))
    first, last = 10 ** max(decade - 4, np.clip(decade - 2, 0, 2)), 10 ** np.ceil(np.log10(served) + 1.5)
    tables = {each: curves(each, until=np.inf) for each in ensembles}
    for rows in tables.values():  # Where few agents can be served, it all happens late.
        taken = 1 - rows["seats_left"].to_numpy()
        last = max(last, rows["t"].iloc[np.argmax(taken >= 0.9 * taken[-1])])
    return {each: rows[rows["t"].between(first, last)] for each, rows in tables.items()}


def _draw_curves(axes: Axes, name: str, tables: dict[Ensemble, pd.DataFrame], strokes: Strokes) -> None:
    for each, rows in tables.items():
        t, mean, low, high = rows[["t", name, f"{name}_low", f"{name}_high"]].to_numpy().T
        line_with_band(axes, t, mean, low, high, strokes[each], len(tables))
    _t_axis(axes, tables)
    axes.set(ylabel=_CURVES[name], ylim=(-0.02, 1.02))


def _t_axis(axes: Axes, tables: dict[Ensemble, pd.DataFrame]) -> None:
    t = next(iter(tables.values()))["t"]
    axes.set(xscale="log", xlim=(t.iloc[0], t.iloc[-1]), xlabel="demand, t (agents)")
    axes.minorticks_off()
    axes.grid(color="0.92", linewidth=0.6)
    axes.set_axisbelow(True)
