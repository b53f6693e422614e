"""The day file (docs/day-file.md). Each array of a day is a dataset of the same name."""

import contextlib
import hashlib
import json
import sys
from collections.abc import Iterator
from dataclasses import fields
from typing import Any

import h5py
import numpy as np

from gpumcp._arrays import Array
from gpumcp._bins import Bins
from gpumcp._day.day import Airports, Cities, Day, Demand, EdgeList, Flights, SoldItineraries, Transfers
from gpumcp._day.titles import with_titles
from gpumcp._errors import GpumcpError
from gpumcp._hdf5 import create_file, kind_of, open_file
from gpumcp._output import StrPath, check_output

FORMAT_VERSION = 2

_Dataset = tuple[str, Array | tuple[str, ...]]

_UNITS = {
    "latitude": "degrees_north",
    "longitude": "degrees_east",
    "departure": "minutes since 1970-01-01 00:00:00",
    "arrival": "minutes since 1970-01-01 00:00:00",
    "length_m": "m",
    "fare_cents": "cents",
    "minutes": "min",
}
_MAY_LACK = ("versions", "mode", "defaults")
_AS_JSON = ("dropped", "checksums", "rows", "notes", *_MAY_LACK)
_NOT_FOR_BOOKINGS = ("/title", "carrier_titles", "/fare_cents")


def save_day(day: Day, path: StrPath, *, force: bool = False) -> None:
    """Write a day to a day file, whole or not at all.

    Parameters
    ----------
    day : Day
        The day to store.
    path : str or path
        The file to write. Its name usually ends in ``.h5``.
    force : bool, default False
        Whether to replace a file that exists.

    Raises
    ------
    GpumcpError
        If the file exists and ``force`` is false, or if it cannot be written. An earlier file is then unchanged.

    Examples
    --------
    >>> gpumcp.save_day(gpumcp.synthetic_day(size=0.01), "small.h5")
    >>> gpumcp.info("small.h5")["flights"]
    185
    """
    check_output(path, force=force)
    with create_file(path, "day", FORMAT_VERSION) as file:
        write_day(file, day)


def load_day(path: StrPath) -> Day:
    """Read a day file.

    Parameters
    ----------
    path : str or path
        A file written by ``save_day`` or ``gpumcp prepare``, of this release or an earlier one.

    Returns
    -------
    Day
        The day, as it was saved.

    Raises
    ------
    GpumcpError
        If the file is missing, is not a day file, is damaged or was edited, or has the format of a later release.

    Examples
    --------
    >>> gpumcp.load_day("day.h5")
    <Day 'synthetic day (size 0.02, seed 0)': 371 flights, ... cities>
    """
    with open_file(path, "day", FORMAT_VERSION) as file:
        return read_day(file)


def has_own_defaults(path: StrPath) -> bool:
    """Whether a day file, or a day in a results file, has default settings. False for a file that is unreadable."""
    with contextlib.suppress(GpumcpError), open_file(path, kind_of(path), sys.maxsize) as file:
        return any(json.loads(day.attrs.get("defaults", "{}")) for day in (file, *file.get("days", {}).values()))
    return False


def write_day(group: h5py.Group, day: Day) -> None:
    group.attrs.update(name=day.name, synthetic=np.int8(day.synthetic), gravity_recipe=day.gravity_recipe)
    group.attrs.update({name: json.dumps(getattr(day, name)) for name in _AS_JSON}, fingerprint=fingerprint(day))
    group.attrs["fares_digest"] = fares_digest(day)
    for name, values in _datasets(day):
        if isinstance(values, tuple):
            encoded = np.array([text.encode() for text in values], dtype=bytes)
            values = encoded.astype(h5py.string_dtype(length=encoded.itemsize))
        packing = {"compression": "gzip", "shuffle": True, "fletcher32": True} if values.size else {}
        dataset = group.create_dataset(name, data=values, **packing)
        if units := _UNITS.get(name.rpartition("/")[2]):
            dataset.attrs["units"] = units


