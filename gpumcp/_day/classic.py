"""A day from the published program's three files: demand, flights, and the connections between flights."""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from gpumcp import _limits
from gpumcp._arrays import Array, Int64s
from gpumcp._day.chains import require_short_paths
from gpumcp._day.day import Airports, Cities, Day, Demand, EdgeList, Flights
from gpumcp._day.flights import canonical, whole_metres
from gpumcp._day.weights import summed_demand
from gpumcp._errors import GpumcpError
from gpumcp._output import StrPath
from gpumcp._readers.account import Account
from gpumcp._readers.columns import Columns, read_columns

_DEMAND = ("origin", "destination", "weight")
_FLIGHTS = ("id", "origin", "destination", "departure", "arrival", "minutes", "seats", "km")
_FCN = ("flight", "connecting flight")
_LARGEST_ID = 2**53 - 1
_LAST_SECOND = 2**37


def read_classic(demand: StrPath, flights: StrPath, fcn: StrPath) -> Day:
    """Read the files. Each city is one airport without a position, named by its id. All flights have one carrier."""
    account = Account()
    rows, pairs = read_columns(flights, _FLIGHTS, account), read_columns(demand, _DEMAND, account)
    if not len(rows.line):
        raise GpumcpError(f"There are no flights in {flights}. Give a file with one flight on each line.")
    ends = [table.numbers(end, 1, _LARGEST_ID) for table in (rows, pairs) for end in ("origin", "destination")]
    city_ids = np.unique(np.concatenate(ends))
    origin, destination, from_city, to_city = (np.searchsorted(city_ids, ids) for ids in ends)
    names = tuple(str(city).zfill(len(str(city_ids[-1]))) for city in city_ids.tolist())  # Padded, to sort as text.
    nowhere = np.full(len(names), np.nan)
    airports = Airports(names, nowhere, nowhere, ("UTC",) * len(names), np.arange(len(names), dtype=np.int32))
    ordered, ids = _flights(rows, origin, destination, airports, account)
    table = _demand(pairs, from_city, to_city, account)
    edges = _edges(read_columns(fcn, _FCN, account), ids, rows.name, account)
    return Day(
        name=f"{Path(flights).name} with the connections of {Path(fcn).name}",
        synthetic=False,
        airports=airports,
        cities=Cities(names, nowhere, nowhere),
        carriers=("ALL",),
        tails=(),
        flights=ordered,
        partners=None,
        demand={"table": table},
        edges=edges,
        checksums=account.checksums,
        rows=account.rows(),
        notes=tuple(account.notes),
    )


def _flights(
    rows: Columns, origin: Array, destination: Array, airports: Airports, account: Account
) -> tuple[Flights, Int64s]:
    account.read("lines of flights", len(rows.line))
    ids = rows.numbers("id", 1, _LARGEST_ID)
    by_id = np.argsort(ids, kind="stable")
    repeated = pd.Index(ids).duplicated()
    rows.refuse(repeated, f"flight {ids[repeated.argmax()]} is listed before. Give each flight its own id.")
    leaves, lands = (rows.numbers(end, 0, _LAST_SECOND, whole=False) for end in ("departure", "arrival"))
    rows.refuse(lands < leaves, "the arrival is before the departure. Both are Unix seconds: correct one.")
    if (leaves % 60).any() or (lands % 60).any():
        account.note(f"Times with seconds in {rows.name} are rounded to whole minutes.")
    if differ := (np.abs(rows.values[:, _FLIGHTS.index("minutes")] - (lands - leaves) / 60) > 1).sum():
        account.warn(f"For {differ:,} flights of {rows.name}, the minutes disagree with the times, which count.")
    columns: tuple[Array, ...] = (
        np.zeros_like(ids),
        np.full_like(ids, -1),
        origin,
        destination,
        ((leaves + 30) // 60).astype(np.int64),
        ((lands + 30) // 60).astype(np.int64),
        rows.numbers("seats", 0, _limits.SEATS_PER_FLIGHT),
        whole_metres(1000 * rows.numbers("km", 0, _limits.LENGTH_KM, whole=False)),
    )
    ordered, order = canonical(Flights(*(column[by_id] for column in columns)), airports)
    return ordered, ids[by_id][order]


def _demand(pairs: Columns, origin: Array, destination: Array, account: Account) -> Demand:
    weight = pairs.numbers("weight", 0, 2**63, whole=False)
    keep = account.sift("lines of demand", {"inside one city": origin == destination, "zero weight": weight == 0})
    if not keep.any():
        raise GpumcpError(f"There is no demand in {pairs.name}. Give a positive weight between two different cities.")
    return summed_demand(origin[keep], destination[keep], weight[keep])


def _edges(lines: Columns, ids: Int64s, flights_name: str, account: Account) -> EdgeList:
    if not len(lines.line):
        account.warn(f"{lines.name} is empty, so no flights connect.")
    named = np.column_stack([lines.numbers(title, 0, _LARGEST_ID) for title in _FCN])
    flight = pd.Index(ids).get_indexer(named.ravel()).reshape(-1, 2)
    if (flight < 0).any():
        lines.refuse(
            (flight < 0).any(axis=1),
            f"flight {named[flight < 0][0]} is not in {flights_name}. Delete the line, or add the flight.",
        )
    source, target = flight.T
    graph = csr_array((np.ones(len(source), dtype=bool), (source, target)), shape=(len(ids), len(ids)))
    graph.sum_duplicates()
    component = connected_components(graph, connection="strong")[1]
    if (cyclic := component[source] == component[target]).any():
        last = cyclic & (lines.line == lines.line[cyclic][-1])  # The line that closes a cycle is the likely mistake.
        one, other = named[last][0]
        lines.refuse(last, f"the connection from flight {one} to flight {other} closes a cycle. Delete a line of it.")
    require_short_paths(graph)
    account.read("lines of connections", len(source))
    account.drop("lines of connections", "repeated", len(source) - graph.nnz)
    sources = np.repeat(np.arange(len(ids), dtype=np.int32), np.diff(graph.indptr))
    return EdgeList(sources, graph.indices.astype(np.int32), ids)
