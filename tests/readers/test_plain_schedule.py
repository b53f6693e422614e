import datetime as dt
import zoneinfo

import numpy as np
import pandas as pd
import pytest

from gpumcp import GpumcpError, prepare
from gpumcp._readers.zones import to_local, to_utc
from gpumcp._zone_rules import zone_rules
from tests.tables import FLIGHTS, write


def flight(origin, destination, departure, arrival, **more):
    row = {"origin": origin, "destination": destination, "departure": departure, "arrival": arrival}
    return prepare(pd.DataFrame([{"carrier": "A", "seats": 1, **row, **more}]))


@pytest.mark.parametrize(
    ("times", "minutes"),
    [
        (("DEL", "BOM", "06:00", "8:10 AM"), 130),
        (("DEL", "BOM", "2330", "140"), 130),
        (("DEL", "BOM", "06:00", "06:00"), 0),
        (("DEL", "BOM", "23:00Z", "06:40+05:30"), 130),
        (("JFK", "HND", "11:00", "14:10"), 850),
        (("JFK", "HND", "11:00", "18:10+1"), 1090),
        (("HND", "HNL", "00:30", "12:30"), 420),  # It lands on the day before.
        (("LHR", "LIS", "2023-04-18 11:00+1", "2023-04-18 13:40+1"), 160),
        (("LHR", "LIS", "2023-04-18 11:00", "2023-04-18 13:40+01"), 160),
    ],
)
def test_times_of_day_beside_a_date(times, minutes):
    flights = flight(*times, date="18/4/2023").flights
    assert (flights.arrival - flights.departure).tolist() == [minutes]


@pytest.mark.parametrize(
    ("departure", "arrival", "cause"),
    [("2023-04-18 11:00", "2023-04-18 18:10+1", "next day.* ahead of UTC"), ("11:00", "18:10", "a column named date")],
)
def test_times_that_say_too_little_are_refused(departure, arrival, cause):
    with pytest.raises(GpumcpError, match=cause):
        flight("JFK", "HND", departure, arrival)


@pytest.mark.parametrize(("arrival", "what"), [("18T06:50", "50 minutes. Flights at an imp"), ("19T12:00", "24 hours")])
def test_an_odd_speed_gets_a_warning_with_its_row(arrival, what):
    notes = str(flight("JFK", "LAX", "2023-04-18T06:00Z", f"2023-04-{arrival}Z").notes)
    assert "row 1: JFK to LAX is 3,983 km" in notes
    assert what in notes


def test_rows_of_other_dates_and_aircraft_cannot_refuse_a_file(tmp_path):
    text = FLIGHTS.replace(",76,", ",,") + ",N9,QQQQQ,JFK,2023-04-25T10:00,soon,many,\n"
    seats = pd.DataFrame({"tail": ["N2", "N1", "N8", "N8"], "seats": [76, "lots", 1, 2]})
    day = prepare(write(tmp_path / "f.csv", text), date="2023-04-18", seats=seats)
    assert (day.flights.seats.sum(), day.dropped) == (1426, {"on other dates": 1})
    with pytest.raises(GpumcpError, match="line 6"):
        prepare(tmp_path / "f.csv", seats=seats)


@pytest.mark.parametrize("tail", ["0", "000000", "N000000", "äNKNOæ", "Unknown", "TBD", "?"])
def test_a_placeholder_is_no_tail(tail, tmp_path):
    assert prepare(write(tmp_path / "f.csv", FLIGHTS.replace("N4", tail))).tails == ("N1", "N2", "N3")


def test_vehicles_may_be_numbered_from_0(tmp_path):
    text = FLIGHTS.replace("N4", "0").replace("N1", "1")
    assert prepare(write(tmp_path / "f.csv", text)).tails == ("0", "1", "N2", "N3")


@pytest.mark.parametrize("name", ["America/New_York", "America/Havana", "America/Santiago", "Australia/Lord_Howe"])
def test_clocks_agree_with_the_zones_rules_all_year(name):
    minutes = np.arange(27_875_520, 27_875_520 + 365 * 1440, 30.0)
    zone, rules = np.full(len(minutes), name, dtype=object), zone_rules(name)
    clocks = [dt.datetime(1970, 1, 1, tzinfo=rules) + dt.timedelta(minutes=minute) for minute in minutes]
    for fold, utc in enumerate(to_utc(minutes, zone)):
        assert utc.tolist() == [clock.replace(fold=fold).timestamp() / 60 for clock in clocks]
    ahead = [dt.datetime.fromtimestamp(60 * minute, rules).utcoffset().total_seconds() / 60 for minute in minutes]
    assert (to_local(minutes, zone) - minutes).tolist() == ahead


def test_the_systems_zone_files_are_not_used(tmp_path):
    write(tmp_path / "Iceland", "not a zone file")
    zoneinfo.reset_tzpath([tmp_path])
    try:
        assert zone_rules.__wrapped__("Iceland").utcoffset(dt.datetime(2023, 1, 1)) == dt.timedelta(0)
    finally:
        zoneinfo.reset_tzpath()
