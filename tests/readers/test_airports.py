import pandas as pd
import pytest

from gpumcp import GpumcpError, prepare
from gpumcp._day.store import fingerprint
from gpumcp._readers.account import Account
from gpumcp._readers.airports import read_airports
from tests.tables import FLIGHTS, utc, weights, write

OURAIRPORTS = """\
id,ident,type,name,latitude_deg,longitude_deg,elevation_ft,continent,iso_country,iso_region,municipality,\
scheduled_service,icao_code,iata_code,gps_code,local_code,home_link,wikipedia_link,keywords
1,US-0001,closed,Old Field,39.7,-104.9,5000,NA,US,US-CO,Oldtown,no,,DEN,,,,,
2,KDEN,large_airport,New Field,39.9,-104.7,5400,NA,US,US-CO,Newtown,yes,KDEN,DEN,KDEN,DEN,,,"a, b"
3,JFK,heliport,Roof,10,10,1,AF,NG,NG-BA,,no,,,,,,,
4,00AA,small_airport,Strip,,,1,NA,US,US-KS,,no,,,00AA,,,,
"""
BTS = """\
"AIRPORT_SEQ_ID","AIRPORT_ID","AIRPORT","DISPLAY_AIRPORT_NAME","LATITUDE","LONGITUDE",\
"AIRPORT_IS_CLOSED","AIRPORT_IS_LATEST",
100101,1001,"DEN","Old Field",39.7,-104.9,1,1,
100201,1002,"DEN","New Field",39.8,-104.6,0,0,
100202,1002,"DEN","New Field",39.9,-104.7,0,1,
999901,9999,"ZZZ","Unknown Point",,,0,1,
"""
WITH_HEADER = """\
Airport ID,Name,City,Country,IATA,ICAO,Latitude,Longitude,Altitude,Timezone,DST,Tz database time zone,Type,Source
1,New Field,Newtown,US,DEN,KDEN,39.9,-104.7,5400,-7,A,America/Denver,airport,own
"""
NUMBERED = "id,name,city,country,iata,icao,floors,gates,lat,lon,type,source\n1,New Field,,,DEN,,4,4,39.9,-104.7,a,b\n"
BY_ICAO = "icao,name,latitude,longitude\nKDEN,New Field,39.9,-104.7\n"
PLAIN = "code,latitude,longitude,timezone\nDEN,39.9,-104.7,\n"
TRAINS = "carrier,origin,destination,departure,arrival,seats\nX,Nord,Kings,2023-04-18T09:00,2023-04-18T10:20,700\n"
STATIONS = "code,latitude,longitude,timezone\nNord,48.88,2.355,Europe/Paris\nKings,51.53,-0.126,\n"


@pytest.fixture
def prepared(tmp_path):
    def run(airports, flights=FLIGHTS, **options):
        return prepare(write(tmp_path / "f.csv", flights), airports=write(tmp_path / "a.csv", airports), **options)

    return run


@pytest.mark.parametrize("table", [OURAIRPORTS, BTS, WITH_HEADER, NUMBERED, BY_ICAO], ids=range(5))
def test_each_layout_gives_the_open_airport_of_a_code(prepared, table):
    day = prepared(table)
    assert (fingerprint(day), day.airports.title[0]) == (fingerprint(prepared(PLAIN)), "New Field")


def test_the_ids_of_bts_name_airports(prepared):
    for times in (1, 2):
        assert fingerprint(prepared(BTS, FLIGHTS.replace("DEN", "1002", times))) == fingerprint(prepared(PLAIN))


def test_iata_and_icao_codes_name_one_airport(prepared):
    demand = pd.DataFrame({"origin": ["KLGA", "JFK"], "destination": ["DEN", "KDEN"], "weight": [2, 3]})
    day = prepared(PLAIN, FLIGHTS.replace("DEN", "KDEN", 1).replace("ORD", "KORD", 1), demand_table=demand)
    assert fingerprint(day) == fingerprint(prepared(PLAIN, demand_table=demand))
    assert weights(day, day.demand["table"]) == {("JFK", "DEN"): 5}


def test_a_station_is_not_the_airport_whose_code_it_has(prepared):
    day = prepared("code,latitude,longitude\nKORD,48.8,2.3\n", FLIGHTS.replace("LGA", "KORD"))
    assert dict(zip(day.airports.code, day.airports.timezone, strict=True))["ORD"] == "America/Chicago"
    assert "KORD" in day.airports.code


@pytest.mark.parametrize("row", ["{},north,1,", "{},95,1,", "{},1,1,Mars/Base", "{0},1,1,\n{0},2,2,"])
def test_a_faulty_row_matters_only_if_a_flight_needs_it(prepared, row):
    day = prepared(f"{PLAIN}{row.format('BOS')}\n")
    assert fingerprint(day) == fingerprint(prepared(PLAIN))
    assert day.rows["rows of the airport table"]["a faulty cell, and no flight needs it"] == 1
    with pytest.raises(GpumcpError, match=r"a\.csv, line [34]"):
        prepared(f"{PLAIN}{row.format('ORD')}\n")


def test_a_needed_airport_without_a_position_is_taken_from_the_built_in_table(prepared):
    assert "line 3: ORD has no position, so the built-in table's is used" in str(prepared(f"{PLAIN}ORD,,,\n").notes)


def test_own_stations_with_a_zone_from_the_position(prepared):
    day = prepared(STATIONS, TRAINS)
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
def test_bad_airports(text, cause, prepared):
    with pytest.raises(GpumcpError, match=cause):
        prepared(text, TRAINS)


def test_own_airports_override_the_built_in_ones():
    table = read_airports(pd.DataFrame({"code": ["JFK"], "lat": [1.0], "lon": [359.0], "tz": ["utc"]}), Account())
    assert (table.get("JFK")[:2], table.zone("JFK"), table.zone("KORD")) == ((1, -1), "UTC", "America/Chicago")


def test_real_openflights(data):
    table = read_airports(data / "airports/airports.dat", Account())
    assert table.get("GKA")[:2] == (-6.081689834590001, 145.391998291)
    assert (table.zone("BIH"), table.zone("XWA")) == ("America/Los_Angeles", "America/Chicago")
    assert ("XWA" in table.own, "PBI" in table.own) == (False, True)
