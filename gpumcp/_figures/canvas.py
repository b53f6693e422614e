"""The frame that all figures share. pyplot is never used, so no window opens and no figure is kept alive."""

import math
import string
import textwrap
from collections.abc import Sequence
from contextlib import AbstractContextManager
from typing import Any, Literal

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colorbar import Colorbar
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, NullLocator

from gpumcp._analysis.wording import printable
from gpumcp._vocabulary import spoken

_STYLE = {
    "font.size": 9,
    "axes.titlesize": 9,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "figure.constrained_layout.h_pad": 0.06,
    "figure.constrained_layout.w_pad": 0.08,
    "figure.titlesize": 9.5,
    "legend.frameon": False,
    "legend.handlelength": 2.6,
    "lines.linewidth": 1.5,
    "pdf.fonttype": 42,
    "svg.hashsalt": "gpumcp",
}
_LETTERS_PER_INCH = 13
_LINE_INCHES = 0.19
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_THOUSANDS = ((1e9, "bn"), (1e6, "M"), (1e3, "k"))

Entries = list[tuple[Line2D, str]]  # of a legend


def house_style() -> AbstractContextManager[None]:
    """The user's own Matplotlib settings are set aside, since they could hand names from the data to TeX."""
    return matplotlib.style.context(["default", _STYLE])


def plain(text: str, inches: float | None = None) -> str:
    """Text that Matplotlib shows as it is, wrapped to a width. Between dollar signs it would be mathematics."""
    text = printable(text)
    if inches is not None:
        width = int(inches * _LETTERS_PER_INCH)
        even = len(text) // math.ceil(max(len(text), 1) / width) + 12  # so that no word is left alone on a line
        text = textwrap.fill(text, min(width, even), max_lines=6, placeholder="…")
    return text.replace("$", r"\$")


def shortened(name: str, letters: int) -> str:
    return name if len(name) <= letters else name[: letters - 1] + "…"


def reworded(figure: Figure) -> Figure:
    """The figure with its fixed labels in the day's words. All other text has been through `plain`."""
    for axes in figure.axes:
        for label in (axes.xaxis.label, axes.yaxis.label):
            label.set_text(spoken(label.get_text()))
    return figure


def panels(
    count: int, columns: int, size: tuple[float, float], heading: str, *, square: bool = True
) -> tuple[Figure, list[Axes]]:
    """`size` is that of one panel, in inches. With `square`, four panels stand two by two. The heading may be empty."""
    columns = 2 if count == 4 and square else min(columns, count)
    rows, width = math.ceil(count / columns), max(columns * size[0], 5.0 * bool(heading))
    heading = plain(heading, width - 0.4)
    figure = Figure((width, rows * size[1] + _LINE_INCHES * len(heading.splitlines())), layout="constrained")
    if heading:
        figure.suptitle(heading)
    return figure, [figure.add_subplot(rows, columns, place + 1) for place in range(count)]


def bare_panel() -> tuple[Figure, Axes]:
    """One panel with fixed margins, for a page that has its own headings and legend. It is quick to draw."""
    figure = Figure((3.7, 2.8))
    return figure, figure.add_axes((0.2, 0.17, 0.75, 0.76))


def name_panels(axes: Sequence[Axes], titles: Sequence[str], inches: float) -> None:
    letters = [f"({letter}) " for letter in string.ascii_lowercase] if len(axes) > 1 else [""]
    for each, letter, title in zip(axes, letters, titles, strict=False):
        each.set_title(plain(letter + title, inches))


def legend_below(figure: Figure, entries: Entries) -> None:
    """The figure grows by the legend's height, so the panels keep their size however many scenarios there are."""
    if not entries:
        return
    width, height = figure.get_size_inches()
    labels = [plain(label, width - 1) for _, label in entries]
    longest = max(len(line) for label in labels for line in label.splitlines() or [""])
    columns = max(1, min(len(labels), int(width / (0.6 + longest / (_LETTERS_PER_INCH + 1)))))
    rows = math.ceil(len(labels) / columns)
    figure.set_size_inches(width, height + _LINE_INCHES * rows * (1 + max(label.count("\n") for label in labels)))
    handles = [handle for handle, _ in entries]
    tallest = max(handle.get_markersize() for handle in handles) / 9  # in heights of a letter
    size: dict[str, Any] = {"handleheight": max(tallest, 0.7), "handlelength": max(tallest, 2.6)}
    size["borderpad"] = max(tallest / 5, 0.4)  # A large circle reaches beyond its row.
    ncols = math.ceil(len(labels) / rows)
    figure.legend(handles, labels, loc="outside lower center", ncols=ncols, **size)


def colour_bar(figure: Figure, scale: ScalarMappable, label: str, extend: str = "neither") -> Colorbar:
    """One for all panels, of the same length however many rows they fill."""
    shrink = min(2.6 / figure.get_figheight(), 1)
    bar = figure.colorbar(scale, ax=figure.axes, label=label, extend=extend, shrink=shrink, pad=0.015)
    if isinstance(scale.norm, LogNorm):
        bar.ax.yaxis.set(major_formatter=FuncFormatter(_power_of_ten), minor_locator=NullLocator())
    return bar


def colour_bar_below(figure: Figure, scale: ScalarMappable, label: str, inches: float, **options: Any) -> Colorbar:
    """The figure grows by so many inches to make room for it."""
    figure.set_figheight(figure.get_figheight() + inches)
    shrink = min(3 / figure.get_figwidth(), 1)
    return figure.colorbar(scale, ax=figure.axes, label=label, location="bottom", shrink=shrink, aspect=25, **options)


def log_axis(axes: Axes, which: str, low: float, high: float) -> None:
    """Its labels are plain text, since typesetting them as mathematics takes most of the time of a small figure."""
    axes.set(**{f"{which}scale": "log", f"{which}lim": (low, high)})
    axis = axes.xaxis if which == "x" else axes.yaxis
    axis.set(major_formatter=FuncFormatter(_power_of_ten), minor_locator=NullLocator())
    faint_grid(axes)


def faint_grid(axes: Axes, which: Literal["x", "both"] = "both") -> None:
    axes.grid(axis=which, color="0.92", linewidth=0.6)
    axes.set_axisbelow(True)


def _power_of_ten(value: float, _: int | None = None) -> str:
    power = round(math.log10(value))
    return f"{value:g}" if abs(power) <= 1 else "10" + str(power).translate(_RAISED)


def short_number(value: float, _: int | None = None) -> str:
    size, letter = next((each for each in _THOUSANDS if abs(value) >= each[0]), (1, ""))
    return f"{value / size:z.6g}{letter}".replace("-", "−")


def say_empty(axes: Axes, text: str) -> None:
    axes.set_axis_off()
    axes.text(0.5, 0.5, spoken(text), transform=axes.transAxes, ha="center", va="center", color="0.35")
