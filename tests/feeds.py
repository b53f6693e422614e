"""A tiny GTFS feed, and ways to change it.

The red line runs West - Centre - East, and the blue line Centre - South. Centre has a platform for each. Annex is a
bus stop 111 m from East, from which a bus goes on to Far. It runs on weekdays of June 2024, in Paris (UTC+2).
"""

import zipfile

import pandas as pd

import gpumcp
from gpumcp._day.export import day_table

DATE = "2024-06-04"
AS_PUBLISHED = {"duplicate_trips": "keep", "transfers": "none", "walk_radius": 0}  # the options that change nothing
FILES = {
    "agency": "agency_id,agency_name,agency_timezone\nM,Metro,Europe/Paris\nB,Town Bus,Europe/Paris\n",
    "stops": """stop_id,stop_name,stop_lat,stop_lon,parent_station
w,West,48.0,2.00,
c,Centre,48.0,2.04,
c1,Centre red,48.0,2.04,c
c2,Centre blue,48.0,2.04,c
e,East,48.0,2.08,
s,South,47.97,2.04,
x,Annex,48.001,2.08,
f,Far,48.03,2.08,
""",
    "routes": "route_id,agency_id,route_short_name,route_type\nred,M,1,1\nblue,M,2,1\nbus,B,30,3\n",
    "trips": "route_id,service_id,trip_id\nred,week,r1\nblue,week,b1\nbus,week,u1\nred,sunday,r2\n",
    "stop_times": """trip_id,arrival_time,departure_time,stop_id,stop_sequence,pickup_type,drop_off_type
r1,08:00:00,08:00:00,w,1,,
r1,08:04:00,08:05:00,c1,2,,
r1,08:09:59,08:09:59,e,3,,
b1,08:10:00,08:10:00,c2,1,,
b1,08:15:00,08:15:00,s,2,,
u1,08:20:00,08:20:00,x,1,,
u1,08:30:00,08:30:00,f,2,,
r2,10:00:00,10:00:00,w,1,,
r2,10:04:00,10:04:00,c1,2,,
""",
    "calendar": """service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date
week,1,1,1,1,1,0,0,20240601,20240630
sunday,0,0,0,0,0,0,1,20240601,20240630
""",
}


def changed(name, old, new):
    assert old in FILES[name]
    return {name: FILES[name].replace(old, new)}


def write_feed(path, **files):
    """A zip or a folder, by the ending of the path. A file that is given as None is left out."""
    texts = {f"{name}.txt": text for name, text in (FILES | files).items() if text is not None}
    if path.suffix == ".zip":
        with zipfile.ZipFile(path, "w") as archive:
            for name, text in texts.items():
                archive.writestr(name, text)
    else:
        path.mkdir(parents=True)
        for name, text in texts.items():
            (path / name).write_bytes(text if isinstance(text, bytes) else text.encode())
    return path


def feed_day(folder, files=None, **options):
    return gpumcp.prepare(
        gtfs=write_feed(folder / "town.zip", **files or {}), **{"date": DATE, "fill_seats": 10} | options
    )


def segments(day, *columns):
    """By trip and sequence, with times as the hours and minutes of UTC."""
    table = day_table(day, "flights").sort_values(["trip", "sequence"])
    table = table.assign(**{name: table[name].str[11:16] for name in ("departure", "arrival")})
    return list(table[list(columns)].itertuples(index=False, name=None))


def transfers(day):
    return {} if day.transfers is None else {(a, b): least for a, b, least in day_table(day, "transfers").to_numpy()}


def flight_to_town():
    """Tables for a flight that lands at 07:00 at an airport 1.5 km from West."""
    times = {"departure": f"{DATE}T05:00", "arrival": f"{DATE}T07:00"}
    return {
        "flights": pd.DataFrame([{"carrier": "AF", "origin": "NCE", "destination": "W", "seats": 5, **times}]),
        "airports": pd.DataFrame([{"code": "W", "latitude": 48.0, "longitude": 1.98, "name": "Town Airport"}]),
    }
