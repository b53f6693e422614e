"""A day as the published program's three files."""

import contextlib
import logging
from pathlib import Path

import numpy as np
import pandas as pd

from gpumcp._arrays import Array, Int64s
from gpumcp._day.day import Day, Demand
from gpumcp._day.gravity import PUBLISHED_TOTAL
from gpumcp._errors import GpumcpError
from gpumcp._output import StrPath, check_output, make_folder, replacing

CLASSIC_FILES = ("demand.txt", "flights.txt", "fcn.txt")

_MOST_CLASSIC_WEIGHT = 100_000_000  # The published program takes 24 bytes for each unit of weight.


def write_classic(
    day: Day, demand: Demand, source: Array, target: Array, folder: StrPath, *, force: bool
) -> list[Path]:
    """Write CLASSIC_FILES for these connections into a folder, which is made if need be, and give their paths.

    A city's id is its row of the cities table, from 1, unless the day came from such files.
    """
    if any(allowed is not None and not allowed.all() for allowed in (day.flights.boarding, day.flights.alighting)):
        raise GpumcpError("The published program's files cannot forbid boarding or alighting. Export plain tables.")
    make_folder(folder)
    paths = [check_output(Path(folder, name), force=force) for name in CLASSIC_FILES]
    flights, ids = day.flights, _flight_ids(day, source, target)
    city = np.array(day.cities.name, dtype=np.int64) if day.edges is not None else 1 + np.arange(len(day.cities.name))
    start = min(0, int(flights.departure.min()))  # The program reads times without a sign.
    rows = pd.DataFrame(
        {
            "id": ids,
            "origin": city[day.airports.city[flights.origin]],
            "destination": city[day.airports.city[flights.destination]],
            "departure": 60 * (flights.departure - start),
            "arrival": 60 * (flights.arrival - start),
            "minutes": flights.arrival - flights.departure,
            "seats": flights.seats,
            "km": flights.length_m / 1000,
        }
    )
    weights = _classic_weights(demand)
    tables = (
        pd.DataFrame({"origin": city[demand.origin], "destination": city[demand.destination], "weight": weights}),
        rows.sort_values("id"),
        pd.DataFrame({"source": ids[source], "target": ids[target]}),
    )
    with contextlib.ExitStack() as drafts:  # No file is replaced before all three are written.
        for table, path in zip(tables, paths, strict=True):
            draft = drafts.enter_context(replacing(path))
            table.to_csv(draft, sep=" ", header=False, index=False, lineterminator="\n", float_format="%.3f")
    return paths


def _flight_ids(day: Day, source: Array, target: Array) -> Int64s:
    """Ids from 1. The published program sizes its arrays by the largest id that connects, so the last id must."""
    if day.edges is not None:
        return day.edges.flight_id
    ids = 1 + np.arange(len(day.flights))
    if len(source):
        last = max(source.max(), target.max())
        ids[[last, -1]] = ids[[-1, last]]
    return ids


def _classic_weights(demand: Demand) -> Int64s:
    total = int(demand.weight.sum())
    if total <= _MOST_CLASSIC_WEIGHT:
        return demand.weight
    logging.getLogger("gpumcp").info(
        "Note: the weights are scaled to a sum of about %s (at least 1 each), to fit the published program's memory.",
        f"{PUBLISHED_TOTAL:,}",
    )
    return np.maximum(np.rint(demand.weight * (PUBLISHED_TOTAL / total)), 1).astype(np.int64)
