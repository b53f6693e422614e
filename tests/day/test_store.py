import resource
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import h5py
import pytest

from gpumcp import GpumcpError, load_day, save_day, synthetic_day
from gpumcp._day.store import fares_digest, fingerprint
from gpumcp._hdf5 import create_file, open_file
from tests.tables import utc, weights, write

VERSION_1 = Path(__file__).parent / "day_v1.h5"
VERSION_2 = Path(__file__).parent / "day_v2.h5"


def test_a_file_of_format_1_is_read_whole():
    day = load_day(VERSION_1)
    assert fingerprint(day) == "5ca7cdc8856d38f530851774d7ab84d629de7da8f71247dc46a067eb078a01a8"
    assert (day.name, day.synthetic, day.gravity_recipe) == ("synthetic day of format 1", True, "published")
    assert (day.carriers, day.tails) == (("1E5", "9E", "NA", "ÉTÉ"), ("N1", "N2", "N3", "N4"))
    assert day.airports.code == ("DEN", "JFK", "LGA", "ORD")
    assert day.cities.population.tolist() == [5, 11, 7]
    assert utc(day.flights.arrival)[0] == "2023-04-19T07:40"
    assert weights(day, day.demand["table"]) == {("DEN", "ORD"): 4}
    assert weights(day, day.demand["tickets"]) == {("JFK", "DEN"): 3}
    assert (day.partners.tolist(), day.sold.legs[2], day.edges.flight_id.tolist()) == ([[1, 2]], 3, [4, 1, 2, 3])
    assert (day.dropped, day.rows["rows of the schedule"]["read"]) == ({"no seat count": 1}, 5)
    assert (list(day.checksums), day.notes) == (["flights.csv"], ("Note: invented.",))


def test_a_file_of_format_2_is_read_whole():
    day = load_day(VERSION_2)
    assert (day.name, day.demand["table"].fare_cents.tolist()) == ("invented day of format 2", [0, 19950])
    assert (day.cities.title, day.airports.title[0]) == (("Mile High", "New York", "Chicago"), "Tent Field")
    assert day.versions["airportsdata"] == "20260905"


def test_a_real_day_of_format_1_gets_its_titles_on_loading(tmp_path):
    with h5py.File(path := write(tmp_path / "day.h5", VERSION_1.read_bytes()), "r+") as file:
        file.attrs["synthetic"] = 0
        del file["edges"]
        file.attrs["fingerprint"] = fingerprint(replace(load_day(VERSION_1), edges=None))
    assert (load_day(path).cities.title, load_day(path).versions) == (("Denver", "New York", "Chicago"), {})
    assert load_day(VERSION_1).cities.title == ("DEN", "JFK", "ORD")


def test_fares_have_their_own_digest():
    day = load_day(VERSION_2)
    fares = day.demand["table"].fare_cents
    others = [replace(day, demand={"table": replace(day.demand["table"], fare_cents=f)}) for f in (None, fares + 1)]
    assert {fingerprint(other) for other in others} == {fingerprint(day)}
    assert len({fares_digest(each) for each in (day, *others)}) == 3
    assert fares_digest(others[0]) == ""


def test_saving_keeps_everything_and_replaces_only_by_force(tmp_path):
    day = load_day(VERSION_1)
    save_day(day, tmp_path / "day.h5")
    with pytest.raises(GpumcpError, match="exists"):
        save_day(synthetic_day(size=0.01), tmp_path / "day.h5")
    back = load_day(tmp_path / "day.h5")
    assert (fingerprint(back), back.rows, back.notes) == (fingerprint(day), day.rows, day.notes)
    save_day(replace(day, tails=(), partners=day.partners[:0]), tmp_path / "day.h5", force=True)
    assert load_day(tmp_path / "day.h5").partners.shape == (0, 2)


def test_a_full_disk_leaves_the_earlier_file(tmp_path):
    day, path = synthetic_day(size=0.2), write(tmp_path / "day.h5", "earlier")
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (50_000, before[1]))
    try:
        with pytest.raises(GpumcpError, match="File too large"):
            save_day(day, path, force=True)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)
    assert (list(tmp_path.iterdir()), path.read_text()) == ([path], "earlier")


def test_the_fingerprint_covers_what_results_depend_on():
    day = load_day(VERSION_1)
    assert fingerprint(replace(day, name="other", checksums={}, dropped={}, notes=())) == fingerprint(day)
    seats = replace(day.flights, seats=day.flights.seats + 1)
    changes = [{}, {"flights": seats}, {"partners": None}, {"demand": {}}, {"gravity_recipe": "standard"}]
    assert len({fingerprint(replace(day, **change)) for change in changes}) == len(changes)


def test_each_wrong_file_has_its_own_message(tmp_path):
    def edited(name, edit):
        with h5py.File(path := write(tmp_path / name, VERSION_1.read_bytes()), "r+") as file:
            edit(file)
        return path

    with create_file(tmp_path / "results.h5", "results", 1):
        pass
    for path, cause in (
        (tmp_path / "absent.h5", "does not exist"),
        (tmp_path, "Is a directory"),
        (write(tmp_path / "empty.h5", ""), "is empty"),
        (write(tmp_path / "text.h5", "carrier,origin"), "not HDF5"),
        (write(tmp_path / "short.h5", VERSION_1.read_bytes()[:5000]), "truncated"),
        (tmp_path / "results.h5", "is a results file, not a day file"),
        (edited("foreign.h5", lambda file: file.attrs.pop("format")), "not one of gpumcp's"),
        (edited("newer.h5", lambda file: file.attrs.update(format_version=3)), "Upgrade gpumcp"),
        (edited("gutted.h5", lambda file: file.pop("flights/seats")), "damaged"),
        (edited("changed.h5", lambda file: file["flights/origin"].__setitem__(0, 999)), "changed after it was written"),
    ):
        with pytest.raises(GpumcpError, match=cause):
            load_day(path)
    with pytest.raises(GpumcpError, match="is a day file, not a results file"), open_file(VERSION_1, "results", 1):
        pass


def test_using_a_day_does_not_load_the_readers():
    program = (
        "import sys, gpumcp, gpumcp._day.gravity; gpumcp.info(sys.argv[1]); gpumcp.synthetic_day(size=0.01); "
        "print({'pandas', 'pyarrow'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", program, VERSION_1], text=True).strip() == "set()"
