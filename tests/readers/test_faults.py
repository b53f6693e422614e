"""The small faulty inputs in the folder of real data. The other files here test each kind on inputs of their own."""

import zipfile

import pytest

from gpumcp import GpumcpError, prepare


@pytest.fixture
def fault(data, monkeypatch):
    def prepared(folder, flights="flights.csv", **options):
        monkeypatch.chdir(data / "faults" / folder)
        return prepare(flights, **options)

    return prepared


def minutes(day):
    return (day.flights.arrival - day.flights.departure).tolist()


def test_airport_tables(fault):
    day = fault("airports-header-ignored", airports="airports.csv")
    assert (round(day.flights.length_m[0], -2), set(day.airports.timezone)) == (392_400, {"Europe/Paris"})
    day = fault("airports-wrong-columns", airports="airports.csv")
    assert (minutes(day), round(day.flights.length_m[0], -2)) == ([90], 299_900)
    assert "Kennedy Field" in fault("ourairports-refused", airports="airports.csv").airports.title
    day = fault("unused-blank-airport", airports="airports.csv")
    assert day.rows["rows of the airport table"] == {"read": 2, "no position": 1, "kept": 1}


def test_schedules(fault):
    with pytest.raises(GpumcpError, match=r"line 2: .* next day.* ahead of UTC"):
        fault("next-day-plus-one")
    assert "line 3: CRS_ELAPSED_TIME '16' disagrees" in (notes := str(fault("cut-last-cell", fill_seats=100).notes))
    assert "says 160 minutes" in notes
    assert [fault("seats-column-ignored", fill_seats=fill).flights.seats.sum() for fill in (None, 100)] == [227, 227]
    assert (fault("placeholder-tails", fill_seats=100).flights.aircraft < 0).sum() == 2
    assert minutes(fault("date-column")) == [130]
    assert len(fault("partitioned-parquet", "hive", fill_seats=100).flights) == 2


def test_demand(fault, tmp_path):
    with pytest.raises(GpumcpError, match="holds ticket coupons"):
        fault("coupons-as-demand", demand_table="coupon.csv")
    assert fault("icao-with-iata", demand_table="demand.csv").demand["table"].weight.tolist() == [50, 100]
    assert fault("db1c-zip", tickets="DB1C.MARKET.202607.zip").rows["ticket markets"]["read"] == 3
    with zipfile.ZipFile("DB1C.MARKET.202607.zip") as archive:
        archive.extractall(tmp_path)
    assert fault("db1c-zip", tickets=tmp_path).rows["ticket markets"]["read"] == 3


def test_population(fault):
    day = fault("blank-population", population="cities.csv")
    assert (day.cities.population.sum(), day.rows["places with people"]["no population"]) == (1_195_000, 1)
    assert fault("mollweide", population="pop_count.tif").cities.population.sum() == 400
