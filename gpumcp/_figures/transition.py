"""Panels on the transition: where it lies, how wide it is, and whether it keeps its shape with more seats."""

import numpy as np
from matplotlib.axes import Axes

from gpumcp._analysis.curves import FEWEST_FOR_A_PEAK, curves, is_placed, transition
from gpumcp._analysis.ensembles import Ensemble
from gpumcp._analysis.naming import seat_sweeps
from gpumcp._figures.canvas import Entries, log_axis, say_empty, short_number
from gpumcp._figures.lines import CURVES, SERVED, Lines
from gpumcp._figures.strokes import entry


def collapsed(lines: Lines, axes: Axes, name: str) -> None:
    """Each line is thinner than the one before, so that those which coincide all stay in view."""
    ends = []
    for each, width in zip(lines.ensembles, np.linspace(3.6, 1.2, len(lines.ensembles)), strict=True):
        rows = curves(each, until=np.inf)
        x = rows["t"] / max(each.measures["seats"].mean(), 1)
        axes.plot(x, rows[name], **lines.strokes[each] | {"linewidth": width})
        ends.append(x[lines.tables[each].index[-1]] if each.horizon else 10.0)
    log_axis(axes, "x", min(1e-2, max(ends) / 100), max(ends))
    axes.set(xlabel="agents for each seat, t ÷ seats", ylabel=CURVES[name], ylim=(-0.02, 1.02))


def widths(lines: Lines, axes: Axes) -> None:
    points = {each: (each.measures["seats"].mean(), each.mean("transition_width")) for each in lines.ensembles}
    known = {each: point for each, point in points.items() if np.isfinite(point[1].mean)}
    if not known:
        say_empty(axes, "The transition does not end\nbefore the last agent.")
        return
    for sweep in seat_sweeps(list(known)):
        axes.plot(*np.transpose([(known[each][0], known[each][1].mean) for each in sweep]), color="0.8", lw=1)
    for each, (seats, width) in known.items():
        axes.errorbar(seats, width.mean, width.high - width.mean, marker="o", color=lines.strokes[each]["color"])
    seats = sorted({seats for seats, _ in known.values()})
    log_axis(axes, "x", seats[0] / 1.4, seats[-1] * 1.4)
    if len(seats) <= 6:
        axes.set_xticks(seats, [short_number(float(f"{each:.2g}")) for each in seats])
    axes.set(xlabel="seats", ylabel="transition width\n(powers of ten)", ylim=(0, 1.15 * axes.dataLim.y1))


def transition_points(lines: Lines, axes: Axes) -> Entries:
    lines.curves(axes, SERVED)
    points = {each: float(each.mean("transition").mean) for each in lines.ensembles}
    for each, rows in lines.tables.items():
        height = np.interp(np.log(max(points[each], 1)), np.log(rows["t"]), rows[SERVED])
        axes.plot(points[each], height, "o", color=lines.strokes[each]["color"], markeredgecolor="white")
    return _mark("transition point", "o") if np.isfinite(list(points.values())).any() else []


def variances(lines: Lines, axes: Axes) -> Entries:
    if all(each.size == 1 for each in lines.ensembles):
        say_empty(axes, "One realization has no variance.")
        return []
    peaks = variance_peaks(lines)
    for each, rows in lines.tables.items():
        axes.plot(rows["t"], rows["seats_left_sd"] ** 2, linewidth=1.0, **lines.strokes[each])
        if each in peaks:
            axes.plot(*peaks[each], "D", color=lines.strokes[each]["color"], markeredgecolor="white")
    lines.t_axis(axes)
    axes.set(ylabel="variance of seats left\n(as a fraction)", ylim=(0, None))
    axes.ticklabel_format(axis="y", useMathText=True, scilimits=(-2, 2))
    if peaks:
        return _mark("variance peak", "D")
    few = max(each.size for each in lines.ensembles) < FEWEST_FOR_A_PEAK
    return _mark(f"no peak is marked: {'too few realizations' if few else 'its position is too uncertain'}", "none")


def variance_peaks(lines: Lines) -> dict[Ensemble, tuple[float, float]]:
    """The t and the height of each peak that is more than noise."""
    rows = {each: transition(each).iloc[0] for each in lines.ensembles if each.size >= FEWEST_FOR_A_PEAK}
    return {
        each: (row["variance_peak"], row["peak_variance"]) for each, row in rows.items() if is_placed(row, each.horizon)
    }


def _mark(label: str, marker: str) -> Entries:
    return [entry(label, marker=marker, color="0.3", linestyle="none")]
