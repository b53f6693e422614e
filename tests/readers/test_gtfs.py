"""Each rule for reading a feed, on a tiny one."""

import zipfile

import pandas as pd
import pytest

import gpumcp
from gpumcp import GpumcpError
from gpumcp._day.export import day_table
from gpumcp._day.store import fingerprint
from tests.feeds import DATE, FILES, changed, feed_day, segments, transfers, write_feed

TIMES = ("trip", "departure", "arrival")
FREQUENCIES = "trip_id,start_time,end_time,headway_secs\n"
EXCEPTIONS = "service_id,date,exception_type\n"


def test_a_feed_gives_segments_between_stations(tmp_path):
    day = feed_day(tmp_path)
    assert segments(day, "trip", "carrier", "origin", "destination", "departure", "arrival", "seats") == [
        ("b1", "M", "c", "s", "06:10", "06:15", 10),
        ("r1", "M", "w", "c", "06:00", "06:04", 10),
        ("r1", "M", "c", "e", "06:05", "06:09", 10),
        ("u1", "B", "x", "f", "06:20", "06:30", 10),
    ]
    assert day.airports.title == ("Centre", "East", "Far", "South", "West", "Annex")
    assert day.rows["stops of town"] == {"read": 8, "merged into their parent stations": 2, "kept": 6}
    assert day.rows["calls of town"] == {"read": 9, "calls on other dates": 2, "kept": 7}
    assert day.dropped == {"trips on other dates": 1, "calls on other dates": 2}


def test_every_way_of_saving_a_feed_gives_the_same_day(tmp_path):
    def reversed_rows(text):
        header, *rows = text.splitlines()
        return "\n".join([header, *rows[::-1]])

    padded = {name: "\ufeff" + text.replace(",", " , ").replace("\n", "\r\n") for name, text in FILES.items()}
    with zipfile.ZipFile(tmp_path / "nested.zip", "w") as archive:
        for name, text in FILES.items():
            archive.writestr(f"feed/{name}.txt", text)
            archive.writestr(f"__MACOSX/feed/._{name}.txt", b"\0\5")
    feeds = (
        tmp_path / "nested.zip",
        write_feed(tmp_path / "outer" / "inner").parent,
        write_feed(tmp_path / "padded", **padded),
        write_feed(tmp_path / "reversed", **{name: reversed_rows(text) for name, text in FILES.items()}),
        write_feed(tmp_path / "empty", frequencies=FREQUENCIES, transfers="\ufeff", calendar_dates=EXCEPTIONS),
        write_feed(tmp_path / "legacy", stops=FILES["stops"].replace("Far", "Forêt").encode("cp1252")),
        write_feed(tmp_path / "endless", **changed("calendar", "20240630", "99991231")),
    )
    days = [gpumcp.prepare(gtfs=feed, date=DATE, fill_seats=10) for feed in feeds]
    assert {fingerprint(day) for day in days} == {fingerprint(feed_day(tmp_path))}
    assert "Forêt" in days[-2].airports.title


@pytest.mark.parametrize(
    ("files", "date", "trips"),
    [
        ({}, "2024-06-30", ("r2",)),
        ({"calendar_dates": EXCEPTIONS + "sunday,20240604,1\nweek,20240604,2\n"}, DATE, ("r2",)),
        ({"calendar_dates": EXCEPTIONS + "sunday,20240604,1\n", "calendar": None}, DATE, ("r2",)),
        ({}, "2024-06-07..2024-06-09", ("b1 2024-06-07", "r1 2024-06-07", "r2 2024-06-09", "u1 2024-06-07")),
    ],
)
def test_the_calendar_and_its_exceptions_choose_the_trips(tmp_path, files, date, trips):
    assert feed_day(tmp_path, files, date=date).trips == trips


def test_the_timetable_of_another_date_keeps_its_local_times(tmp_path):
    day = feed_day(tmp_path, date="2020-01-05", feed_date=DATE)
    assert (day.name, segments(day, *TIMES)[0]) == ("2020-01-05", ("b1", "07:10", "07:15"))


def test_a_service_that_no_calendar_has_is_pointed_out(tmp_path):
    day = feed_day(tmp_path, changed("trips", "blue,week", "blue,weak"))
    assert day.dropped["trips of a service that the calendar lacks"] == 1
    assert any("line 3: service_id 'weak' is in neither calendar file" in note for note in day.notes)


