import bz2
import gzip
import io
import lzma
import os

import pandas as pd
import pytest

from gpumcp import GpumcpError, prepare
from gpumcp._day.store import fingerprint
from gpumcp._readers import files
from tests.tables import FLIGHTS, utc, write, zipped

HEADER, *ROWS = FLIGHTS.splitlines()
SEMICOLONS = FLIGHTS.replace(",", ";").replace(".", ",")


def quoted(line):
    return ",".join(f'"{cell}"' for cell in line.split(","))


SAVED = {
    "byte-order mark": FLIGHTS.encode("utf-8-sig"),
    "UTF-16": FLIGHTS.encode("utf-16"),
    "UTF-16 without a mark": FLIGHTS.encode("utf-16-be"),
    "UTF-32": FLIGHTS.encode("utf-32"),
    "Windows-1252": f"Vols d'été\n{FLIGHTS}".replace("JFK,", "JFK\N{NO-BREAK SPACE},").encode("cp1252"),
    "semicolons and decimal commas": SEMICOLONS,
    "points between thousands": SEMICOLONS.replace("1200", "1.200").replace("1188", "1.188"),
    "commas between thousands": FLIGHTS.replace("1200", '"1,200"'),
    "a sep line": f"sep=;\n{SEMICOLONS}",
    "tabs": FLIGHTS.replace(",", "\t"),
    "capitals": FLIGHTS.upper(),
    "small letters": FLIGHTS.lower(),
    "stray spaces": FLIGHTS.replace(",", " , "),
    "full-width letters": FLIGHTS.replace("JFK", "\uff2a\uff26\uff2b"),
    "quotes": "\n".join(map(quoted, [HEADER, *ROWS])),
    "empty rows": FLIGHTS.replace("\n", "\n\n,,,,,,,\n  \n"),
    "rows of commas": FLIGHTS + ",,,,,,,\n",
    "a title": f"Flights, by origin\nmade in April\n\n{FLIGHTS}",
    "CRLF": FLIGHTS.replace("\n", "\r\n"),
    "CR": FLIGHTS.replace("\n", "\r"),
    "rows ending in a comma": HEADER + "\n" + "".join(f"{row},\n" for row in ROWS),
    "a column without a title": HEADER + ",\n" + "".join(f"{row},x\n" for row in ROWS),
    "a repeated header": "\n".join([HEADER, *ROWS[:2], HEADER, *ROWS[2:], ""]),
    "rows reversed": "\n".join([HEADER, *ROWS[::-1]]),
    "a note of two lines": f"{HEADER},note\n" + "".join(f'{row},"one\ntwo"\n' for row in ROWS),
    "month first": FLIGHTS.replace("2023-04-18T", "4/18/2023 ").replace("2023-04-19T", "4/19/2023 "),
    "day first": FLIGHTS.replace("2023-04-18T", "18.04.23 ").replace("2023-04-19T", "19.04.23 "),
    "month names": FLIGHTS.replace("2023-04-18T13:01Z", "18 April 2023 1:01 PM UTC"),
    "offsets": FLIGHTS.replace("2023-04-18T10:00Z", "2023-04-18 15:30:00+05:30"),
    "local times": FLIGHTS.replace("T10:00Z", "T06:00").replace("T12:30Z", "T07:30"),
    "gzip": gzip.compress(FLIGHTS.encode()),
    "bzip2": bz2.compress(FLIGHTS.encode()),
    "xz": lzma.compress(FLIGHTS.encode()),
    "zip": zipped({"readme.html": "<html>", "a/flights.csv": FLIGHTS, "__MACOSX/a/._flights.csv": "\0"}),
}


@pytest.fixture
def clean(tmp_path):
    return prepare(write(tmp_path / "clean.csv", FLIGHTS))


def test_the_clean_file(clean):
    assert clean.carriers == ("1E5", "9E", "NA", "NAN")
    assert clean.cities.name == ("DEN", "JFK", "ORD")
    assert clean.flights.seats.tolist() == [0, 150, 76, 1200]
    assert clean.flights.length_m.tolist() == [2_616_125, 1_188_050, 1_429_500, 1_179_250]
    assert utc(clean.flights.departure)[:2] == ["2023-04-19T04:00", "2023-04-18T10:00"]


@pytest.mark.parametrize("how", SAVED)
def test_a_file_reads_the_same_however_it_was_saved(how, clean, tmp_path):
    assert fingerprint(prepare(write(tmp_path / "saved", SAVED[how]))) == fingerprint(clean)


@pytest.mark.parametrize("times", ["text", "aware", "objects"])
def test_frames_and_parquet(times, clean, tmp_path):
    frame = pd.read_csv(io.StringIO(FLIGHTS), keep_default_na=False, dtype={"carrier": "category"})
    for column in ("departure", "arrival") if times != "text" else ():
        frame[column] = pd.to_datetime(frame[column]).dt.tz_convert("Asia/Tokyo")
    frame.to_parquet(tmp_path / "flights.parquet")
    assert fingerprint(prepare(tmp_path / "flights.parquet")) == fingerprint(clean)
    frame = frame.astype(object) if times == "objects" else frame
    assert fingerprint(prepare([frame[:1], frame[1:].set_index("tail")])) == fingerprint(clean)


