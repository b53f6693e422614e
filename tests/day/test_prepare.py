import json

import pandas as pd
import pytest

from gpumcp import GpumcpError, _limits, info, prepare, synthetic_day
from gpumcp._csv import write_csv
from gpumcp._day.export import DAY_TABLES, day_table
from gpumcp._day.gravity import gravity_demand
from gpumcp._day.store import fingerprint
from tests.tables import FLIGHTS, weights, write

DEMAND = "origin,destination,weight\nJFK,DEN,2\nLGA,DEN,3\nJFK,LGA,1\nORD,HNL,1\nORD,Q0Q,1\nDEN,ORD,0\n"


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write(tmp_path / "f.csv", FLIGHTS)
    write(tmp_path / "d.csv", DEMAND)
    write(tmp_path / "p.csv", "carrier,partner\nNA,9E\n9E,NA\nNA,ZZ\n")
    return tmp_path


def test_prepare_and_info(cli, folder):
    status, out, err = cli("prepare", "--flights", "f.csv", "--demand-table", "d.csv", "--partners", "p.csv")
    assert status == 0
    assert "2  dropped: an end outside the schedule" in out
    assert "unknown airports are dropped: Q0Q" in err
    about = json.loads(cli("info", "day.h5", "--json")[1])
    assert [about[name] for name in ("flights", "airports", "cities", "carriers", "seats")] == [4, 4, 3, 4, 1426]
    assert about["connections"] == {"none": 0, "partial": 1, "full": 3}
    assert sorted(about["checksums"]) == ["d.csv", "f.csv", "p.csv"]
    assert "Q0Q" in cli("info", "day.h5")[1]


def test_demand_is_summed_to_cities(folder):
    day = prepare("f.csv", demand_table="d.csv")
    assert weights(day, day.demand["table"]) == {("JFK", "DEN"): 5}
    apart = prepare("f.csv", demand_table="d.csv", city_radius=0)
    assert weights(apart, apart.demand["table"]) == {("JFK", "DEN"): 2, ("JFK", "LGA"): 1, ("LGA", "DEN"): 3}


def test_partial_never_silently_equals_none(folder):
    day = prepare("f.csv")
    assert day.partners is None
    assert "partial cooperation cannot be run" in str(day.notes)
    strangers = pd.DataFrame({"carrier": ["X"], "partner": ["Y"]})
    assert "partial cooperation equals none" in str(prepare("f.csv", partners=strangers).notes)


def test_a_plain_table_is_cut_by_local_date(folder):
    assert len(prepare("f.csv", date="2023-04-18").flights) == 4  # The last leaves Denver at 22:00.
    assert "Flights that repeat another are kept: 4 in all" in str(prepare(["f.csv", "f.csv"]).notes)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("", "Give --flights"),
        ("--flights absent.csv", "absent.csv does not exist"),
        ("--flights d.csv", "no column carrier"),
        ("--flights f.csv --demand-table negative.csv", "line 2: weight '-2'"),
        ("--flights f.csv --demand-table useless.csv", "no demand"),
        ("--flights f.csv --date 2023-02-30", "not a date"),
        ("--flights f.csv --date 2023-04-19..2023-04-18", "backwards"),
        ("--flights f.csv --region 0,0,1,1", "No flights of f.csv remain (outside the region: 4)"),
        ("--flights f.csv --fill-seats many", "--fill-seats must be"),
        ("--flights f.csv --city-radius nan", "--city-radius must be"),
        ("--flights f.csv --population d.csv --population-recipe publish", "Did you mean 'published'"),
        ("--flights f.csv --population-recipe published", "need --population"),
        ("--flights f.csv --synthetic 1", "Leave out --flights"),
        ("--flights f.csv --seed 1", "need --synthetic"),
        ("--flights f.csv --classic a b c", "no other input"),
        ("--flights day.h5", "one of the inputs"),
    ],
)
def test_mistakes_exit_2_and_leave_the_output_alone(arguments, cause, cli, folder):
    write(folder / "negative.csv", DEMAND.replace(",2", ",-2"))
    write(folder / "useless.csv", "origin,destination,weight\nJFK,LGA,1\n")
    output = write(folder / "day.h5", "precious")
    status, out, err = cli("prepare", *arguments.split(), "--force")
    assert (status, out, output.read_text()) == (2, "", "precious")
    assert cause in err


def test_the_output_is_checked_before_the_inputs(cli, folder):
    assert "f.csv exists" in cli("prepare", "--flights", "absent.csv", "-o", "f.csv")[2]


@pytest.mark.parametrize(
    ("limit", "value"), [("FLIGHTS", 3), ("CITIES", 2), ("CARRIERS", 3), ("SEATS", 1425), ("CHAIN", 2)]
)
def test_limits(limit, value, folder, monkeypatch):
    monkeypatch.setattr(_limits, limit, value + 1)
    prepare("f.csv")
    monkeypatch.setattr(_limits, limit, value)
    with pytest.raises(GpumcpError, match="past the limit"):
        prepare("f.csv")


def test_a_synthetic_day_is_stored_and_says_so(cli, folder):
    assert "synthetic" in cli("prepare", "--synthetic", 0.01, "--seed", 3)[1]
    assert info("day.h5")["fingerprint"] == fingerprint(synthetic_day(size=0.01, seed=3))


def test_exported_tables_read_back_to_the_same_day(folder):
    day = synthetic_day(size=0.1)
    demand = gravity_demand(day, 0.5, 0.5, 1, 300)
    for name in set(DAY_TABLES) - {"transfers"}:
        write_csv(day_table(day, name, demand), f"{name}.csv")
    tables = {"flights": "flights.csv", "airports": "airports.csv", "partners": "partners.csv"}
    assert fingerprint(prepare(**tables, population="cities.csv")) == fingerprint(day)
    back = prepare(**tables, demand_table="demand.csv")
    assert weights(back, back.demand["table"]) == weights(day, demand)


def test_text_that_looks_like_a_formula_stays_text(folder):
    day = prepare(write(folder / "f.csv", FLIGHTS.replace("9E", "=1+1").replace("N3", "@A")))
    write_csv(day_table(day, "flights"), "out.csv")
    assert "\n'=1+1,N2," in (folder / "out.csv").read_text()
    assert ",'@A," in (folder / "out.csv").read_text()
    assert fingerprint(prepare("out.csv")) == fingerprint(day)


def test_the_benchmark_day(data):
    flights = pd.read_csv(data / "benchmark/flights.csv.gz")
    others = {"partners": data / "benchmark/partners.csv", "demand_table": data / "benchmark/demand_tickets.csv.gz"}
    about = info(prepare(data / "benchmark/flights.csv.gz", **others))
    counts = [about[name] for name in ("flights", "airports", "cities", "carriers", "seats")]
    assert counts == [19_940, 313, 290, 22, 2_683_177]
    assert about["connections"] == {"none": 832_974, "partial": 1_707_212, "full": 3_019_602}
    assert fingerprint(prepare(flights.sample(frac=1, random_state=0), **others)) == about["fingerprint"]
