"""What a page is made of. All of it is plain text, which the template escapes."""

import base64
import math
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.colors import to_hex
from matplotlib.figure import Figure

from gpumcp._analysis.means import Difference
from gpumcp._analysis.measures import Column
from gpumcp._analysis.wording import percent, with_margin
from gpumcp._figures.canvas import bare_panel, reworded
from gpumcp._figures.lines import Lines
from gpumcp._figures.maps import WIDE
from gpumcp._figures.percolation import draw_panel
from gpumcp._figures.saving import render
from gpumcp._results.intervals import Estimate

MOST_ROWS = 1000

_PHONE = 3.9  # inches
_POINTS = ("points", "percentage points, so that a rise from 50% to 52% is 2 points")


class Bar(NamedTuple):
    """A bar inside a cell. Its positions are percentages of the room that it has."""

    zero: float
    mean: float
    low: float
    high: float
    letters: int  # of the column's longest number, which stands beside it


class Cell(NamedTuple):
    text: str
    small: str = ""  # a second line
    value: float | None = None  # what it sorts by; None for words
    tone: str = ""  # "more", "less" or "unclear"
    bar: Bar | None = None


Row = Sequence[Cell | str]


class Table(NamedTuple):
    """The first `words` columns hold words, and the others numbers. A table without heads is a list of facts."""

    heads: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    words: int = 1
    omitted: int = 0  # rows


class Picture(NamedTuple):
    about: str
    svg: str  # in base 64
    narrow_svg: str = ""  # for a phone


class Key(NamedTuple):
    """An entry of the legend that a row of pictures shares."""

    label: str
    colour: str
    line: str  # as Matplotlib spells it, such as "--"
    marker: str


class Block(NamedTuple):
    """A heading, a text, the terms that are new on the page, and then pictures or a table. Each may be left out."""

    title: str = ""
    text: str = ""
    terms: Sequence[tuple[str, str]] = ()
    pictures: Sequence[Picture] = ()
    table: Table | None = None
    note: str = ""
    legend: Sequence[Key] = ()


class Section(NamedTuple):
    name: str
    title: str
    blocks: Sequence[Block]


class Glossary:
    """Gives each term's meaning the first time that it is asked for."""

    def __init__(self) -> None:
        self._explained: set[tuple[str, str]] = set()

    def new(self, terms: Iterable[tuple[str, str]]) -> list[tuple[str, str]]:
        found = [term for term in dict.fromkeys(terms) if term not in self._explained]
        self._explained.update(found)
        return found

    def of(self, measures: Iterable[Column]) -> list[tuple[str, str]]:
        return self.new((each.heading, each.meaning) for each in measures)

    def of_changes(self, measures: Collection[Column]) -> list[tuple[str, str]]:
        return self.of(measures) + self.new([_POINTS] * any(each.percent for each in measures))


def table(heads: Sequence[str], rows: Sequence[Row], words: int = 1, *, of: int = 0) -> Table:
    """If these are only the first rows, `of` is the number of all."""
    cells = [[Cell(cell) if isinstance(cell, str) else cell for cell in row] for row in rows[:MOST_ROWS]]
    return Table(heads, cells, words, (of or len(rows)) - len(cells))


def number(value: float, form: str = ",.0f") -> Cell:
    return Cell(format(value, form).replace("-", "−"), value=float(value))


def mean_cell(mean: Estimate, measure: Column) -> Cell:
    return Cell(with_margin(mean, measure), value=float(mean.mean))


def in_two_lines(cell: Cell) -> Cell:
    """With its margin below the number."""
    text, sign, margin = cell.text.partition(" ±")
    return cell._replace(text=text, small=(sign + margin).strip())


def label_cell(label: str) -> Cell:
    """What a scenario is compared with stands below its name."""
    name, against, rest = label.partition(", against ")
    return Cell(name, against.removeprefix(", ") + rest)


def change_cells(
    changes: Sequence[Estimate], clear: Sequence[bool], measure: Column, *, bars: bool = False
) -> list[Cell]:
    """One column. Its bars share a scale."""
    ends = np.array([(each.mean, each.low, each.high) for each in changes], float).reshape(-1, 3)
    ends = np.nan_to_num(np.where(np.isnan(ends), ends[:, :1], ends))
    least, most = ends.min(initial=0), ends.max(initial=0)
    places = np.round(100 * (np.column_stack([np.zeros(len(ends)), ends]) - least) / (most - least or 1), 1)
    texts = [with_margin(change, measure, signed=True).replace("-", "−") for change in changes]
    cells, letters = [], max(map(len, texts), default=0)
    for change, sure, text, (zero, mean, low, high) in zip(changes, clear, texts, places.tolist(), strict=True):
        tone = "unclear" if not sure else "more" if change.mean > 0 else "less"
        cells.append(Cell(text, "", float(change.mean), tone, Bar(zero, mean, low, high, letters) if bars else None))
    return cells


def difference_cells(
    changes: Sequence[Difference], clear: Sequence[bool], measure: Column, *, bars: bool = False
) -> list[Cell]:
    """The change in a count or a mean also stands as a percentage of the baseline."""
    cells = change_cells([each.absolute for each in changes], clear, measure, bars=bars)
    shares = [math.nan if measure.percent else float(each.relative.mean) for each in changes]
    return [
        cell._replace(small=percent(share, signed=True).replace("-", "−")) if share and math.isfinite(share) else cell
        for cell, share in zip(cells, shares, strict=True)
    ]


def pictures(figures: Mapping[str, Figure]) -> list[Picture]:
    return [Picture(about, _encoded(figure)) for about, figure in figures.items()]


def of_lines(lines: Lines, panels: Mapping[str, str], text: str, terms: Sequence[tuple[str, str]] = ()) -> Block:
    """A picture for each panel, so that they can stand below each other on a phone, and one legend for all."""
    figures, entries = {}, list(lines.strokes.legend)
    for name, about in panels.items():
        figures[about], axes = bare_panel()
        entries += draw_panel(name, lines, axes)
    keys = (
        Key(label, to_hex(each.get_color()), str(each.get_linestyle()), str(each.get_marker()))
        for each, label in entries
    )
    return Block("", text, terms, pictures(figures), legend=list(dict.fromkeys(keys)))


def wide_picture(about: str, draw: Callable[[float], Figure]) -> list[Picture]:
    """It is drawn again at a phone's width, where the wide one's labels would be too small to read."""
    return [Picture(about, _encoded(draw(WIDE)), _encoded(draw(_PHONE)))]


def _encoded(figure: Figure) -> str:
    return base64.b64encode(render(reworded(figure), "svg")).decode()
