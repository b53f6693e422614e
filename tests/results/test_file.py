import hashlib
import json
import shutil
from collections import Counter
from itertools import pairwise
from pathlib import Path

import h5py
import numpy as np
import pytest
import xarray as xr
from scipy import stats

import gpumcp
from gpumcp._results.store import ResultsFile
from gpumcp._scenario.problem import pose
from tests.results.files import assert_same, contents
from tests.schedules import make_day, random_day

FORMAT_1 = Path(__file__).with_name("format-1.h5")


def scenario_of(path, number):
    return xr.load_dataset(path, group=f"scenarios/{number}", engine="h5netcdf")


def test_the_datasets_follow_from_the_stored_itineraries(whole_file, day_file):
    """Everything is counted again here, from the bookings alone."""
    day = gpumcp.load_day(day_file)
    flights, city = day.flights, day.airports.city
    stored = scenario_of(whole_file, 1)
    problem = pose(day, gpumcp.load_results(whole_file).scenarios[1])
    demand = xr.load_dataset(whole_file, group=stored.attrs["demand_group"], engine="h5netcdf")
    pairs = list(zip(demand.origin.values, demand.destination.values, strict=True))
    connections, on_board, legs, of_pair = Counter(), Counter(), [], []
    for index in range(6):
        booked = xr.load_dataset(whole_file, group=f"itineraries/1/{index}", engine="h5netcdf")
        paths = np.split(booked.flights.values, np.cumsum(booked.legs.values)[:-1])
        connections.update(pair for path in paths for pair in pairwise(path))
        on_board.update(booked.flights.values)
        legs.append(np.bincount(booked.legs, minlength=32))
        served = Counter((city[flights.origin[path[0]]], city[flights.destination[path[-1]]]) for path in paths)
        of_pair.append(np.array([served[pair] for pair in pairs]))
        low, high = stats.poisson.interval(0.95, len(paths) * demand.weight.values / demand.weight.values.sum())
        present, (source, target) = problem.present(5, index), problem.network.edges()
        row = stored.sel(realization=index)
        assert {name: int(row[name]) for name in row if not row[name].dims and name != "digest"} == {
            "flights": present.sum(),
            "seats": flights.seats[present].sum(),
            "connections": (present[source] & present[target]).sum(),
            "reachable_weight": pytest.approx(int(demand.weight.sum()), rel=0.1),
            "last_t": booked.t.values[-1],
            "total_served": len(paths),
            "total_legs": booked.legs.values.sum(),
            "total_length_m": flights.length_m[booked.flights.values].sum(),
            "total_duration_min": sum(flights.arrival[path[-1]] - flights.departure[path[0]] for path in paths),
            "pairs_outside": ((of_pair[-1] < low) | (of_pair[-1] > high)).sum(),
        }
        assert np.array_equal(row.served, np.searchsorted(booked.t.values, stored.t.values, side="right"))
    assert len(set(stored.flights.values)) > 1
    assert connections
    used = zip(stored.connection_from.values, stored.connection_to.values, strict=True)
    assert list(zip(used, stored.connection_passengers.values, strict=True)) == sorted(connections.items())
    assert stored.flight_passengers.values.tolist() == [on_board[flight] for flight in range(len(flights))]
    assert np.array_equal(stored.pair_passengers, np.sum(of_pair, axis=0))
    assert np.array_equal(stored.legs, np.sum(legs, axis=0))
    assert np.array_equal(stored.legs_squares, np.sum(np.square(legs), axis=0))
    assert stored.attrs["digest"] == hashlib.sha256(stored.digest.values.astype("<u8").tobytes()).hexdigest()


def test_curves_have_students_interval(whole_file):
    stored = scenario_of(whole_file, 0).sel(t=30)
    for name, rows in {"served": stored.served, "seats_left_fraction": stored.seats_left / stored.seats}.items():
        test = stats.ttest_1samp(rows.values, 0)
        expected = [rows.values.mean(), stats.sem(rows.values), *test.confidence_interval(0.95)]
        assert [float(stored[f"{name}_{part}"]) for part in ("mean", "sem", "low", "high")] == pytest.approx(expected)


