"""The sheets of a workbook (Excel or OpenDocument) as CSV text, in which a line is a row of the sheet."""

import csv
import datetime as dt
import io
from collections.abc import Iterable, Sequence
from typing import IO, Any

from gpumcp._errors import GpumcpError

OLD_EXCEL = b"\xd0\xcf\x11\xe0"
MEMBERS = frozenset({"xl/workbook.xml", "xl/workbook.bin", "content.xml"})  # one of which marks a zip as a workbook


def sheets_as_text(stream: IO[bytes], name: str) -> dict[str, bytes]:
    """The visible sheets that hold anything, by their names. A formula gives the value that was saved with it."""
    import python_calamine as calamine

    try:
        book = calamine.CalamineWorkbook.from_filelike(stream)
        visible = [sheet.name for sheet in book.sheets_metadata if sheet.visible == calamine.SheetVisibleEnum.Visible]
        sheets = {sheet: book.get_sheet_by_name(sheet).to_python(skip_empty_area=False) for sheet in visible}
    except calamine.CalamineError as error:
        raise GpumcpError(
            f"{name} is a spreadsheet that cannot be read ({error}). Save the sheet as CSV, and give that file."
        ) from None
    if not any(sheets.values()):
        raise GpumcpError(f"{name} is empty. Give a table with a header and rows.")
    return {sheet: _text(rows) for sheet, rows in sheets.items() if rows}


def _text(rows: Iterable[Sequence[Any]]) -> bytes:
    columns = []
    for cells in zip(*rows, strict=True):
        timed = any(isinstance(cell, dt.datetime | dt.time) for cell in cells)
        columns.append([_spelt(cell, timed) for cell in cells])
    csv.writer(text := io.StringIO(), lineterminator="\n").writerows(zip(*columns, strict=True))
    return text.getvalue().encode()


def _spelt(cell: object, timed: bool) -> str:
    """In a column with times of day, a bare date is its midnight: a sheet cannot tell the two apart."""
    match cell:
        case float() if cell.is_integer():
            return str(int(cell))
        case dt.datetime():
            return (cell + dt.timedelta(seconds=0.5)).isoformat(timespec="seconds")
        case dt.date() if timed:
            return f"{cell}T00:00"
        case dt.timedelta():
            days, minutes = divmod(round(cell.total_seconds() / 60), 1440)
            return f"{minutes // 60}:{minutes % 60:02}{f'{days:+}' if days else ''}"
    return " ".join(str(cell).splitlines())
