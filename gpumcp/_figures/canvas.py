"""The frame that all figures share. pyplot is never used, so no window opens and no figure is kept alive."""

import contextlib
import math
import string
import textwrap
from collections.abc import Iterator, Sequence

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colorbar import Colorbar
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from gpumcp._analysis.wording import printable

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


@contextlib.contextmanager
def house_style() -> Iterator[None]:
    """A user's own settings could hand names to TeX."""
    with matplotlib.style.context(["default", _STYLE]):
        yield


def plain(text: str, inches: float | None = None) -> str:
    """Text that Matplotlib shows as it is, wrapped to a width. Between dollar signs it would be mathematics."""
    text = printable(text)
    if inches is not None:
        width = int(inches * _LETTERS_PER_INCH)
        even = len(text) // math.ceil(max(len(text), 1) / width) + 12  # so that no word is left alone on a line
        text = textwrap.fill(text, min(width, even), max_lines=6, placeholder="…")
    return text.replace("$", r"\$")


def panels(count: int, columns: int, size: tuple[float, float], heading: str) -> tuple[Figure, list[Axes]]:
    """`size` is that of one panel, in inches."""
    columns = 2 if count == 4 else min(columns, count)
    rows, width = math.ceil(count / columns), max(columns * size[0], 5.0)
    heading = plain(heading, width - 0.4)
    figure = Figure((width, rows * size[1] + _LINE_INCHES * (heading.count("\n") + 1)), layout="constrained")
    figure.suptitle(heading)
    return figure, [figure.add_subplot(rows, columns, place + 1) for place in range(count)]


def name_panels(axes: Sequence[Axes], titles: Sequence[str], inches: float) -> None:
    letters = [f"({letter}) " for letter in string.ascii_lowercase] if len(axes) > 1 else [""]
    for each, letter, title in zip(axes, letters, titles, strict=False):
        each.set_title(plain(letter + title, inches))


def legend_below(figure: Figure, entries: Sequence[tuple[Line2D, str]]) -> None:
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
    figure.legend(handles, labels, loc="outside lower center", ncols=math.ceil(len(labels) / rows))


def colour_bar(figure: Figure, scale: ScalarMappable, label: str, extend: str = "neither") -> Colorbar:
    """One for all panels, of the same length however many rows they fill."""
    shrink = min(2.6 / figure.get_figheight(), 1)
    return figure.colorbar(scale, ax=figure.axes, label=label, extend=extend, shrink=shrink, pad=0.015)


def say_empty(axes: Axes, text: str) -> None:
    axes.set_axis_off()
    axes.text(0.5, 0.5, text, transform=axes.transAxes, ha="center", va="center", color="0.35")
