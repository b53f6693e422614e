import numpy as np
import pytest

from gpumcp import GpumcpError, export, info, prepare
from gpumcp._day.store import fares_digest, fingerprint
from tests.tables import FLIGHTS, write

DEMAND = "origin,destination,weight,fare\nJFK,DEN,3,100\nLGA,DEN,1,200.02\nLGA,DEN,9,\nDEN,ORD,4,\nORD,DEN,1,0.29\n"


@pytest.fixture
def flights(tmp_path):
    return write(tmp_path / "flights.csv", FLIGHTS)


def test_a_fare_is_the_mean_over_the_passengers_who_have_one_and_reads_back(flights, tmp_path):
    day = prepare(flights, demand_table=write(tmp_path / "demand.csv", DEMAND))
    assert (day.demand["table"].fare_cents.tolist(), info(day)["fares"]) == ([0, 12501, 29], ["table"])
    export(day, {"demand_table": tmp_path / "back.csv"})
    assert (tmp_path / "back.csv").read_text().splitlines()[1:] == ["DEN,ORD,4,", "JFK,DEN,13,125.01", "ORD,DEN,1,0.29"]
    assert fares_digest(prepare(flights, demand_table=tmp_path / "back.csv")) == fares_digest(day)


def test_markets_give_fares_and_keep_the_fingerprint(flights, tmp_path):
    rows = "JFK:ORD:DEN,3,100.00\nLGA:DEN,1,0\nJFK:ORD:DEN,1,50.05\nJFK:DEN,7,\n"
    priced = prepare(flights, tickets=write(tmp_path / "a.csv", f"AirportGroup,Passengers,MktFare\n{rows}"))
    plain = prepare(flights, tickets=write(tmp_path / "b.csv", f"AirportGroup,Passengers,Other\n{rows}"))
    assert (priced.demand["tickets"].fare_cents.tolist(), plain.demand["tickets"].fare_cents) == ([7001], None)
    assert fingerprint(priced) == fingerprint(plain)


@pytest.mark.parametrize("fare", ["20000000.01", "-1", "cheap"])
def test_a_fare_past_the_limit_is_refused(flights, tmp_path, fare):
    with pytest.raises(GpumcpError, match=r"line 2: fare .* from 0 to 20,000,000"):
        prepare(flights, demand_table=write(tmp_path / "demand.csv", DEMAND.replace("100", fare)))


def test_the_real_fares(benchmark_day):
    day = benchmark_day("demand_fares.csv.gz")
    pairs = day.demand["table"]
    assert fingerprint(day) == fingerprint(benchmark_day("demand_tickets.csv.gz"))
    assert np.average(pairs.fare_cents, weights=pairs.weight) == pytest.approx(21_900, rel=0.02)
