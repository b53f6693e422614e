"""The setting `passengers`: a table of classes. A scenario keeps its rows, and not the file that they came from."""

import math
import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, Self

from gpumcp import _limits
from gpumcp._arguments import real_number
from gpumcp._errors import GpumcpError, suggestion
from gpumcp._scenario import values
from gpumcp._scenario.values import Kind

if TYPE_CHECKING:
    from gpumcp._scenario.settings import Scenario

EMPTY = ""  # a cell that takes the scenario's setting
CELLS = {"cost": values.COST, "max_changes": values.CHANGES, "max_cost": values.BUDGET, "depart": values.WINDOW}


class PassengerClass(NamedTuple):
    """One row of the table. The last four fields mean the same as the settings with those names."""

    name: str
    share: float
    cost: str
    max_changes: Any  # a number, None for no limit, or EMPTY
    max_cost: str | None
    depart: str | None


class Passengers(tuple[PassengerClass, ...]):
    """A table of classes. Its name is only a label: two tables with the same rows are equal."""

    name: str

    def __new__(cls, classes: Iterable[PassengerClass] = (), name: str = "") -> Self:
        table = super().__new__(cls, classes)
        table.name = name
        return table

    def as_data(self) -> dict[str, Any]:
        """As a study file and a results file hold it."""
        rows = [{"class": each.name, "share": each.share} | _filled_cells(each) for each in self]
        return {"name": self.name, "classes": rows}


def classes_of(scenario: "Scenario") -> list[PassengerClass]:
    """The classes that have agents, with their empty cells filled in and shares that sum to 1."""
    table = scenario.passengers or [PassengerClass("all", 1, EMPTY, EMPTY, EMPTY, EMPTY)]
    total = math.fsum(each.share for each in table)
    return [
        each._replace(share=each.share / total, **{n: getattr(scenario, n) for n in CELLS if getattr(each, n) == EMPTY})
        for each in table
        if each.share
    ]


def _filled_cells(row: PassengerClass) -> dict[str, Any]:
    cells = {name: getattr(row, name) for name in CELLS}
    return {name: values.NOTHING if cell is None else cell for name, cell in cells.items() if cell != EMPTY}


def _is_one_table(given: Any) -> bool:
    """Whether what looks like several values of a sweep is the rows of one table."""
    if isinstance(given, Passengers) or hasattr(given, "columns"):
        return True
    rows = given if isinstance(given, list | tuple) else ()
    return bool(rows) and all(isinstance(row, Mapping) and "classes" not in row for row in rows)


def _check(name: str, given: Any) -> Passengers | tuple[()]:
    if isinstance(given, Passengers) or (isinstance(given, list | tuple) and not given):
        return given or ()
    if isinstance(given, str | os.PathLike) or hasattr(given, "columns"):
        from gpumcp._readers.passengers import read_passengers

        return _table(*read_passengers(given), Path(given).stem if isinstance(given, str | os.PathLike) else "")
    label, rows = (given.get("name", ""), given.get("classes")) if isinstance(given, Mapping) else ("", given)
    if not isinstance(rows, list | tuple) or not all(isinstance(row, Mapping) for row in rows):
        raise GpumcpError(
            f"{name} must be a file, a DataFrame, or a list of rows such as {{'class': 'business', 'share': 0.3}}, "
            f"not {given!r:.80}."
        )
    return _table(name, [(f"{name}, row {number}", row) for number, row in enumerate(rows, start=1)], str(label))


def _table(source: str, rows: Sequence[tuple[str, Mapping[str, Any]]], label: str) -> Passengers:
    """Each row comes with its place, such as a line of a file, for errors to name."""
    _limits.require_within(f"classes in {source}", len(rows), _limits.CLASSES, "Merge those that are most alike.")
    classes: dict[str, PassengerClass] = {}
    for place, row in rows:
        try:
            checked = _row(row)
        except GpumcpError as error:
            raise GpumcpError(f"{place}: {error}") from None
        if classes.setdefault(checked.name, checked) is not checked:
            raise GpumcpError(f"{place}: the class {checked.name!r} is there twice. Rename or delete one.")
    if not any(each.share for each in classes.values()):
        raise GpumcpError(f"The shares in {source} sum to 0. Give at least one class a share above 0.")
    return Passengers(classes.values(), label or "+".join(classes))


def _row(row: Mapping[str, Any]) -> PassengerClass:
    columns = ("class", "share", *CELLS)
    if unknown := [column for column in row if column not in columns]:
        raise GpumcpError(f"Unknown column {unknown[0]!r}. {suggestion(str(unknown[0]), columns)}")
    if not (name := str(row.get("class") or "").strip()):
        raise GpumcpError("The class has no name. Give it one in the column `class`.")
    cells: dict[str, Any] = dict.fromkeys(CELLS, EMPTY)
    for column, kind in CELLS.items():
        if (cell := row.get(column)) is not None and (text := str(cell).strip()):
            cells[column] = kind.check(column, kind.read(text))
    return PassengerClass(name, real_number("share", row.get("share"), 0, 10**15), **cells)


PASSENGERS = values.optional(Kind(str, _check, _is_one_table), ())
