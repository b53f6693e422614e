import numpy as np
import pandas as pd
import pytest

from gpumcp import GpumcpError, _limits, info, load_day, prepare, save_day
from gpumcp._day.export import day_table
from gpumcp._day.store import fingerprint
from tests.schedules import random_trains
from tests.tables import FLIGHTS, write

STATIONS = pd.DataFrame({"code": [*"ABCDE"], "latitude": 50 + np.arange(5) / 20, "longitude": 8, "timezone": "UTC"})
TRAINS = """\
carrier,trip,sequence,origin,destination,departure,arrival,seats,boarding,alighting
R,t1,10,A,B,2023-04-18T23:50,2023-04-18T23:58,5,1,0
R,t1,20,B,B,2023-04-18T23:58,2023-04-18T23:58,5,0,1
R,t1,30,B,C,2023-04-19T00:30,2023-04-19T00:40,5,,
R,,,D,E,2023-04-19T08:00,2023-04-19T08:10,5,1,1
"""


@pytest.fixture
def prepared(tmp_path):
    def run(text=TRAINS, transfers=None, **options):
        if transfers:
            options["transfers"] = write(tmp_path / "transfers.csv", f"origin,destination,minutes\n{transfers}")
        return prepare(write(tmp_path / "trains.csv", text), airports=STATIONS, **{"city_radius": 0} | options)

    return run


def test_a_trip_is_linked_in_order_and_stored(prepared, tmp_path):
    save_day(prepared(transfers="C,D,2.5\nB,B,4\nC,Z,x\n"), tmp_path / "day.h5")
    day = load_day(tmp_path / "day.h5")
    flights, transfers = day.flights, day.transfers
    assert (day.trips, flights.trip.tolist(), flights.onward.tolist()) == (("t1",), [0, 0, 0, -1], [1, 2, -1, -1])
    assert (flights.boarding.tolist(), flights.alighting.tolist()) == ([1, 0, 1, 1], [0, 1, 1, 1])
    assert np.array([transfers.origin, transfers.destination, transfers.minutes]).T.tolist() == [[1, 1, 4], [2, 3, 3]]
    assert (day.cities.name, day.rows["rows of the transfers table"]["kept"]) == (("A", "B", "C", "E"), 2)
    assert [info(day)[key] for key in ("flights", "trips", "transfers")] == [4, 2, 2]


def test_a_day_without_trains_has_none_of_their_columns(tmp_path):
    plain = prepare(write(tmp_path / "f.csv", FLIGHTS), transfers=["none"])
    frame = pd.read_csv(tmp_path / "f.csv", keep_default_na=False).assign(trip="", sequence=7, boarding=1)
    assert (plain.flights.onward, plain.transfers, info(plain)["trips"]) == (None, None, 4)
    assert fingerprint(prepare(frame)) == fingerprint(plain)
    assert "trip" not in day_table(plain, "flights")


@pytest.mark.parametrize("seed", range(8))
def test_any_order_of_exported_rows_gives_the_same_day(seed):
    day = random_trains(seed)
    tables = {name: day_table(day, name).sample(frac=1, random_state=seed) for name in ("flights", "transfers")}
    back = prepare(**tables, airports=day_table(day, "airports"), city_radius=0)
    for name in tables:
        assert day_table(back, name).equals(day_table(day, name))
    assert np.array_equal(back.flights.onward, day.flights.onward)


def test_a_trip_is_kept_whole_by_the_date_of_its_start(prepared):
    assert prepared(date="2023-04-18").flights.onward.tolist() == [1, 2, -1]
    assert prepared(date="2023-04-19").dropped == {"on other dates": 3}


def test_a_dropped_segment_cuts_its_trip(prepared):
    day = prepared(TRAINS.replace("5,0,1", ",0,1"))
    assert (day.trips, day.flights.onward.tolist()) == (("t1", "t1 (from segment 3)"), [-1, -1, -1])
    assert fingerprint(prepare(day_table(day, "flights"), airports=STATIONS, city_radius=0)) == fingerprint(day)


def test_times_order_a_trip_without_a_sequence(prepared):
    assert fingerprint(prepared(TRAINS.replace("sequence", "other"))) == fingerprint(prepared())


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("30,B", "30,A", r"line 4: trip 't1' does not join: this segment leaves A, .* \(line 3\) ends at B"),
        ("19T00:30", "18T23:55", r"line 4: trip 't1' does not join: this segment departs 3 min before .*line 3"),
        ("t1,30", "t1,20", "line 4: trip 't1' has sequence 20 here and at line 3"),
        ("t1,30", "t1,", "line 4: trip 't1' has no sequence here"),
        ("5,0,1", "5,2,1", "line 3: boarding '2' is neither 1"),
    ],
)
def test_a_faulty_trip_is_refused_with_its_line(prepared, old, new, cause):
    with pytest.raises(GpumcpError, match=cause):
        prepared(TRAINS.replace(old, new))


@pytest.mark.parametrize(("rows", "cause"), [("A,B,-1\n", "line 2: minutes"), ("A,B,1\nA,B,2\n", "line 3: .* differs")])
def test_faulty_transfers_are_refused(prepared, rows, cause):
    with pytest.raises(GpumcpError, match=cause):
        prepared(transfers=rows)


def test_the_limit_on_chains_counts_staying_aboard_and_walks(prepared, monkeypatch):
    monkeypatch.setattr(_limits, "CHAIN", 3)
    prepared()
    with pytest.raises(GpumcpError, match="4 flights in one chain"):
        prepared(transfers="C,D,5\n")


def test_a_line_that_became_one_city_gets_a_warning(prepared):
    assert "Give `--city-radius 0`" in str(prepared(city_radius=50).notes)
    assert "--city-radius" not in str(prepared().notes)
