"""Write toytown.zip, the GTFS feed of an invented metro, and journeys.csv, its invented demand."""

import itertools
import zipfile

import pandas as pd

# Each station's km east and north of the centre, and how busy it is.
STATIONS = {
    "Westfield": (-6, 1, 4),
    "Mill": (-4, 0, 3),
    "Market": (-2, 0, 3),
    "Centre": (0, 0, 9),
    "College": (2, 0, 4),
    "Eastgate": (4, -1, 2),
    "Northwood": (1, 4, 3),
    "Park": (0, 2, 1),
    "Hospital": (0, -2, 2),
    "Harbour": (-1, -4, 2),
}
LINES = {
    "red": ["Westfield", "Mill", "Market", "Centre", "College", "Eastgate"],
    "blue": ["Northwood", "Park", "Centre", "Hospital", "Harbour"],
}
TRIPS = {f"{line}{way}": (line, stops[::way]) for line, stops in LINES.items() for way in (1, -1)}
FEED = {
    "agency": ("agency_name,agency_timezone", [("Toytown Metro", "America/Chicago")]),
    "calendar_dates": ("service_id,date,exception_type", [("weekday", 20240604, 1)]),
    "stops": (
        "stop_id,stop_name,stop_lon,stop_lat",
        [(name, name, -99 + east / 86, 39 + north / 111) for name, (east, north, _) in STATIONS.items()],
    ),
    "routes": ("route_id,route_short_name,route_type", [(line, line, 1) for line in LINES]),
    "trips": ("trip_id,route_id,service_id", [(trip, line, "weekday") for trip, (line, _) in TRIPS.items()]),
    "stop_times": (
        "trip_id,stop_sequence,stop_id,arrival_time,departure_time",
        [
            (trip, place, stop, f"06:{3 * place:02}:00", f"06:{3 * place:02}:00")
            for trip, (_, stops) in TRIPS.items()
            for place, stop in enumerate(stops)
        ],
    ),
    "frequencies": (
        "trip_id,start_time,end_time,headway_secs",
        [(trip, "06:00:00", "22:00:00", 600) for trip in TRIPS],
    ),
}

with zipfile.ZipFile("toytown.zip", "w") as feed:
    for name, (header, rows) in FEED.items():
        feed.writestr(f"{name}.txt", pd.DataFrame(rows, columns=header.split(",")).to_csv(index=False))

journeys = [(a, b, STATIONS[a][2] * STATIONS[b][2]) for a, b in itertools.permutations(STATIONS, 2)]
pd.DataFrame(journeys, columns=["origin", "destination", "weight"]).to_csv("journeys.csv", index=False)
