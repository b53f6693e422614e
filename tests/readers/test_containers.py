"""Workbooks, zips within zips, and folders that hold a table in parts or in copies."""

import datetime as dt
import io

import openpyxl
import pandas as pd
import pytest

from gpumcp import GpumcpError, prepare
from gpumcp._day.store import fingerprint
from tests.tables import FLIGHTS, utc, weights, write, zipped

MARKETS = "MktID,AirportGroup,Passengers\n1,JFK:DEN,2\n2,DEN:ORD,3\n"


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        sheet.sheet_state = "hidden" if name == "old" else "visible"
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def test_each_option_takes_its_sheet_of_a_workbook(tmp_path):
    header = ["carrier", "origin", "destination", "departure", "arrival", "seats", "date"]
    rows = [
        ["1E5", "JFK", "ORD", dt.datetime(2023, 4, 18), dt.datetime(2023, 4, 18, 1, 29, 59, 999_000), 1200],
        [9, "ORD", "DEN", dt.time(23), dt.timedelta(hours=24, minutes=30), 76.0, dt.date(2023, 4, 18)],
    ]
    sheets = {"flights": [["Two\nlines"], [], header, *rows], "old": [header, *rows]}
    book = workbook(tmp_path / "a.xlsx", **sheets, trips=[[None, "JFK", "DEN"], ["JFK", 0, 5], ["DEN", 1.0, 0]])
    day = prepare(book, demand_table=write(tmp_path / "a.zip", zipped({"a.xlsx": book.read_bytes()})))
    assert (day.carriers, day.flights.seats.tolist()) == (("1E5", "9"), [1200, 76])
    assert utc(day.flights.departure) == ["2023-04-18T04:00", "2023-04-19T04:00"]
    assert utc(day.flights.arrival) == ["2023-04-18T06:30", "2023-04-19T06:30"]
    assert weights(day, day.demand["table"]) == {("DEN", "JFK"): 1, ("JFK", "DEN"): 5}
    assert "Warning" not in str(day.notes)
    rows[1][5] = "many"
    with pytest.raises(GpumcpError, match="sheet flights, line 5: seats 'many'"):
        prepare(workbook(book, **sheets))


def test_copies_in_other_formats_are_read_once_and_parts_are_all_read(tmp_path):
    flights = write(tmp_path / "f.csv", FLIGHTS)
    copies = {
        "m.asc.zip": zipped({"m.asc": "1|JFK:DEN|2\n"}),
        "m.csv.zip": zipped({"m.csv": MARKETS}),
        "m.parquet": pd.read_csv(io.StringIO(MARKETS)).to_parquet(),
        "n.zip": zipped({"m.csv": MARKETS.replace("\n1,", "\n3,").replace("\n2,", "\n4,")}),
    }
    day = prepare(flights, tickets=write(tmp_path / "all.zip", zipped(copies)))
    assert (day.demand["tickets"].weight.tolist(), "Warning" in str(day.notes)) == ([6, 4], False)
    assert "m.parquet is read and not its copies, m.csv.zip, m.asc.zip" in str(day.notes)


@pytest.mark.parametrize(
    ("other", "warning"),
    [
        ("MktID,SeqNum,Origin,Dest,Passengers\n1,1,JFK,DEN,2\n", "1 ticket markets repeat the MktID"),
        (MARKETS.replace("MktID", "Other"), "the same markets and passengers in all"),
    ],
)
def test_markets_given_twice_get_a_warning(tmp_path, other, warning):
    files = [write(tmp_path / "a.csv", MARKETS), write(tmp_path / "b.csv", other)]
    assert warning in str(prepare(write(tmp_path / "f.csv", FLIGHTS), tickets=files).notes)


def test_the_folders_of_partitioned_parquet_are_columns(tmp_path):
    frame = pd.read_csv(io.StringIO(FLIGHTS.replace("9E", "9 E/")), keep_default_na=False)
    frame.to_parquet(tmp_path / "flights", partition_cols=["carrier", "origin"])
    write(tmp_path / "flights" / "_SUCCESS", "")
    day = prepare(tmp_path / "flights")
    assert (fingerprint(day), day.notes) == (fingerprint(prepare(frame)), prepare(frame).notes)


def test_zips_are_not_unpacked_without_end(tmp_path):
    packed = FLIGHTS
    for _ in range(4):
        packed = zipped({"flights": packed})
    with pytest.raises(GpumcpError, match="packed too many times"):
        prepare(write(tmp_path / "f.zip", packed))
