"""Fills the tables from a basis."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from gpumcp import _bins
from gpumcp._arrays import Array, Bools
from gpumcp._day.day import Flights
from gpumcp._engines.layout.stacks import stack_up
from gpumcp._engines.layout.structs import Block
from gpumcp._engines.layout.tables import (
    LOOK_AHEAD,
    NO_COST,
    NONSTOPS,
    Class,
    Flight,
    Instruction,
    Node,
    Request,
    Tables,
)
from gpumcp._scenario.network import BLOCK
from gpumcp._scenario.problem import Basis


@dataclass(frozen=True, eq=False)
class RefreshPlan:
    program: Array  # of Instruction
    row_count: int
    longest_chain: int
    group: int = BLOCK  # destinations that are refreshed together


class FirstTies(NamedTuple):
    """What the first searches leave, as the arrays of the same names in a CPU's state."""

    requests: Array  # of Request
    pool: Array


class PackedTables:
    def __init__(self, basis: Basis, plan: RefreshPlan, first: FirstTies | None = None) -> None:
        flights, demand, classes = basis.day.flights, basis.demand, basis.classes
        start, size = int(flights.departure.min()), padded(len(flights))
        span = int(flights.arrival.max()) - start
        column = np.append(_columns(basis), -1)  # so that no city stays no city
        program = plan.program.copy()
        program["city"] = column[program["city"]]
        groups = int(column[demand.destination].max()) // plan.group + 1
        stacks = stack_up(
            basis,
            padded=size,
            row_count=plan.row_count,
            destinations=plan.group * groups,
            groups=groups,
            chain=plan.longest_chain,
        )
        windows = {id(each.may_start): each.may_start for each in classes}
        roots = [size + len(basis.day.cities.name) * list(windows).index(id(each.may_start)) for each in classes]
        nodes, words = _nodes(basis, list(windows.values()))
        nothing = np.zeros(0, dtype=np.int32)
        alights_in = column[np.pad(basis.alights_in, (0, size - len(flights)), constant_values=-1)]
        landings = _landings(alights_in, plan.group * groups)
        requests = _requests(basis, column, landings["landing_of"])
        schedule = _schedule(flights, start)
        arrays: dict[str, Array] = {
            "nodes": nodes,
            "alights_in": alights_in,
            **landings,
            "onward": nothing if flights.onward is None else flights.onward,
            "schedule": schedule,
            "words": words,
            "program": np.concatenate([program, Instruction.rows(LOOK_AHEAD)], dtype=Instruction.dtype),
            "stacks": stacks.rows,
            "classes": Class.rows(
                len(classes), stack=stacks.of_class, top=size * np.array(stacks.top_layer), roots=roots
            ),
            "requests": first.requests if first else requests,
            "first_ties": first.pool if first else nothing,
            "weight": basis.weights,
            "max_cost": _max_costs(basis, span),
            "fares": nothing if demand.fare_cents is None else demand.fare_cents.repeat(len(classes)),
            "pair_of": _nonstop_pairs(basis),
            "arrivals": np.minimum(schedule["arrival"], 0xFFFF) * (basis.day.edges is None),
            "t_grid": _bins.T_GRID,
        }
        self.scalars: dict[str, Any] = {
            "flights": len(flights),
            "padded": size,
            "row_count": plan.row_count,
            "root": size * int(stacks.rows["layers"].max()),
            "span": span,
            "groups": groups,
            "carriers": len(basis.day.carriers),
            "length_bin_m": basis.day.bins.length_m,
            "duration_bin_min": basis.day.bins.duration_min,
            "request_count": len(requests),
            "class_count": len(classes),
            "stack_count": len(stacks.rows),
            "instruction_count": len(program),
            "step_count": stacks.lengths["step"],
            "debt_count": stacks.lengths["debt"],
            "longest_chain": plan.longest_chain,
            "total_weight": int(basis.weights.sum()),
            "first_words": len(arrays["first_ties"]),
            "by_seats": any(each.cost.per_seat for each in classes),
            "itemized": demand.fare_cents is not None or len(classes) > 1,
            **{f"has_{name}": len(arrays[name]) > 0 for name in ("fares", "onward", "max_cost")},
        }
        self.stacks, self.slots = stacks, basis.network.slots
        self.block = Block(Tables, {name: len(array) for name, array in arrays.items()})
        self.memory = self.block.allocate()
        for name, array in arrays.items():
            self.block.array(self.memory, name)[:] = array
        self.memory[: Tables.dtype.itemsize] = self.header(self.memory.ctypes.data)

    def header(self, address: int) -> Array:
        return self.block.header(address, **self.scalars)