def test_a_pipe(clean):
    reading, writing = os.pipe()
    os.write(writing, zipped({"flights.csv": FLIGHTS}))
    os.close(writing)
    assert fingerprint(prepare(f"/dev/fd/{reading}")) == fingerprint(clean)
    os.close(reading)


@pytest.mark.parametrize("note", ["plain", '"one\ntwo"'])
def test_lines_are_counted_across_chunks(note, tmp_path, monkeypatch):
    monkeypatch.setattr(files, "CHUNK_BYTES", 5000)
    text = f"Title\n\n{HEADER},note\n" + f"{ROWS[0]},{note}\n" * 1500
    assert len(prepare(write(tmp_path / "f.csv", text)).flights) == 1500
    with pytest.raises(GpumcpError, match=f"line {text.count(chr(10)) + 1}: seats '-76'"):
        prepare(write(tmp_path / "f.csv", text + ROWS[1].replace(",76", ",-76") + ",\n"))


REFUSED = {
    "no column arrival": FLIGHTS.replace("arrival", "lands"),
    "no column seats": FLIGHTS.replace("seats", "cabin"),
    "two columns named 'seats'": FLIGHTS.replace("distance_km", "Seats"),
    "line 3: seats '-76' is not a whole number": FLIGHTS.replace(",76", ",-76"),
    "line 3: seats '76.5' is not a whole number": FLIGHTS.replace(",76", ",76.5"),
    "line 3: distance_km 'inf'": FLIGHTS.replace("1429.5", "inf"),
    "line 2: arrival .* is before the departure": FLIGHTS.replace("T12:30", "T09:30"),
    "line 4: destination 'QQQQQ' is an unknown airport": FLIGHTS.replace("LGA", "QQQQQ"),
    "line 3: carrier '' is empty": FLIGHTS.replace("9E", ""),
    "line 3: carrier .* control character": FLIGHTS.replace("9E", "9\x1b[0mE"),
    "line 2: departure 'noon' is not a date": FLIGHTS.replace("2023-04-18T10:00Z", "noon"),
    "line 2: departure '45034.25' looks like a spreadsheet's": FLIGHTS.replace("2023-04-18T10:00Z", "45034.25"),
    "line 2: departure .* has no time of day": FLIGHTS.replace("T10:00Z", ""),
    "ambiguous: the day or the month": FLIGHTS.replace("2023-04-18T", "3/4/2023 ").replace("2023-04-19T", "4/4/2023 "),
    "ambiguous: it may be 1.188 or 1188": f"{HEADER}\n{ROWS[0]}\n".replace(",", ";").replace("1188.05", "1.188"),
    "came twice": f"{HEADER}\nA,N1,JFK,ORD,2023-11-05T01:30,2023-11-05T05:00,1,1\n",
    "does not exist: the clocks": f"{HEADER}\nA,N1,JFK,ORD,2023-03-12T02:30,2023-03-12T05:00,1,1\n",
    "line 3 has 9 cells": FLIGHTS.replace("1429.5", "1429,5"),
    "line 3 opens a quote": FLIGHTS.replace("9E", '"9E'),
    "line 5 has 5 cells of 8": FLIGHTS[:-32],
    "days from the first departure .* limit": FLIGHTS.replace("2023-04-19", "2032-04-19"),
    "a header and no rows": HEADER,
    "is empty": "",
    "web page": "<!DOCTYPE html>\n<p>Sign in</p>",
    "not a text file": bytes(range(256)),
    "damaged or cut short .Compressed": gzip.compress(FLIGHTS.encode())[:-20],
    "damaged or cut short .File is not a zip": zipped({"f.csv": FLIGHTS})[:-30],
    "damaged or cut short .*Parquet": b"PAR1 and nothing else",
    "holds no data file": zipped({"readme.html": ""}),
    "is a spreadsheet": zipped({"xl/workbook.xml": ""}),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_a_bad_file_is_refused_with_its_cause(cause, tmp_path):
    with pytest.raises(GpumcpError, match=cause):
        prepare(write(tmp_path / "bad.csv", REFUSED[cause]))


def test_the_order_of_day_and_month_can_be_given(tmp_path):
    path = write(tmp_path / "f.csv", f"{HEADER}\n{ROWS[0]}\n".replace("2023-04-18T", "3/4/2023 "))
    assert [prepare(path, date_order=order).name for order in ("mdy", "dmy")] == ["2023-03-04", "2023-04-03"]


def test_rounding_and_a_guessed_encoding_are_announced(tmp_path):
    text = FLIGHTS.replace("T10:00Z", "T10:00:31Z").replace("9E", "Aéro")
    day = prepare(write(tmp_path / "f.csv", text.encode("cp1252")))
    assert "AÉRO" in day.carriers
    assert "2023-04-18T10:01" in utc(day.flights.departure)
    assert "rounded to whole minutes" in str(day.notes)
    assert "Windows-1252" in str(day.notes)
