import numpy as np
import pytest

from gpumcp import GpumcpError, Scenario, _limits, info, prepare, synthetic_day
from gpumcp._day.classic import read_classic
from gpumcp._day.export_classic import write_classic
from gpumcp._day.gravity import gravity_demand
from gpumcp._day.store import fingerprint
from gpumcp._scenario.network import connect
from tests.tables import weights, write

FILES = {
    "demand": "1 2 5\n1 10 7\n1 10 1\n2 2 9\n11 1 4\n",
    "flights": "7 1 2 600 1200 10 5 100.5\n3 2 10 6000 7200 20 6 200.25\n40 2 10 0 600 10 0 0\n",
    "fcn": "7 3\n\n7\t40\r\n7 3",
}


def read(tmp_path, **changed):
    return read_classic(*(write(tmp_path / name, text) for name, text in (FILES | changed).items()))


def edges(day):
    ids = day.edges.flight_id
    return sorted(zip(ids[day.edges.source].tolist(), ids[day.edges.target].tolist(), strict=True))


def test_gaps_repeats_and_edges_against_time_are_accepted(tmp_path):
    day = read(tmp_path)
    assert day.edges.flight_id.tolist() == [7, 40, 3]
    assert day.flights.length_m.tolist() == [100_500, 1, 200_250]
    assert day.flights.departure.tolist() == [10, 0, 100]
    assert edges(day) == [(7, 3), (7, 40)]
    assert weights(day, day.demand["table"]) == {("01", "02"): 5, ("01", "10"): 8, ("11", "01"): 4}
    assert info(day)["connections"] == {"none": 2, "partial": 2, "full": 2}


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("fcn", "7 3\n\n3 40\n40 3\n7 40\n", "fcn, line 4: the connection from flight 40 to flight 3 closes a cycle"),
        ("fcn", "7 3\n3 3\n", "fcn, line 2: .* cycle"),
        ("fcn", "7 3\n7 8\n", "fcn, line 2: flight 8 is not in"),
        ("fcn", "7 3\n7\n", "fcn, line 2: '7' is not 2 numbers"),
        ("fcn", "7 3.5\n", "fcn, line 1: connecting flight 3.5 is not a whole number"),
        ("flights", FILES["demand"], "flights, line 1: .* is not 8 numbers"),
        ("flights", FILES["flights"].replace("40 ", "7 "), "line 3: flight 7 is listed before"),
        ("flights", FILES["flights"].replace("7200", "60"), "line 2: the arrival is before the departure"),
        ("flights", FILES["flights"].replace(" 6 ", " -6 "), "line 2: seats -6"),
        ("flights", "", "no flights"),
        ("demand", "1 2 -5\n", "line 1: weight -5"),
        ("demand", "1 2 nan\n", "line 1: weight nan"),
        ("demand", "1 1 5\n", "no demand"),
    ],
)
def test_refusals_name_the_line(name, text, cause, tmp_path):
    with pytest.raises(GpumcpError, match=cause):
        read(tmp_path, **{name: text})


def test_the_longest_chain_is_limited(tmp_path, monkeypatch):
    monkeypatch.setattr(_limits, "CHAIN", 2)
    assert len(read(tmp_path).edges.source) == 2
    with pytest.raises(GpumcpError, match="3 flights in one chain"):
        read(tmp_path, fcn="7 3\n3 40\n7 40\n")


def test_an_exported_day_reads_back(tmp_path):
    day = synthetic_day(size=0.02)
    source, target = connect(day, Scenario()).edges()
    demand = gravity_demand(day, 0.5, 0.5, 1, 300)
    paths = write_classic(day, demand, source, target, tmp_path / "out", force=False)
    back = prepare(classic=tuple(paths))

    def connections(flights, *ends):
        columns = (flights.departure, flights.arrival, flights.seats, flights.length_m)
        return sorted(zip(*(column[end].tolist() for end in ends for column in columns), strict=True))

    assert connections(back.flights, back.edges.source, back.edges.target) == connections(day.flights, source, target)
    assert np.max(edges(back)) == len(day.flights)
    assert back.demand["table"].weight == pytest.approx(demand.weight / demand.weight.sum() * 2e7, abs=1)
    again = back, back.demand["table"], back.edges.source, back.edges.target, tmp_path / "out"
    with pytest.raises(GpumcpError, match="exists"):
        write_classic(*again, force=False)
    assert fingerprint(read_classic(*write_classic(*again, force=True))) == fingerprint(back)


def test_the_real_files(data):
    day = read_classic(*(data / f"classic/{name}.txt.gz" for name in ("demand", "flights", "fcn_none")))
    assert len(day.flights) == 4202
    source, target = np.loadtxt(data / "classic/fcn_none.txt.gz", dtype=int).T
    assert edges(day) == sorted(zip(source.tolist(), target.tolist(), strict=True))
