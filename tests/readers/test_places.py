import json

import numpy as np
import pandas as pd
import pytest

from gpumcp import GpumcpError, prepare
from gpumcp._readers.account import Account
from gpumcp._readers.airports import read_airports
from gpumcp._readers.region import CONTIGUOUS_US, read_region
from tests.tables import FLIGHTS, utc, write

TRAINS = "carrier,origin,destination,departure,arrival,seats\nX,Nord,Kings,2023-04-18T09:00,2023-04-18T10:20,700\n"
STATIONS = "code,latitude,longitude,timezone\nNord,48.88,2.355,Europe/Paris\nKings,51.53,-0.126,\n"


def test_own_stations_with_a_zone_from_the_position(tmp_path):
    day = prepare(write(tmp_path / "f.csv", TRAINS), airports=write(tmp_path / "a.csv", STATIONS))
    assert day.airports.timezone == ("Europe/London", "Europe/Paris")
    assert utc([*day.flights.departure, *day.flights.arrival]) == ["2023-04-18T07:00", "2023-04-18T09:20"]
    assert day.flights.length_m[0] == pytest.approx(344_000, abs=1000)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (STATIONS.replace("Europe/Paris", "Paris"), "line 2: timezone 'Paris' is not an IANA time zone"),
        (STATIONS.replace("48.88", "148.88"), "line 2: latitude '148.88' is not a number from -90 to 90"),
        (STATIONS + "nord,1,1,UTC\n", "line 4: code 'nord' is listed before"),
    ],
)
def test_bad_airports(text, cause, tmp_path):
    with pytest.raises(GpumcpError, match=cause):
        prepare(write(tmp_path / "f.csv", TRAINS), airports=write(tmp_path / "a.csv", text))


def test_own_airports_override_the_built_in_ones():
    table = read_airports(pd.DataFrame({"code": ["JFK"], "lat": [1.0], "lon": [359.0], "tz": ["utc"]}), Account())
    assert (table.get("JFK")[:2], table.zone("JFK"), table.zone("KORD")) == ((1, -1), "UTC", "America/Chicago")


def test_real_openflights(data):
    table = read_airports(data / "airports/airports.dat", Account())
    assert table.get("GKA")[:2] == (-6.081689834590001, 145.391998291)
    assert (table.zone("BIH"), table.zone("XWA")) == ("America/Los_Angeles", "America/Chicago")
    assert ("XWA" in table.own, "PBI" in table.own) == (False, True)


def test_the_contiguous_us_leaves_out_its_neighbours():
    chicago, toronto, tijuana, honolulu = (41.9, -87.7), (43.7, -79.4), (32.45, -116.95), (21.3, -157.9)
    assert CONTIGUOUS_US.contains(*np.array([chicago, toronto, tijuana, honolulu]).T).tolist() == [1, 0, 0, 0]


def test_a_box_across_the_date_line():
    inside = read_region((170, -10, -170, 10), Account()).contains(np.zeros(3), np.array([175.0, -175, 0]))
    assert inside.tolist() == [True, True, False]


def test_a_box_and_geojson_cut_the_schedule(cli, tmp_path):
    polygon = {"type": "Polygon", "coordinates": [[[-95, 35], [-70, 35], [-70, 45], [-95, 45], [-95, 35]]]}
    outline = {"type": "FeatureCollection", "features": [{"type": "Feature", "properties": {}, "geometry": polygon}]}
    flights, day = write(tmp_path / "f.csv", FLIGHTS), tmp_path / "day.h5"
    for region in ("-95,35,-70,45", write(tmp_path / "east.geojson", json.dumps(outline).encode("utf-16"))):
        assert cli("prepare", "--flights", flights, "--region", region, "-o", day, "--force")[0] == 0
        assert json.loads(cli("info", day, "--json")[1])["dropped"] == {"outside the region": 2}


@pytest.mark.parametrize(
    ("region", "cause"), [("europe", "neither a known region"), ("1,2,3", "not four"), ("20,-130,50,-60", "no box")]
)
def test_bad_regions(region, cause):
    with pytest.raises(GpumcpError, match=cause):
        read_region(region, Account())


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("{", "not GeoJSON"),
        ('{"type": "Point", "coordinates": [1, 2]}', "no polygon"),
        ('{"type": "Polygon", "coordinates": [[[0, 0], [5e5, 0], [0, 5e5], [0, 0]]]}', "not in degrees"),
    ],
)
def test_bad_geojson(text, cause, tmp_path):
    with pytest.raises(GpumcpError, match=cause):
        read_region(write(tmp_path / "r.json", text), Account())
