"""The groups of a results file (docs/results-file.md), written and read.

Each group has its own dimension scales and refers to nothing outside, so that it can be replaced whole.
"""

import json
from collections.abc import Mapping
from dataclasses import fields
from typing import Any

import h5py
import numpy as np

from gpumcp import _bins
from gpumcp._arrays import Array
from gpumcp._day.day import Day, Demand
from gpumcp._engines.contract import Itineraries
from gpumcp._results.datasets import GroupWriter, read
from gpumcp._results.header import Case
from gpumcp._results.intervals import estimate
from gpumcp._results.record import LAYOUT, OPTIONAL, Maker, Record
from gpumcp._results.spans import spans
from gpumcp._scenario.settings import SETTINGS
from gpumcp._scenario.values import spelt

FORMAT_VERSION = 2

_STATISTICS = {
    "mean": "mean",
    "sem": "standard error of the mean",
    "low": "lower end of the 95% interval of the mean",
    "high": "upper end of the 95% interval of the mean",
}
_OF_A_DEMAND = {
    "origin": ("1", "index of the origin city"),
    "destination": ("1", "index of the destination city"),
    "weight": ("1", "weight of the pair"),
    "fare_cents": ("cents", "mean fare of the pair"),
}
_POSITIONS = {
    "pair": "position in the scenario's demand",
    "flight": "position in the day's flights",
    "city": "position in the day's cities",
    "connection": "a connection that was used",
}


def settings_of(case: Case) -> dict[str, Any]:
    """The attributes that say what a scenario's group is a run of."""
    values = {name: getattr(case.scenario, name) for name in SETTINGS}
    plain = {name: value if isinstance(value, int | float | str) else spelt(value) for name, value in values.items()}
    return plain | {"day_group": f"/days/{case.day}", "demand_group": f"/demands/{case.demand}"}


def write_record(group: h5py.Group, record: Record, case: Case, day: Day) -> None:
    writer = GroupWriter(group)
    writer.attributes(settings_of(case))
    writer.attributes(
        {"realizations": len(record), "digest": record.scenario_digest, "made_by": _makers_as_json(record)}
    )
    _write_scales(writer, record, case, day)
    for name, about in LAYOUT.items():
        if name != "realization" and (values := getattr(record, name)) is not None:
            writer.dataset(name, values, about["dimensions"], about["units"], about["long_name"])
    wholes = {"served": _bins.T_GRID, "seats_left": record.seats[:, None], "flights_left": record.flights[:, None]}
    for name, whole in wholes.items():
        counts = getattr(record, name)
        _write_statistics(writer, name, counts, LAYOUT[name]["units"])
        _write_statistics(writer, f"{name}_fraction", counts / np.maximum(whole, 1), "1")
    writer.finish()


def read_record(group: h5py.Group, version: int, *, large: bool = True) -> Record:
    """The fields that a file of this format version has. In format 1 none of them is optional."""
    known = (name for name, about in LAYOUT.items() if about["since"] <= version and (large or not about["large"]))
    arrays = {name: read(group, name) for name in known if version == 1 or name not in OPTIONAL or name in group}
    maker_of = {realization: maker for maker, runs in read_makers(group).items() for run in runs for realization in run}
    record = Record(made_by=tuple(maker_of[index] for index in arrays["realization"].tolist()), **arrays)
    if record.scenario_digest != group.attrs["digest"]:
        raise ValueError(f"{group.name} was changed after it was written")
    return record


def read_makers(group: h5py.Group) -> dict[Maker, list[range]]:
    return {
        Maker(*(entry[name] for name in Maker._fields)): [range(*run) for run in entry["realizations"]]
        for entry in json.loads(group.attrs["made_by"])
    }


def write_demand(group: h5py.Group, demand: Demand) -> None:
    writer = GroupWriter(group)
    writer.bare_scale("pair", len(demand), "demanded pair of cities")
    for name in (member.name for member in fields(Demand)):
        if (values := getattr(demand, name)) is not None:
            writer.dataset(name, values, ("pair",), *_OF_A_DEMAND.get(name, ("1", name)))
    writer.finish()


def read_demand(group: h5py.Group) -> Demand:
    names = (member.name for member in fields(Demand) if member.default is not None or member.name in group)
    return Demand(**{name: read(group, name) for name in names})


def write_itineraries(group: h5py.Group, itineraries: Itineraries, classes: Array | None) -> None:
    writer = GroupWriter(group)
    writer.scale("t", np.asarray(itineraries.t, np.int64), "agents", "t of each booking")
    writer.dataset("legs", np.asarray(itineraries.legs, np.int32), ("t",), "flights", "flights of each booking")
    writer.scale("flights", np.asarray(itineraries.flights, np.int32), "1", "the bookings' flights, one after another")
    if classes is not None:
        writer.dataset("class", classes, ("t",), "1", "position of each booking's class in the table of classes")
    writer.finish()


def read_itineraries(group: h5py.Group) -> Itineraries:
    return Itineraries(*(read(group, name) for name in Itineraries._fields))


def _makers_as_json(record: Record) -> str:
    made: dict[Maker, list[int]] = {}
    for maker, realization in zip(record.made_by, record.realization.tolist(), strict=True):
        made.setdefault(maker, []).append(realization)
    return json.dumps(
        [
            maker._asdict() | {"realizations": [(run.start, run.stop, run.step) for run in spans(indices)]}
            for maker, indices in made.items()
        ]
    )


def _write_scales(writer: GroupWriter, record: Record, case: Case, day: Day) -> None:
    classes = np.array([each.name for each in case.scenario.passengers], dtype=h5py.string_dtype())
    codes = np.array(day.carriers, dtype=h5py.string_dtype())
    kilometres = np.arange(_bins.LENGTH_BINS) * day.bins.length_km
    minutes = np.arange(_bins.DURATION_BINS) * day.bins.duration_min
    open_end = "the last bin also holds everything above"
    scales: Mapping[str, tuple[Array, str, str]] = {
        "realization": (record.realization, "1", "index of the realization"),
        "t": (_bins.T_GRID, "agents", "agents so far, served or not"),
        "count": (np.arange(_bins.LEG_BINS), "1", f"flights or carriers in an itinerary; {open_end}"),
        "length_km": (kilometres, "km", f"lower edge of the bin; {open_end}"),
        "duration_min": (minutes, "min", f"lower edge of the bin; {open_end}"),
        "first_carrier": (codes, "1", "carrier of the first flight"),
        "second_carrier": (codes, "1", "carrier of the second flight"),
        "carrier": (codes, "1", "code of the carrier"),
        "class": (classes, "1", "name of the class of passengers"),
    }
    sizes: dict[str, int] = {}
    for name, about in LAYOUT.items():
        if (values := getattr(record, name)) is not None:
            sizes.update(zip(about["dimensions"], values.shape, strict=True))
    for name, size in sizes.items():
        if name in scales:
            writer.scale(name, *scales[name])
        else:
            writer.bare_scale(name, size, _POSITIONS[name])


def _write_statistics(writer: GroupWriter, name: str, rows: Array, units: str) -> None:
    statistics = estimate(rows)
    for part, text in _STATISTICS.items():
        writer.dataset(f"{name}_{part}", getattr(statistics, part), ("t",), units, f"{name}: {text}")
