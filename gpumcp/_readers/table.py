"""The one way in for every table: delimited text however it was saved, Parquet, or a DataFrame."""

import os
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache, partial
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from gpumcp import _limits
from gpumcp._errors import GpumcpError
from gpumcp._output import StrPath
from gpumcp._readers.account import Account, some
from gpumcp._readers.delimited import Cells, Dialect, read_cells, split_line
from gpumcp._readers.files import File, find_files
from gpumcp._readers.rows import Rows, clean, join_rows

Source: TypeAlias = StrPath | pd.DataFrame
Sources: TypeAlias = Source | Sequence[Source]

_DELIMITERS = ",;\t|"
_HEADER_WITHIN = 50  # lines


@dataclass(frozen=True, eq=False)
class Layout:
    """A kind of table. Each column has the titles that it goes by, best first; case and punctuation do not count."""

    name: str
    required: Mapping[str, Sequence[str]]
    optional: Mapping[str, Sequence[str]] = field(default_factory=dict)
    quoted: bool = True
    headless: Callable[[list[str]], Sequence[str] | None] | None = None  # the titles, given a first row of this kind

    def find(self, header: Sequence[str]) -> dict[str, int]:
        keys = [_key(title) for title in header]
        columns = {**self.required, **self.optional}.items()
        found = {column: [keys.index(key) for key in map(_key, titles) if key in keys] for column, titles in columns}
        return {column: positions[0] for column, positions in found.items() if positions}


@dataclass(frozen=True, eq=False)
class Table:
    name: str
    layout: Layout
    titles: dict[str, str]
    _cells: Callable[[], Iterator[Cells]]
    _delimiter: str
    account: Account

    def __contains__(self, column: str) -> bool:
        return column in self.titles

    def batches(self) -> Iterator[Rows]:
        """The rows, but for empty ones and repeats of the header. There is at least one batch."""
        rows = None
        for columns, lines in self._cells():
            rows = self._rows(columns, lines)
            yield rows.where(~(_all_match(rows, dict.fromkeys(self.titles, "")) | _all_match(rows, self.titles)))
        if rows is None:
            yield self._rows([pa.array([], pa.binary())] * len(self.titles), np.zeros(0, dtype=np.int64))

    def read(self, limit: int = _limits.PAIRS, remedy: str = "Give a smaller table.") -> Rows:
        """All rows at once, so that the spelling of numbers and dates is judged on whole columns."""
        batches, count = [], 0
        for rows in self.batches():
            batches.append(rows)
            count += len(rows)
            _limits.require_within(f"or more rows in {self.name}", count, limit, remedy)
        return join_rows(batches)

    def _rows(self, columns: list[pa.Array], lines: Any) -> Rows:
        named = dict(zip(self.titles, columns, strict=True))
        return Rows(self.name, named, self.titles, lines, self._delimiter, self.account)


def each_source(sources: Sources, option: str) -> list[Source]:
    listed = list(sources) if isinstance(sources, list | tuple) else [sources]
    if not listed or not all(isinstance(source, str | os.PathLike | pd.DataFrame) for source in listed):
        raise GpumcpError(f"{option} must be a path or a DataFrame, or a list of them, not {sources!r:.60}.")
    return listed


def open_tables(
    sources: Sources,
    option: str,
    layouts: Sequence[Layout],
    account: Account,
    wanted: Callable[[str], bool] = lambda name: True,
) -> list[Table]:
    """Recognize each table of the sources as one of the layouts. In a zip or a folder, other files are passed over."""
    tables = []
    for source in each_source(sources, option):
        if isinstance(source, pd.DataFrame):
            tables.append(_from_frame(source, f"the DataFrame for {option}", layouts, account))
        else:
            tables += tables_in(find_files(source, account, wanted), layouts, account)
    return tables


def tables_in(files: Sequence[File], layouts: Sequence[Layout], account: Account) -> list[Table]:
    tables, refusals = [], []
    for file in files:
        try:
            tables.append((_from_parquet if file.read(4) == b"PAR1" else _from_text)(file, layouts, account))
        except _UnrecognizedError as refusal:
            refusals.append(refusal)
    if not tables:
        raise GpumcpError(str(refusals[0]))
    for passed_over in refusals:
        account.warn(f"A file is passed over. {passed_over}")
    return tables


class _UnrecognizedError(GpumcpError):
    """A file that is no table of the wanted kind."""


