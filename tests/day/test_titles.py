import airportsdata
import pandas as pd
import pytest

from gpumcp import GpumcpError, export, load_day, prepare
from gpumcp._day.store import fingerprint
from gpumcp._readers.known_airports import known_airport, known_airports
from tests.tables import FLIGHTS, write


def test_names_come_from_the_users_table_then_the_built_in_one_then_the_code(tmp_path):
    flights = write(tmp_path / "flights.csv", FLIGHTS)
    table = "code,latitude,longitude,name\nDEN,48.85,2.35,\nORD,45.76,4.86,Hill Halt\nLGA,40.78,-73.87,\n"
    day = prepare(flights, airports=write(tmp_path / "airports.csv", table))
    assert day.cities.title == ("DEN", "New York", "Hill Halt")
    assert day.airports.title == ("DEN", known_airports()["JFK"].name, known_airports()["LGA"].name, "Hill Halt")
    export(day, {"airports": tmp_path / "back.csv"})
    back = prepare(flights, airports=tmp_path / "back.csv")
    assert (back.cities.title, back.airports.title) == (day.cities.title, day.airports.title)


def test_a_city_goes_by_the_name_that_travellers_know():
    routes = [("FLL", "CVG"), ("FLL", "PDX"), ("MIA", "PDX"), ("BUR", "PWM"), ("LAX", "SWF"), ("LAX", "PDX")]
    times = {"departure": "2023-04-18T10:00Z", "arrival": "2023-04-18T17:00Z"}
    flights = pd.DataFrame(routes, columns=["origin", "destination"]).assign(carrier="A", seats=1, **times)
    cities = prepare(flights).cities
    assert cities.name == ("BUR", "CVG", "FLL", "PDX", "PWM", "SWF")
    assert cities.title == ("Los Angeles", "Cincinnati", "Miami", "Portland", "Portland (PWM)", "Newburgh")


def test_the_real_cities(benchmark_day):
    cities = benchmark_day().cities
    title = dict(zip(cities.name, cities.title, strict=True))
    assert [title[key] for key in ("EWR", "BWI", "FLL", "CVG")] == ["New York", "Washington", "Miami", "Cincinnati"]


@pytest.mark.parametrize("codes", ["IATA", "ICAO"])
def test_the_built_in_table_is_the_packages(codes):
    theirs = {code: (row["lat"], row["lon"], row["tz"]) for code, row in airportsdata.load(codes).items()}
    assert {code: known_airport(code)[:3] for code in theirs} == theirs


def test_a_day_can_be_named_but_a_synthetic_one_says_so(tmp_path, cli):
    flights = write(tmp_path / "flights.csv", FLIGHTS)
    status, out, _ = cli("prepare", "--flights", flights, "--name", "Spring", "-o", tmp_path / "a.h5")
    assert (status, out.splitlines()[0], "Outside tables: airportsdata 2" in out) == (0, "Spring", True)
    assert fingerprint(load_day(tmp_path / "a.h5")) == fingerprint(prepare(flights))
    cli("prepare", "--synthetic", 0.01, "--name", "Spring", "-o", tmp_path / "b.h5")
    day = load_day(tmp_path / "b.h5")
    assert (day.name, day.cities.title) == ("Spring (synthetic)", day.cities.name)
    with pytest.raises(GpumcpError, match="must be one line"):
        prepare(flights, name="two\nlines")