def padded(flights: int) -> int:
    return (flights // BLOCK + 1) * BLOCK


def _columns(basis: Basis) -> Array:
    """Numbers for the cities as destinations. Those that run out of seats at about the same time share refreshes."""
    demand, cities = basis.demand, len(basis.day.cities.name)
    wanted = np.bincount(demand.destination, demand.weight, minlength=cities)
    seats = np.bincount(basis.destination_city, basis.day.flights.seats, minlength=cities)
    return np.argsort(np.argsort(-wanted / (seats + 1), kind="stable"))


def _schedule(flights: Flights, start: int) -> Array:
    times = {"departure": flights.departure - start, "arrival": flights.arrival - start}
    rows = Flight.rows(len(flights), carrier=flights.carrier, length=flights.length_m, **times)
    return np.concatenate([rows, Flight.rows(padded(len(flights)) - len(flights))], dtype=Flight.dtype)


def _nodes(basis: Basis, windows: list[Bools]) -> tuple[Array, Array]:
    """Those of the flights, and then those of the cities for each window. Gives their words too."""
    count, network = len(basis.day.flights), basis.network
    blocks = np.diff(network.word_start)
    nodes = [
        Node.rows(count, word_start=network.word_start[:-1], first_block=network.first_block, blocks=blocks),
        Node.rows(padded(count) - count),
    ]
    words = [network.words]
    for may_start in windows:
        flight = np.flatnonzero(may_start)
        city = basis.origin_city[flight]
        edges = np.searchsorted(city, np.arange(len(basis.day.cities.name) + 1))
        block = np.append(flight // BLOCK, 0)
        low = block[edges[:-1]]
        blocks = np.where(np.diff(edges) > 0, block[edges[1:] - 1] - low + 1, 0)
        word_start = np.cumsum(blocks) - blocks
        nodes.append(Node.rows(len(low), word_start=word_start + sum(map(len, words)), first_block=low, blocks=blocks))
        words.append(np.zeros(blocks.sum(), dtype=np.uint32))
        bits = np.uint32(1) << (flight % BLOCK).astype(np.uint32)
        np.add.at(words[-1], word_start[city] + flight // BLOCK - low[city], bits)
    return np.concatenate(nodes, dtype=Node.dtype), np.concatenate(words)


def _landings(alights_in: Array, destinations: int) -> dict[str, Array]:
    landings, blocks = np.argsort(alights_in, kind="stable"), len(alights_in) // BLOCK + 1
    keys = alights_in[landings] * blocks + landings // BLOCK
    before = np.searchsorted(keys, np.arange(destinations * blocks))
    return {"landings": landings, "landing_of": np.argsort(landings), "landings_before": before}


def _route_keys(origin: Array, destination: Array) -> Array:
    """One number for each two cities, in the order of the demand's pairs."""
    return origin.astype(np.int64) << 16 | destination


def _nonstop_pairs(basis: Basis) -> Array:
    pairs = _route_keys(basis.demand.origin, basis.demand.destination)
    routes = _route_keys(basis.origin_city, basis.alights_in)
    pair = np.searchsorted(pairs, routes)
    return np.where(pairs.take(pair, mode="clip") == routes, pair, -1)


def _requests(basis: Basis, column: Array, landing_of: Array) -> Array:
    """Under seats, a request knows its nonstop flights, unless its window leaves out one that lies among them."""
    demand, classes = basis.demand, basis.classes
    ends = {"origin": demand.origin, "destination": column[demand.destination]}
    requests = Request.rows(len(basis.weights), **{name: city.repeat(len(classes)) for name, city in ends.items()})
    for number, each in enumerate(classes):
        flight = np.flatnonzero(each.may_start & (basis.alights_in >= 0))
        if each.cost.per_seat and len(flight) and basis.day.flights.seats.max() <= 0xFFFF:
            route = _route_keys(basis.origin_city[flight], basis.alights_in[flight])
            order = np.argsort(route, kind="stable")
            wanted = _route_keys(demand.origin, demand.destination)
            start, end = (np.searchsorted(route[order], wanted + past) for past in (0, 1))
            first, last = (landing_of[flight[order]].take(at, mode="clip") for at in (start, end - 1))
            own, known = requests[number :: len(classes)], (start < end) & (last - first + 1 == end - start)
            known &= end - start <= 0xFFFF
            own["start"], own["count"], own["form"] = first * known, (end - start) * known, NONSTOPS * known
    return requests


def _max_costs(basis: Basis, span: int) -> Array:
    """For each request, in the terms of `Stack`, whose durations are all too long by the span."""
    if all(each.max_cost is None for each in basis.classes):
        return np.zeros(0, dtype=np.int64)
    columns = [
        np.full(len(basis.demand), NO_COST) if each.max_cost is None else each.max_cost + each.cost.per_minute * span
        for each in basis.classes
    ]
    return np.column_stack(columns).ravel()
