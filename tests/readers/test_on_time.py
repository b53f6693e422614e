import pandas as pd
import pytest

from gpumcp import GpumcpError, info, prepare
from gpumcp._day.export import day_table
from gpumcp._day.store import fingerprint
from tests.tables import partnerships, utc, write

HEADER = "FL_DATE,OP_UNIQUE_CARRIER,TAIL_NUM,ORIGIN,DEST,CRS_DEP_TIME,CRS_ARR_TIME,CRS_ELAPSED_TIME"

# date, origin, destination, local departure and arrival, minutes; then the departure in UTC
TIMES = {
    "unpadded": ("2023-04-18", "JFK", "ORD", "5", "135", 150, "2023-04-18T04:05"),
    "floats": ("2023-04-18", "JFK", "ORD", "5.0", "135.0", 150, "2023-04-18T04:05"),
    "thousands marked": ("2023-04-18", "JFK", "ORD", "1.000", "1.130", 150, "2023-04-18T14:00"),
    "leaves at 2400": ("2023-04-18", "JFK", "ORD", "2400", "0130", 150, "2023-04-19T04:00"),
    "lands at 2400": ("2023-04-18", "JFK", "ORD", "2230", "2400", 150, "2023-04-19T02:30"),
    "red-eye": ("2023-04-18", "LAX", "JFK", "2230", "0700", 330, "2023-04-19T05:30"),
    "lands earlier than it left": ("2023-04-18", "ATL", "BHM", "0900", "0855", 55, "2023-04-18T13:00"),
    "lands the day before": ("2023-04-18", "ATL", "BHM", "0002", "2357", 55, "2023-04-18T04:02"),
    "over the date line": ("2023-04-18", "GUM", "HNL", "0700", "1815", 435, "2023-04-17T21:00"),
    "Arizona in summer": ("2023-07-18", "PHX", "DEN", "0900", "1150", 110, "2023-07-18T16:00"),
    "across the missing hour": ("2023-03-12", "JFK", "BOS", "0130", "0340", 70, "2023-03-12T06:30"),
    "in the missing hour": ("2023-03-12", "JFK", "BOS", "0230", "0440", 70, "2023-03-12T07:30"),
    "after the missing hour": ("2023-03-12", "JFK", "BOS", "0600", "0710", 70, "2023-03-12T10:00"),
    "across the doubled hour": ("2023-11-05", "JFK", "MIA", "0030", "0230", 180, "2023-11-05T04:30"),
    "in the doubled hour": ("2023-11-05", "JFK", "MIA", "0130", "0330", 180, "2023-11-05T05:30"),
    "after the doubled hour": ("2023-11-05", "JFK", "BOS", "0600", "0710", 70, "2023-11-05T11:00"),
}


def schedule(tmp_path, *rows, header=HEADER, **options):
    return prepare(write(tmp_path / "bts.csv", "\n".join([header, *rows, ""])), **{"fill_seats": 100} | options)


@pytest.mark.parametrize("lacking", ["nothing", "CRS_ELAPSED_TIME", "CRS_ARR_TIME"])
@pytest.mark.parametrize("case", TIMES)
def test_local_times_become_utc(case, lacking, tmp_path):
    date, *cells, minutes, departure = TIMES[case]
    row = ",".join([date, "AA", "N1", *cells, str(minutes)])
    flights = schedule(tmp_path, row, header=HEADER.replace(lacking, "OTHER"), region="all").flights
    assert utc(flights.departure) == [departure]
    assert (flights.arrival - flights.departure).tolist() == [minutes]


def test_the_arrival_tells_which_doubled_hour_is_meant(tmp_path):
    day = schedule(tmp_path, "2023-11-05,AA,N1,JFK,MIA,0130,0430,180")
    assert utc(day.flights.departure) == ["2023-11-05T06:30"]


@pytest.mark.parametrize("date", ["2023-04-05", "4/5/2023 12:00:00 AM", "4/5/2023 0:00", "05.04.2023", "5-Apr-23"])
def test_spellings_of_the_date(date, tmp_path):
    assert schedule(tmp_path, f"{date},AA,N1,JFK,ORD,900,1030,150").name == "2023-04-05"