def test_times_count_from_noon_minus_twelve_hours_in_the_agencys_zone(tmp_path):
    files = changed(
        "stop_times", "10:00:00,10:00:00,w,1,,\nr2,10:04:00,10:04:00", "1:00:00,1:00:00,w,1,,\nr2,50:00:00,"
    )
    files |= {"calendar_dates": EXCEPTIONS + "sunday,20240331,1\n"}  # The clocks go forward at 02:00.
    files |= {"stops": "stop_id,stop_lat,stop_lon,stop_timezone\nw,48,2,Asia/Tokyo\nc1,48,3,\n"}
    day = feed_day(tmp_path, files, date="2024-03-31")
    assert day_table(day, "flights").loc[0, ["departure", "arrival"]].tolist() == [
        "2024-03-30T23:00Z",
        "2024-04-02T00:00Z",
    ]
    assert day.airports.timezone == ("Europe/Paris", "Asia/Tokyo")


def test_blank_times_are_spaced_evenly_or_drop_the_trip(tmp_path):
    calls = FILES["stop_times"].replace("08:04:00,08:05:00,c1,2,,", ",,c1,2,,\nr1,,,s,3,,").replace("e,3", "e,9")
    day = feed_day(tmp_path, {"stop_times": calls.replace("08:15:00", "")})
    assert segments(day, *TIMES)[:3] == [("r1", "06:00", "06:03"), ("r1", "06:03", "06:06"), ("r1", "06:06", "06:09")]
    assert day.dropped["trips with no time at their first or last stop"] == 1


def test_frequencies_replace_the_template_by_runs_that_start_before_the_end(tmp_path):
    day = feed_day(tmp_path, {"frequencies": FREQUENCIES + "b1,12:00:00,12:20:00,600\nb1,12:20:00,12:20:01,90\n"})
    assert [row for row in segments(day, *TIMES) if row[0].startswith("b1")] == [
        ("b1 12:00:00", "10:00", "10:05"),
        ("b1 12:10:00", "10:10", "10:15"),
        ("b1 12:20:00", "10:20", "10:25"),
    ]


def test_a_call_at_an_unknown_stop_is_skipped(tmp_path):
    day = feed_day(tmp_path, changed("stop_times", "08:05:00,c1", "08:05:00,nowhere"))
    assert ("r1", "w", "e") in segments(day, "trip", "origin", "destination")
    assert day.dropped["calls at a stop that stops.txt lacks"] == 1


@pytest.mark.parametrize(("kind", "allowed"), [(0, 1), (1, 0), (2, 1), (3, 1)])
def test_only_type_1_closes_the_doors(tmp_path, kind, allowed):
    day = feed_day(tmp_path, changed("stop_times", "08:05:00,c1,2,,", f"08:05:00,c1,2,{kind},{kind}"))
    assert segments(day, "boarding", "alighting")[1:3] == [(1, allowed), (allowed, 1)]


def test_copies_of_a_trip_count_once_unless_they_are_kept(tmp_path):
    copies = "b2,08:10:00,08:10:00,c2,5,,\nb2,08:15:00,08:15:00,s,6,,\nb3,8:10:30,,c2,1,,\nb3,8:15:30,,s,2,,\n"
    files = {"trips": FILES["trips"] + "blue,week,b2\nblue,week,b3\n", "stop_times": FILES["stop_times"] + copies}
    day = feed_day(tmp_path, files)
    assert (day.trips, day.dropped["duplicate trips"]) == (("b1", "b3", "r1", "u1"), 1)
    assert "b2" in feed_day(tmp_path, files, duplicate_trips="keep").trips


def test_transfers_come_from_the_user_then_the_feed_then_walks(tmp_path):
    rows = "c1,c2,2,61,\nc2,c1,2,200,\ne,x,2,300,\ns,f,3,,\nw,c,2,60,r1\nw,gone,2,60,\n"
    files = {"transfers": "from_stop_id,to_stop_id,transfer_type,min_transfer_time,from_trip_id\n" + rows}
    day = feed_day(tmp_path, files)
    assert transfers(day) == {("c", "c"): 4, ("e", "x"): 5, ("x", "e"): 2}
    assert list(day.rows["transfers of town"].values()) == [6, 1, 1, 1, 1, 2]
    assert transfers(feed_day(tmp_path, files, transfers="none")) == {("e", "x"): 2, ("x", "e"): 2}
    assert transfers(feed_day(tmp_path, files, transfers="none", walk_radius=0)) == {}
    own = pd.DataFrame({"origin": ["East"], "destination": ["x"], "minutes": [9]})
    assert transfers(feed_day(tmp_path, files, transfers=own))["e", "x"] == 9