def test_everything_has_units_and_scales(whole_file):
    with h5py.File(whole_file) as file:
        assert (file.attrs["format"], file.attrs["seed"], file.attrs["backend"]) == ("gpumcp-results", 5, "reference")
        assert list(file["demands"]) == ["0"]
        for dataset in (*file["scenarios/0"].values(), *file["demands/0"].values(), *file["itineraries/0/0"].values()):
            assert dataset.attrs["units"]
            assert dataset.is_scale or all(len(axis) == 1 for axis in dataset.dims)
            for number, axis in enumerate(() if dataset.is_scale else dataset.dims):
                assert h5py.h5ds.is_attached(dataset.id, axis[0].id, number)
        (maker,) = json.loads(file["scenarios/0"].attrs["made_by"])
        assert (maker["backend"], maker["realizations"]) == ("reference", [[0, 6, 1]])


@pytest.mark.filterwarnings("error")
def test_one_realization_in_which_nobody_is_served():
    day = make_day([("X", "A", "B", 0, 60, 5, 1000)], {("A", "B"): 1})
    results = gpumcp.run(day, remove_carrier="X", realizations=1, itineraries=True, backend="reference")
    stored = scenario_of(results.path, 0)
    assert not stored.served_mean.any()
    assert stored.served_low.isnull().all()
    assert stored.sizes["connection"] == 0
    assert len(results._file.itineraries(0, 0).t) == 0


def test_a_file_of_format_1_reads_whole_and_can_be_extended():
    """It is `run(random_day(3, flights=40), realizations=2, seed=1, itineraries=True, remove_flights=0.1)`."""
    results = gpumcp.load_results(FORMAT_1)
    assert results.scenarios == (gpumcp.Scenario(demand="table", remove_flights=0.1),)
    file, stored = ResultsFile(FORMAT_1), contents(FORMAT_1)
    assert file.format_version == 1
    assert np.array_equal(file.day(0).flights.departure, random_day(3, flights=40).flights.departure)
    assert len(file.demand(0)) == len(file.record(0).pair_passengers)
    assert [len(file.itineraries(0, index).t) for index in (0, 1)] == file.record(0).total_served.tolist()
    again = contents(gpumcp.run(results.study, backend="reference", output="again.h5").path)
    for name in stored:
        if stored[name].dtype.kind == "f":
            np.testing.assert_allclose(again[name], stored[name], rtol=1e-8, atol=1e-9)  # SciPy's quantiles vary.
        else:
            assert np.array_equal(again[name], stored[name]), name
    shutil.copy(FORMAT_1, "old.h5")
    gpumcp.run(results.study, realizations=3, backend="reference", output="old.h5", resume=True)
    fresh = contents(gpumcp.run(results.study, realizations=3, backend="reference").path)
    assert_same("old.h5", {name: fresh[name] for name in fresh if name in stored or name.startswith("itineraries")})


def truncate(path):
    path.write_bytes(path.read_bytes()[:-1000])


def renumber(path):
    with h5py.File(path, "r+") as file:
        file.attrs["format_version"] = 99


def replace_by_foreign(path):
    with h5py.File(path, "w") as file:
        file["x"] = [1, 2]


def flip_a_bit(path):
    with h5py.File(path) as file:
        offset = file["scenarios/0/length"].id.get_chunk_info(0).byte_offset
    content = bytearray(path.read_bytes())
    content[offset + 5] ^= 1
    path.write_bytes(content)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (truncate, "is truncated"),
        (renumber, "Upgrade gpumcp"),
        (replace_by_foreign, "not one of gpumcp's"),
        (flip_a_bit, "is damaged"),
    ],
)
def test_each_bad_file_has_its_own_message(cli, whole_file, spoil, message):
    path = Path(shutil.copy(whole_file, "bad.h5"))
    spoil(path)
    before = path.read_bytes()
    extend = ("run", "--study-of", whole_file, "-n", 7, "--backend", "reference", "--resume", "-o", path)
    for command in (("merge", path), extend):
        status, _, error = cli(*command)
        assert status == 2
        assert message in error.partition("bad.h5")[2]
    assert list(Path().iterdir()) == [path]
    assert path.read_bytes() == before


def test_results_notice_that_their_file_was_replaced(day_file):
    first = gpumcp.run(day_file, realizations=1, seed=1, backend="reference")
    gpumcp.run(day_file, realizations=1, seed=2, backend="reference", force=True)
    with pytest.raises(gpumcp.GpumcpError, match="Load it again"):
        first._file.record(0)
