"""Files of each format version, and records that lack a field."""

import dataclasses
import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest
import xarray as xr

import gpumcp
from gpumcp._day.day import Demand
from gpumcp._results import layout
from gpumcp._results.record import LARGE, LAYOUT, OPTIONAL
from gpumcp._results.store import ResultsFile
from gpumcp._results.writer import Writer
from tests.results.files import contents

FORMAT_1 = Path(__file__).with_name("format-1.h5")
FORMAT_2 = Path(__file__).with_name("format-2.h5")


def test_a_field_added_after_format_1_is_optional_and_absent_from_older_files():
    later = [name for name, about in LAYOUT.items() if about["since"] > 1]
    assert {*later, *LARGE} <= set(OPTIONAL)
    record = ResultsFile(FORMAT_1).record(0)
    assert [name for name in LAYOUT if getattr(record, name) is None] == later


def test_format_1_must_have_all_of_its_fields():
    with h5py.File(shutil.copy(FORMAT_1, "old.h5"), "r+") as file:
        del file["scenarios/0/pair_passengers"]
    with pytest.raises(gpumcp.GpumcpError, match="is damaged"):
        ResultsFile("old.h5").record(0)


def test_a_record_is_written_and_read_without_its_large_tallies(whole_file):
    file = ResultsFile(whole_file)
    whole, light = file.record(0), file.record(0, large=False)
    writer = Writer(Path("light.h5"))
    writer.begin(file.header, file)
    writer.put(0, light)
    writer.save()
    for record in (light, ResultsFile("light.h5").record(0)):
        for name in LAYOUT:
            assert np.array_equal(getattr(record, name), None if name in LARGE else getattr(whole, name)), name
    stored = xr.load_dataset("light.h5", group="scenarios/0", engine="h5netcdf")
    assert not {"pair", "flight", "connection", *LARGE} & {*stored.dims, *stored}


def test_a_demand_keeps_its_optional_arrays(monkeypatch):
    richer = dataclasses.make_dataclass("Richer", [("extra", object, None)], bases=(Demand,), frozen=True, eq=False)
    monkeypatch.setattr(layout, "Demand", richer)
    pairs = np.array([[0, 1], [1, 0], [5, 6]])
    with h5py.File("demands.h5", "w") as file:
        layout.write_demand(file.create_group("with"), richer(*pairs, extra=np.array([7, 8])))
        layout.write_demand(file.create_group("without"), richer(*pairs))
        assert layout.read_demand(file["with"]).extra.tolist() == [7, 8]
        assert layout.read_demand(file["without"]).extra is None


def test_a_file_of_format_2_reads_whole_and_can_be_extended():
    """It was made by `gpumcp run --study-of format-1.h5 --backend reference -o format-2.h5`."""
    results, stored = gpumcp.load_results(FORMAT_2), contents(FORMAT_2)
    assert (results._file.format_version, results._file.sealed) == (2, True)
    again = contents(gpumcp.run(results.study, backend="reference").path)
    for name, values in stored.items():
        same = np.testing.assert_allclose if values.dtype.kind == "f" else np.testing.assert_array_equal
        same(again[name], values, err_msg=name)
    shutil.copy(FORMAT_2, "old.h5")
    resumed = gpumcp.run(results.study, realizations=3, backend="reference", output="old.h5", resume=True)
    assert resumed._file.record(0).digest[:2].tolist() == ResultsFile(FORMAT_1).record(0).digest.tolist()
    assert resumed._file.count == 3


def test_a_released_file_merges_with_a_new_one():
    study = gpumcp.load_results(FORMAT_1).study
    new = [
        gpumcp.run(study, realizations=4, shard=(number, 4), backend="reference", progress=False).path
        for number in (2, 3)
    ]
    whole = gpumcp.run(study, realizations=4, backend="reference", output="whole.h5")._file.record(0)
    for parts in ([FORMAT_1, *new], [*new, FORMAT_1]):
        merged = gpumcp.merge(parts, force=True)._file
        assert merged.format_version == 2
        record = merged.record(0)
        for name in (name for name, about in LAYOUT.items() if about["since"] == 1):
            assert np.array_equal(getattr(record, name), getattr(whole, name)), name


@pytest.mark.parametrize("source", ["format 1", "now"])
def test_the_scenarios_of_a_device_can_be_removed(whole_file, source):
    path = Path(shutil.copy(FORMAT_1 if source == "format 1" else whole_file, "results.h5"))
    writer, file = Writer(path), ResultsFile(path)
    record = file.record(0)
    doubtful = (record.made_by[0]._replace(device="doubtful"), *record.made_by[1:])
    writer.begin(file.header, file, file)
    writer.put(0, dataclasses.replace(record, made_by=doubtful))
    writer.remove_made_on("doubtful")
    writer.save()
    assert list(ResultsFile(path).held) == list(file.held)[1:]
    with h5py.File(path) as left:
        assert list(left["itineraries"]) == list(left["scenarios"])
        assert (left.attrs["complete"], "doubtful" in left.attrs["device"]) == (0, False)
