"""Flipped bits and edits, in files with a checksum and without."""

import random
import shutil
import zlib
from pathlib import Path

import h5py
import numpy as np
import pytest
import xarray as xr

import gpumcp
from gpumcp import _hdf5, _seal
from gpumcp._results import chunks
from gpumcp._results.datasets import GroupWriter
from gpumcp._results.store import ResultsFile
from tests.results.files import SETTINGS, assert_same

FORMAT_1 = Path(__file__).with_name("format-1.h5")


def flip(path, place, bit=0):
    with open(path, "r+b") as file:
        file.seek(place)
        byte = file.read(1)[0]
        file.seek(place)
        file.write(bytes([byte ^ 1 << bit]))


def read_whole(path):
    file = ResultsFile(path)
    return [vars(file.record(case)) for case in file.held]


@pytest.mark.parametrize("kind", ["day", "results"])
def test_any_flipped_bit_is_refused_before_hdf5_sees_it(kind, day_file, whole_file, monkeypatch):
    source, load = (day_file, gpumcp.load_day) if kind == "day" else (whole_file, gpumcp.load_results)
    path, size, rng = shutil.copy(source, "bad.h5"), source.stat().st_size, random.Random(1)
    load(path)
    monkeypatch.setattr(_hdf5, "File", lambda *_, **__: pytest.fail("HDF5 was given the file."))
    ends = [*range(48 * 8), *range((size - 24) * 8, size * 8)]
    for bit in ends + rng.sample(range(size * 8), 1000):
        flip(path, *divmod(bit, 8))
        with pytest.raises(gpumcp.GpumcpError, match="is damaged"):
            load(path)
        flip(path, *divmod(bit, 8))


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda content: content[:-1], "is truncated"),
        (lambda content: content[:5], "is truncated"),
        (lambda content: content[:-4096] + bytes(4096), "is damaged"),
    ],
)
def test_a_lost_end_does_not_pass_for_a_file_without_a_checksum(whole_file, spoil, message):
    Path("bad.h5").write_bytes(spoil(whole_file.read_bytes()))
    with pytest.raises(gpumcp.GpumcpError, match=message):
        gpumcp.load_results("bad.h5")


def test_other_programs_recognize_the_file(whole_file):
    assert xr.load_dataset(whole_file, group="scenarios/0").served.dims == ("realization", "t")


def test_a_large_file_is_checked_once_until_it_changes(whole_file, monkeypatch):
    passes, seal_of = [], _seal._seal_of
    monkeypatch.setattr(_seal, "_REMEMBERED_FROM", 0)
    monkeypatch.setattr(_seal, "_seal_of", lambda *arguments: passes.append(1) or seal_of(*arguments))
    read_whole(shutil.copy2(whole_file, "copy.h5"))
    assert len(passes) == 1
    flip("copy.h5", 5000)
    with pytest.raises(gpumcp.GpumcpError, match="is damaged"):
        read_whole("copy.h5")


def test_a_checkpoint_does_not_seal_damage(day_file):
    def spoil_the_save(done, _):
        if done == 2 and not flipped:
            flipped.append(flip("results.h5", 5000))

    flipped = []
    with pytest.raises(gpumcp.GpumcpError, match=r"results\.h5 is damaged"):
        gpumcp.run(day_file, realizations=3, checkpoint=0, progress=spoil_the_save, **SETTINGS)
    with pytest.raises(gpumcp.GpumcpError, match="is damaged"):
        gpumcp.load_results("results.h5")


def test_an_edited_file_is_read_with_a_note_and_merging_seals_it_again(cli, whole_file, whole):
    with h5py.File(shutil.copy(whole_file, "edited.h5"), "r+") as file:
        file.attrs["comment"] = "mine"
    status, _, notes = cli("merge", "edited.h5", "-o", "new.h5")
    assert (status, notes.count("edited.h5 has lost its checksum")) == (0, 1)
    assert ResultsFile("new.h5").sealed
    assert_same("new.h5", whole)


@pytest.mark.parametrize("name", ["total_served", "served", "legs", "flight_passengers", "realization"])
def test_datasets_without_a_checksum_must_agree(name):
    with h5py.File(shutil.copy(FORMAT_1, "old.h5"), "r+") as file:
        file[f"scenarios/0/{name}"][...] = 0
    with pytest.raises(gpumcp.GpumcpError, match="is damaged"):
        read_whole("old.h5")


@pytest.mark.parametrize("text", [b'"seed": 1', b'"delta": 30', b'"realizations": 2', b'"remove_flights": 0.1'])
def test_a_flipped_bit_in_the_plan_of_format_1_is_refused(text):
    flip(shutil.copy(FORMAT_1, "old.h5"), FORMAT_1.read_bytes().index(text) + len(text) - 1, 1)
    with pytest.raises(gpumcp.GpumcpError, match="its plan"):
        gpumcp.load_results("old.h5")


def test_a_flipped_bit_in_a_chunk_index_of_format_1_is_refused_or_harmless():
    with h5py.File(FORMAT_1) as file:
        address = file["scenarios/0/total_length_m"].id.get_chunk_info(0).byte_offset
    content, (expected,) = FORMAT_1.read_bytes(), read_whole(FORMAT_1)
    node = content.rindex(b"TREE", 0, content.index(address.to_bytes(8, "little")))
    path, refused = shutil.copy(FORMAT_1, "old.h5"), 0
    for place in range(node + 4, node + 80, 2):
        flip(path, place)
        try:
            (found,) = read_whole(path)
        except gpumcp.GpumcpError:
            refused += 1
        else:
            assert all(np.array_equal(found[name], values) for name, values in expected.items())
        flip(path, place)
    assert refused > 5


def test_a_heap_of_format_1_in_which_hdf5_would_loop_is_refused():
    content = bytearray(FORMAT_1.read_bytes())
    first = content.index(b"GCOL") + 16
    content[first : first + 16] = bytes(16)
    Path("old.h5").write_bytes(content)
    with pytest.raises(gpumcp.GpumcpError, match="texts is broken"):
        gpumcp.load_results("old.h5")


def test_resuming_format_1_does_not_seal_its_damage():
    with h5py.File(FORMAT_1) as file:
        place = file["itineraries/0/1/flights"].id.get_chunk_info(0).byte_offset + 5
    flip(shutil.copy(FORMAT_1, "old.h5"), place)
    before, study = Path("old.h5").read_bytes(), gpumcp.load_results(FORMAT_1).study
    with pytest.raises(gpumcp.GpumcpError, match="is damaged"):
        gpumcp.run(study, realizations=3, backend="reference", output="old.h5", resume=True)
    assert Path("old.h5").read_bytes() == before


@pytest.mark.parametrize("library", [chunks.zlib, zlib])
def test_chunks_that_we_compress_are_what_hdf5_reads(monkeypatch, library):
    monkeypatch.setattr(chunks, "zlib", library)
    counts = np.random.default_rng(1).integers(0, 70_000, 300_001)
    arrays = [counts, counts - 5, counts * 0, counts.astype(">i4"), counts / 7, counts[1:].reshape(-1, 600)[:, ::2]]
    with h5py.File("chunks.h5", "w") as file:
        for number, values in enumerate(arrays):
            GroupWriter(file).dataset(str(number), values, (), "1", "counts")
    with h5py.File("chunks.h5") as file:
        for number, values in enumerate(arrays):
            assert np.array_equal(file[str(number)], values)
            assert file[str(number)].dtype == values.dtype