def test_the_month_column_settles_an_ambiguous_date(tmp_path):
    row = "05/04/2023,AA,N1,JFK,ORD,900,1030,150"
    assert schedule(tmp_path, f"{row},4", header=f"{HEADER},MONTH").name == "2023-04-05"
    with pytest.raises(GpumcpError, match="the day or the month may come first"):
        schedule(tmp_path, row)


def test_every_dropped_row_is_counted(tmp_path):
    day = schedule(
        tmp_path,
        "2023-04-18,OO,N1,JFK,ORD,900,1030,150,N,UA,1",
        "2023-04-18,UA,1,ORD,DEN,900,1030,150,N,UA,0",
        "2023-04-19,UA,N1,JFK,ORD,900,1030,150,N,UA,0",
        "2023-04-18,OO,N1,JFK,ORD,900,1030,150,Y,AA,0",
        "2023-04-18,UA,N1,JFK,Q0Q,900,1030,150,N,UA,0",
        "2023-04-18,UA,N1,JFK,ORD,,,,N,UA,0",
        "2023-04-18,HA,N1,LAX,HNL,900,1130,330,N,HA,0",
        "2023-04-18,UA,,JFK,ORD,900,1030,150,N,UA,0",
        "2023-04-18,G4,N2,JFK,ORD,900,1030,150,N,G4,0",
        header=f"{HEADER},DUP,MKT_UNIQUE_CARRIER,CANCELLED",
        date="2023-04-18",
        seats=pd.DataFrame({"tail": ["N1"], "seats": [70]}),
        fill_seats=None,
    )
    reasons = ("on other dates", "flagged as a duplicate", "unknown airport", "no scheduled times")
    assert day.dropped == dict.fromkeys((*reasons, "outside the contiguous US", "no tail number", "no seat count"), 1)
    assert day.flights.seats.tolist() == [70, 70]
    assert partnerships(day) == {"OO-UA"}
    for warning in (
        "Q0Q (1)",
        "All flights of HA",
        "All flights of G4",
        "50% of the flights",
        "marketing and operating",
    ):
        assert warning in str(day.notes)


def test_dates_and_ranges(tmp_path):
    rows = [f"2023-04-{date},AA,N1,JFK,ORD,2300,0030,150" for date in (17, 18, 19)]
    assert len(schedule(tmp_path, *rows, date="2023-04-18").flights) == 1
    assert schedule(tmp_path, *rows, date="2023-04-18..2023-04-19").name == "2023-04-18 to 2023-04-19"
    assert "1 of the dates" in str(schedule(tmp_path, *rows, date=("2023-04-18", "2023-04-20")).notes)
    assert "All 3 dates" in str(schedule(tmp_path, *rows).notes)
    with pytest.raises(GpumcpError, match=r"no flights on 2023-05-01 .* covers 2023-04-17 to 2023-04-19"):
        schedule(tmp_path, *rows, date="2023-05-01")


def test_an_old_file_that_is_not_utf8(tmp_path):
    text = f"{HEADER}\n2001-04-18,AA,N7äæ,JFK,ORD,900,1030,150\n2001-04-18,AA,N1,JFK,ORD,930,1100,150\n"
    day = prepare(write(tmp_path / "f.csv", text.encode("latin-1")), seats=pd.DataFrame({"tail": ["N1"], "seats": [9]}))
    assert (len(day.flights), day.dropped) == (1, {"no seat count": 1})


def test_a_renamed_airport_is_one_airport(tmp_path):
    rows = "2026-08-18,AA,N1,JFK,PBI,900,1200,180", "2026-08-18,AA,N1,DJT,ORD,1300,1500,180"
    day = schedule(tmp_path, *rows)
    assert day.airports.code == ("JFK", "ORD", "PBI")
    assert info(day)["connections"]["none"] == 1
    demand = pd.DataFrame({"origin": ["PBI"], "destination": ["ORD"], "weight": [3]})
    assert schedule(tmp_path, rows[1], demand_table=demand).demand["table"].weight.tolist() == [3]


