"""A day as plain tables, which `prepare` reads back, or as the published program's files."""

import contextlib
import logging
from pathlib import Path

import numpy as np
import pandas as pd

from gpumcp._arrays import Array, Int64s
from gpumcp._day.day import Day, Demand
from gpumcp._day.gravity import PUBLISHED_TOTAL
from gpumcp._errors import GpumcpError, suggestion
from gpumcp._output import StrPath, check_output, make_folder, replacing

DAY_TABLES = ("flights", "airports", "partners", "demand", "cities", "transfers")
CLASSIC_FILES = ("demand.txt", "flights.txt", "fcn.txt")

_MOST_CLASSIC_WEIGHT = 100_000_000  # The published program takes 24 bytes for each unit of weight.


def day_table(day: Day, name: str, demand: Demand | None = None) -> pd.DataFrame:
    """One of DAY_TABLES. `demand` is the demand to list; it may be left out when the day stores one kind."""
    airports, cities, flights = day.airports, day.cities, day.flights
    match name:
        case "flights":
            return pd.DataFrame(
                {
                    "carrier": _named(day.carriers, flights.carrier),
                    "tail": _named((*day.tails, ""), flights.aircraft),
                    "origin": _named(airports.code, flights.origin),
                    "destination": _named(airports.code, flights.destination),
                    "departure": np.datetime_as_string(flights.departure.astype("M8[m]"), timezone="UTC"),
                    "arrival": np.datetime_as_string(flights.arrival.astype("M8[m]"), timezone="UTC"),
                    "seats": flights.seats,
                    "distance_km": flights.length_m / 1000,
                    **_columns_of_trains(day),
                }
            )
        case "transfers":
            if (transfers := day.transfers) is None:
                raise GpumcpError("The day has no transfers. Prepare it with `--transfers`.")
            ends = {end: _named(airports.code, getattr(transfers, end)) for end in ("origin", "destination")}
            return pd.DataFrame({**ends, "minutes": transfers.minutes})
        case "airports":
            position = {"latitude": airports.latitude, "longitude": airports.longitude, "timezone": airports.timezone}
            titles = {"name": airports.title, "city_name": _named(cities.title, airports.city)}
            return pd.DataFrame(
                {"code": airports.code, **position, "city": _named(cities.name, airports.city), **titles}
            )
        case "cities":
            members = pd.Series(airports.code).groupby(airports.city).agg(" ".join).to_numpy()
            people = {} if cities.population is None else {"population": cities.population}
            position = {"latitude": cities.latitude, "longitude": cities.longitude}
            return pd.DataFrame({"city": cities.name, **position, **people, "airports": members, "name": cities.title})
        case "partners":
            if day.partners is None:
                raise GpumcpError("The day has no partnerships. Prepare it with `--partners` or `--tickets`.")
            return pd.DataFrame(_named(day.carriers, day.partners), columns=["carrier", "partner"])
        case "demand":
            if demand is None and len(day.demand) != 1:
                raise GpumcpError(f"Choose the demand to export. The day has: {', '.join(day.demand_kinds) or 'none'}.")
            pairs = demand if demand is not None else next(iter(day.demand.values()))
            ends = {"origin": _named(cities.name, pairs.origin), "destination": _named(cities.name, pairs.destination)}
            cents = pairs.fare_cents
            fares = {} if cents is None else {"fare": np.where(cents > 0, cents / 100, np.nan)}
            return pd.DataFrame({**ends, "weight": pairs.weight, **fares})
    raise GpumcpError(f"A day has no table {name!r}. {suggestion(name, DAY_TABLES)}")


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


def _columns_of_trains(day: Day) -> dict[str, Array]:
    flights = day.flights
    if flights.trip is None:
        return {}
    numbers = {name: getattr(flights, name).astype(np.int32) for name in ("sequence", "boarding", "alighting")}
    return {"trip": _named((*day.trips, ""), flights.trip), **numbers}


def _named(names: tuple[str, ...], index: Array) -> Array:
    return np.array(names, dtype=object)[index]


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