def read_day(group: h5py.Group) -> Day:
    """Read a day from a group. Call it inside `open_file`, which reports the errors of a damaged file."""
    format_1 = "versions" not in group.attrs  # A results file holds its days without their format's version.
    stored = [name for name in _AS_JSON if name in group.attrs or name not in _MAY_LACK]
    about = {name: json.loads(group.attrs[name]) for name in stored}
    try:
        day = Day(
            name=str(group.attrs["name"]),
            synthetic=bool(group.attrs["synthetic"]),
            airports=_bundle(Airports, group["airports"]),
            cities=_bundle(Cities, group["cities"]),
            carriers=_values(group["carriers"]),
            tails=_values(group["tails"]),
            flights=_bundle(Flights, group["flights"]),
            partners=_values(group["partners"]) if "partners" in group else None,
            demand={kind: _bundle(Demand, pairs) for kind, pairs in group.get("demand", {}).items()},
            sold=_bundle(SoldItineraries, group["sold"]) if "sold" in group else None,
            edges=_bundle(EdgeList, group["edges"]) if "edges" in group else None,
            trips=_values(group["trips"]) if "trips" in group else (),
            transfers=_bundle(Transfers, group["transfers"]) if "transfers" in group else None,
            bins=Bins(*_values(group["bins"]).tolist()) if "bins" in group else Bins(),
            carrier_titles=_values(group["carrier_titles"]) if "carrier_titles" in group else (),
            gravity_recipe=str(group.attrs["gravity_recipe"]),
            notes=tuple(about.pop("notes")),
            **about,
        )
    except TypeError:
        raise ValueError("a dataset of the day is missing") from None
    # Engines index with these arrays unchecked, so a file that was edited must not reach them.
    unchanged = (
        fingerprint(day) == group.attrs["fingerprint"]
        and fares_digest(day) == group.attrs.get("fares_digest", "")
        and len(day.airports.title) == len(day.airports.code)
        and len(day.cities.title) == len(day.cities.name)
    )
    if not unchanged:
        raise ValueError("its day was changed after it was written")
    return with_titles(day, {}) if format_1 else day


def fingerprint(day: Day) -> str:
    """SHA-256 of all that bookings depend on. It is part of the file format.

    Fares are left out: they change no booking, and format 1 kept none, so with them a run of format 1 could not be
    resumed on a day prepared anew from the same files.
    """
    datasets = [dataset for dataset in _datasets(day) if not dataset[0].endswith(_NOT_FOR_BOOKINGS)]
    return _digest(day.gravity_recipe, datasets)


def fares_digest(day: Day) -> str:
    """SHA-256 of the fares, which revenue depends on besides the fingerprint. Empty for a day without fares."""
    datasets = [dataset for dataset in _datasets(day) if dataset[0].endswith("/fare_cents")]
    return _digest("", datasets) if datasets else ""


def _digest(start: str, datasets: list[_Dataset]) -> str:
    digest = hashlib.sha256(start.encode())
    for name, values in sorted(datasets, key=lambda dataset: dataset[0]):
        if isinstance(values, tuple):
            digest.update(json.dumps([name, values]).encode())
        else:
            digest.update(json.dumps([name, values.dtype.name, values.shape]).encode())
            digest.update(np.ascontiguousarray(values, values.dtype.newbyteorder("<")).tobytes())
    return digest.hexdigest()


def _datasets(day: Day) -> Iterator[_Dataset]:
    yield from (("carriers", day.carriers), ("tails", day.tails))
    if day.trips:
        yield "trips", day.trips
    if day.bins != Bins():  # Tallies in other bins cannot be pooled, so the bins count for the fingerprint.
        yield "bins", np.array(day.bins, dtype=np.int64)
    if day.carrier_titles != day.carriers:
        yield "carrier_titles", day.carrier_titles
    if day.partners is not None:
        yield "partners", day.partners
    bundles = {name: getattr(day, name) for name in ("airports", "cities", "flights", "sold", "edges", "transfers")}
    for prefix, bundle in (bundles | {f"demand/{kind}": pairs for kind, pairs in day.demand.items()}).items():
        for member in fields(bundle) if bundle is not None else ():
            if (values := getattr(bundle, member.name)) is not None:
                yield f"{prefix}/{member.name}", values


def _bundle(kind: type, group: h5py.Group) -> Any:
    return kind(**{member.name: _values(group[member.name]) for member in fields(kind) if member.name in group})


def _values(dataset: h5py.Dataset) -> Any:
    return tuple(dataset.asstr()[()]) if h5py.check_string_dtype(dataset.dtype) else dataset[()]