def test_the_narrowest_row_of_seats_wins(tmp_path):
    seats = pd.DataFrame(
        {"route": ["2", "", "", "9"], "route_type": ["", "1", "", ""], "agency": ["", "", "metro", ""]}
    )
    day = feed_day(tmp_path, seats=seats.assign(seats=[200, 100, 50, 7]), fill_seats=None)
    assert segments(day, "trip", "seats") == [("b1", 200), ("r1", 100), ("r1", 100)]
    assert day.dropped["no seat count"] == 1
    assert any("match no trip: 1," in note for note in day.notes)


def test_several_feeds_put_their_names_before_their_codes(tmp_path):
    feeds = [write_feed(tmp_path / "North Line.zip"), write_feed(tmp_path / "south")]
    day = gpumcp.prepare(gtfs=feeds, date=DATE, fill_seats=1)
    assert day.carriers == ("north_line:B", "north_line:M", "south:B", "south:M")
    assert (len(day.airports.code), len(day.cities.name), transfers(day)["north_line:w", "south:w"]) == (12, 5, 0)
    assert fingerprint(gpumcp.prepare(gtfs=feeds[::-1], date=DATE, fill_seats=1)) == fingerprint(day)
    with pytest.raises(GpumcpError, match="Give each feed once"):
        gpumcp.prepare(gtfs=feeds * 2, date=DATE, fill_seats=1)


@pytest.mark.parametrize(
    ("files", "options", "message"),
    [
        ({"stops": None}, {}, "town.zip has no stops.txt"),
        ({"calendar": None}, {}, r"no calendar.txt \(or calendar_dates.txt\)"),
        (changed("stop_times", "stop_sequence", "order"), {}, "stop_times.txt has no column stop_sequence"),
        (changed("stop_times", "08:09:59,08:09:59", "08:03:00,"), {}, "line 4: trip 'r1' arrives at 08:03:00, but"),
        (changed("stop_times", "08:05:00", "08:01:00"), {}, "line 3: trip 'r1' departs at 08:01:00, before"),
        (changed("stop_times", "08:05:00", "8h05"), {}, "line 3: departure_time '8h05' is not a time"),
        (changed("stop_times", "e,3", "e,2"), {}, "line 4: trip 'r1' has the same stop_sequence"),
        (changed("agency", "Europe/Paris", "Paris"), {}, "line 2: agency_timezone 'Paris' is not an IANA"),
        (changed("trips", "blue,", "green,"), {}, "line 3: route_id 'green' is not in routes.txt"),
        (changed("stops", "47.97", ""), {}, "line 7: stop_lat '' is not a number"),
        (changed("stops", "f,Far", "s,Far"), {}, "line 9: stop_id 's' is given to two stops"),
        ({"frequencies": FREQUENCIES + "r1,0:00:00,9000:00:00,1\n"}, {}, "64,800,002 segments .* past the limit"),
        ({"frequencies": FREQUENCIES + "r1,6:00:00,7:00:00,0\n"}, {}, "headway_secs '0' is not a whole number"),
        ({}, {"date": "2024-06-08"}, "Nothing runs on 2024-06-08 .* 2024-06-01 to 2024-06-30.* such as 2024-06-07"),
        ({}, {"date": None}, "needs a date. It covers 2024-06-01 to 2024-06-30"),
        ({}, {"fill_seats": None}, "GTFS has no seats"),
        ({}, {"walk_radius": -1}, "walk.radius.? must be"),
        ({}, {"duplicate_trips": "merge"}, "Unknown .*duplicate.trips"),
    ],
)
def test_a_faulty_feed_is_refused_with_the_cause(tmp_path, files, options, message):
    with pytest.raises(GpumcpError, match=message):
        feed_day(tmp_path, files, **options)


def test_what_is_no_feed_is_refused(tmp_path):
    with pytest.raises(GpumcpError, match="is not a GTFS feed"):
        gpumcp.prepare(gtfs=write_feed(tmp_path / "town") / "stops.txt", date=DATE, fill_seats=1)