def _from_text(file: File, layouts: Sequence[Layout], account: Account) -> Table:
    start = next(file.chunks(), b"")
    lines = [line.decode(errors="replace").rstrip("\r") for line in start[: 1 << 20].split(b"\n")[:_HEADER_WITHIN]]
    if not "".join(lines).strip():
        raise _UnrecognizedError(f"{file.name} is empty. Give a table with a header and rows.")
    if "".join(lines).lstrip().lower().startswith(("<!doctype", "<html", "<?xml")):
        raise _UnrecognizedError(f"{file.name} is a web page, not a table. Download the data again.")
    headers = [
        ([clean(cell) for cell in split_line(line, delimiter)], delimiter, number)
        for number, line in enumerate(lines, start=1)
        for delimiter in _DELIMITERS
        if line.strip() and (delimiter in line or delimiter == ",")
    ]
    for cells, delimiter, number in headers[: len(_DELIMITERS)]:
        for layout in layouts:
            if layout.headless and (titles := layout.headless(cells)):
                headers.append((list(titles), delimiter, number - 1))
    header, delimiter, skipped = max(headers, key=lambda one: max(_fit(layout, one[0]) for layout in layouts))
    layout, positions = _recognize(file.name, header, layouts)
    first_row = split_line("".join(lines[skipped : skipped + 1]), delimiter)[: len(header)]  # A title may be empty.
    width = max(at for cells in (header, first_row) for at, cell in enumerate(cells, start=1) if cell.strip())
    quoted = layout.quoted or '"' in lines[skipped - 1]
    cells_of = partial(read_cells, file, Dialect(delimiter, skipped, width, quoted), list(positions.values()))
    return Table(file.name, layout, _titles(header, positions), cells_of, delimiter, account)


def _from_parquet(file: File, layouts: Sequence[Layout], account: Account) -> Table:
    import pyarrow.parquet

    def damaged(error: Exception) -> GpumcpError:
        return GpumcpError(f"{file.name} is damaged or cut short ({error}). Download or copy it again.")

    try:
        parquet = pyarrow.parquet.ParquetFile(file.path or pa.BufferReader(file.read()))
    except (pa.ArrowException, OSError) as error:
        raise damaged(error) from None
    header = parquet.schema_arrow.names
    layout, positions = _recognize(file.name, header, layouts)
    names = [header[position] for position in positions.values()]

    def cells() -> Iterator[Cells]:
        row = 1
        try:
            for batch in parquet.iter_batches(1 << 18, columns=names):
                yield [_as_bytes(batch[name]) for name in names], np.arange(row, row + len(batch))
                row += len(batch)
        except (pa.ArrowException, OSError) as error:
            raise damaged(error) from None

    return Table(file.name, layout, _titles(header, positions), cells, "", account)


def _from_frame(frame: pd.DataFrame, name: str, layouts: Sequence[Layout], account: Account) -> Table:
    frame = frame.reset_index(level=[level for level in frame.index.names if level and level not in frame.columns])
    header = [str(title) for title in frame.columns]
    layout, positions = _recognize(name, header, layouts)
    columns = []
    for position in positions.values():
        values = frame.iloc[:, position]
        if values.dtype == object:  # It may mix types, or time zones.
            values = values.map(str, na_action="ignore")
        columns.append(_as_bytes(pa.chunked_array(pa.array(values, from_pandas=True)).combine_chunks()))
    cells = columns, np.arange(1, len(frame) + 1)
    return Table(name, layout, _titles(header, positions), lambda: iter([cells]), "", account)


def _as_bytes(values: pa.Array) -> pa.Array:
    """Typed columns are spelt out, so that they pass the same checks as text."""
    if pa.types.is_timestamp(values.type) and values.type.tz:
        values = pc.binary_join_element_wise(values.cast(pa.timestamp(values.type.unit)).cast(pa.string()), "Z", "")
    try:
        return values.cast(pa.string()).fill_null("").cast(pa.binary())
    except pa.ArrowException:
        return pa.array([b"" if value is None else str(value).encode() for value in values.to_pylist()], pa.binary())


def _recognize(name: str, header: Sequence[str], layouts: Sequence[Layout]) -> tuple[Layout, dict[str, int]]:
    """The first layout that has all that it needs; failing that, the message is about the nearest."""
    complete = (layout for layout in layouts if _fit(layout, header)[0])
    layout = next(complete, max(layouts, key=partial(_fit, header=header)))
    positions = layout.find(header)
    if missing := [titles for column, titles in layout.required.items() if column not in positions]:
        lacking = ", ".join(titles[0] + (f" (or {titles[1]})" if titles[1:] else "") for titles in missing)
        needed = ", ".join(titles[0] for titles in layout.required.values())
        raise _UnrecognizedError(
            f"{name} has no column {lacking}. As {layout.name}, it needs a header with {needed}; "
            f"it has {some((repr(title[:30]) for title in header if title), 12) or 'none'}."
        )
    keys = [_key(title) for title in header]
    for position in positions.values():
        if keys.count(keys[position]) > 1:
            raise GpumcpError(f"{name} has two columns named {header[position]!r}. Delete or rename one.")
    return layout, positions


def _fit(layout: Layout, header: Sequence[str]) -> tuple[bool, int]:
    found = layout.find(header)
    return found.keys() >= layout.required.keys(), len(found)


def _titles(header: Sequence[str], positions: dict[str, int]) -> dict[str, str]:
    return {column: header[position] for column, position in positions.items()}


@lru_cache(1 << 12)
def _key(title: str) -> str:
    return re.sub(r"[\W_]", "", title.casefold())


def _all_match(rows: Rows, texts: dict[str, str]) -> Any:
    """Which rows have these texts in all their cells. The first column rules out nearly all."""
    match = np.ones(len(rows), dtype=bool)
    for column, text in texts.items():
        cells = pc.ascii_trim(rows.columns[column].view(pa.string()), ' \t\r"')
        match &= np.array(pc.equal(cells, text))
        if not match.any():
            break
    return match