def test_a_bad_time_names_its_line(tmp_path):
    with pytest.raises(GpumcpError, match="line 2: CRS_DEP_TIME '975' is not a time"):
        schedule(tmp_path, "2023-04-18,AA,N1,JFK,ORD,975,1030,150")


@pytest.mark.parametrize(
    ("name", "rows", "one_flight"),
    [
        ("dataexpo_2008", 500, ("WN", "IAD", "TPA", "2008-01-04T00:55Z", "2008-01-04T03:25Z")),
        ("fieldpicker_new_with_elapsed_1row", 1, ("9E", "ATL", "DAY", "2021-07-01T20:32Z", "2021-07-01T22:09Z")),
        ("fieldpicker_old_quoted_2019-01", 500, ("9E", "ATL", "CSG", "2019-01-06T21:45Z", "2019-01-06T22:32Z")),
        ("kaggle2015_flights", 500, ("AS", "ANC", "SEA", "2015-01-01T09:05Z", "2015-01-01T12:30Z")),
        ("prezip_marketing_2025-10", 9, ("DL", "PHX", "MSP", "2025-10-19T07:40Z", "2025-10-19T10:45Z")),
        ("prezip_reporting_2020-12", 199, ("9E", "CVG", "BOS", "2020-12-01T12:30Z", "2020-12-01T14:39Z")),
    ],
)
def test_real_layouts(name, rows, one_flight, data):
    table = day_table(prepare(data / f"schedules/layouts/{name}.csv", fill_seats=1, region="all"), "flights")
    assert len(table) == rows
    assert one_flight in table[["carrier", "origin", "destination", "departure", "arrival"]].itertuples(index=False)


def test_a_real_layout_without_arrivals_is_refused(data):
    with pytest.raises(GpumcpError, match="no scheduled arrival or elapsed time"):
        prepare(data / "schedules/layouts/fieldpicker_new_2021-04.csv")


def test_the_real_day(data):
    others = {"seats": data / "seats/faa_tails_2017-2024.csv.gz", "partners": data / "benchmark/partners.csv"}
    day = prepare(data / "schedules/marketing_2020-01-07.csv.gz", **others)
    about = info(day)
    counts = [about[name] for name in ("flights", "airports", "cities", "carriers", "seats")]
    assert counts == [19_954, 315, 289, 23, 2_685_327]
    assert about["connections"] == {"none": 832_984, "partial": 1_707_222, "full": 3_020_727}
    assert about["dropped"] == {"outside the contiguous US": 784, "no tail number": 4, "no seat count": 145}
    of_week = prepare(data / "schedules/marketing_2020-01-01_to_07.zip", date="2020-01-07", **others)
    assert fingerprint(of_week) == fingerprint(day)
    assert of_week.dropped["on other dates"] == 150_623 - 20_887


def test_inferred_arrivals_match_real_elapsed_times(data):
    rows = pd.read_csv(data / "schedules/marketing_2020-01-07.csv.gz", dtype=str, keep_default_na=False)
    given, inferred = (prepare(frame, fill_seats=1) for frame in (rows, rows.drop(columns="crs_elapsed_time")))
    assert fingerprint(inferred) == fingerprint(given)


def test_times_that_disagree_get_a_warning_and_a_column_of_seats_counts(tmp_path):
    header = "FL_DATE,OP_CARRIER,ORIGIN,DEST,CRS_DEP_TIME,CRS_ARR_TIME,CRS_ELAPSED_TIME,SEATS,DUP\n"
    rows = "2023-04-18,A,JFK,ORD,2330,100,150,5,N\n2023-04-18,A,JFK,ORD,600,730,140,6,N\n2023-04-18,,,,x,x,x,x,Y\n"
    day = prepare(write(tmp_path / "f.csv", header + rows))
    assert day.flights.seats.tolist() == [6, 5]
    assert "line 3: CRS_ELAPSED_TIME '140' disagrees with the scheduled arrival, 730, which says 150" in day.notes[0]
    assert "1 in all" in day.notes[0]
