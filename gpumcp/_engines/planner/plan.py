"""Turns a network into the straight-line program that a refresh runs.

Flights that land in one city have nested sets of successors, or nearly so. Each set is therefore written as the largest
earlier set that it contains, plus the few flights that this lacks. A refresh then costs a few instructions for each
flight, not one for each connection, and that holds for trains and for a given edge list too. At a busy airport the sets
of different carriers are far from nested; there they also share a *run*, the departures that are open to all of them.
"""

import numpy as np

from gpumcp import _limits
from gpumcp._arrays import Array
from gpumcp._engines.layout.packing import RefreshPlan, padded
from gpumcp._engines.layout.tables import Instruction
from gpumcp._engines.native.machine_code import load
from gpumcp._engines.planner.structs import FIRST_INPUT, ROW, SET, WIDTH, Chains, Run, Sets
from gpumcp._engines.sharing import once_for_each_basis
from gpumcp._scenario.network import BLOCK, changes_at, first_departure_after
from gpumcp._scenario.problem import Basis


@once_for_each_basis
def plan_refresh(basis: Basis) -> RefreshPlan:
    flights, network = basis.day.flights, basis.network
    count, city = len(flights), basis.destination_city
    by_gaps_alone = basis.day.edges is None and basis.day.transfers is None and flights.onward is None
    low = network.first_block.astype(np.int64) * BLOCK
    high = unbroken = low + BLOCK * np.diff(network.word_start)
    if by_gaps_alone:
        _, low, unbroken, high = changes_at(basis.day, basis.scenario, np.arange(count), flights.destination)
    runs = Run.rows(len(basis.day.airports.code))
    runs["row"] = padded(count) + np.arange(len(runs))
    halved = basis.scenario.max_layover is not None and by_gaps_alone
    if halved:
        half, cut, low, high = _halves(basis, low, high)
        flight = half % count
        # The halves of one cut are done with before the next, so each cut uses the same rows, which stay in the cache.
        row = padded(count) + len(runs) + np.arange(2 * count) - np.searchsorted(cut, cut)
        previous = _previous(cut * len(basis.day.cities.name) + city[flight])
    else:
        flight = network.order.astype(np.int64)
        # A flight's own row can serve as a parent only if it holds nothing but changes.
        row = flight if flights.onward is None else padded(count) + len(runs) + np.arange(count)
        low, high, previous = low[flight], high[flight], _previous(city[flight])
    held_in = row.copy()
    sets = {
        "word_shift": (network.word_start[:-1] - network.first_block)[flight],
        "low": low,
        "high": high,
        "unbroken": np.clip(unbroken[flight], low, high),
        "airport": flights.destination[flight].astype(np.int64),
        "row": row,
        "previous": previous,
        "held_in": held_in,
    }
    table = _instructions(count, network.words, sets, runs)
    if halved:  # Each flight's own row joins its halves.
        early, late = np.flatnonzero(half < count), np.argsort(half)[count:]
        table = _with_joins(table, early, flight[early], held_in[early], held_in[late[flight[early]]])
    elif flights.onward is not None:  # Each flight's own row joins its changes and staying aboard.
        onward = flights.onward[flight]
        table = _with_joins(table, np.arange(count), flight, held_in, np.where(onward >= 0, ~onward, count))

    columns = dict(zip(list(Instruction.fields)[: WIDTH - ROW], table[:, ROW:].T, strict=True))
    program = Instruction.rows(len(table), **columns)
    program["city"] = basis.alights_in[flight[table[:, SET]]]
    program["arrival"] = flights.arrival[flight[table[:, SET]]] - flights.departure.min()
    row_count = padded(max(count, int(table[:, ROW].max())))
    depth = np.zeros(row_count, dtype=np.int32)
    chains = Chains.pointing(nowhere=count, table=table, depth=depth)
    chain = load("planner.nesting.longest_chain")(chains.ctypes.data, len(table))
    _limits.require_within("flights in one itinerary", chain, _limits.CHAIN, "Use a shorter schedule.")
    return RefreshPlan(program, row_count, chain)


def _with_joins(table: Array, after_set: Array, flight: Array, parent: Array, only_input: Array) -> Array:
    """The table with one more instruction for each flight, right after those of a set."""
    joins = np.full((len(flight), WIDTH), len(flight), dtype=np.int32)
    joins[:, : FIRST_INPUT + 1] = np.column_stack([after_set, flight, parent, only_input])
    return np.insert(table, np.searchsorted(table[:, SET], after_set, side="right"), joins, axis=0)


def _instructions(nowhere: int, words: Array, sets: dict[str, Array], runs: Array) -> Array:
    size = np.zeros_like(sets["row"])
    room = 4 * len(size)
    while True:
        table = np.empty((room, WIDTH), dtype=np.int32)
        filled = {"size": size, "table": table, "runs": runs.copy()}
        header = Sets.pointing(set_count=len(size), nowhere=nowhere, words=words, **filled, **sets)
        room = load("planner.nesting.write_instructions")(header.ctypes.data, room)
        if room <= len(table):
            return table[:room]


def _halves(basis: Basis, low: Array, high: Array) -> tuple[Array, Array, Array, Array]:
    """Sliding windows do not nest, but their two sides of a fixed cut do (van Herk's running minimum).

    Half f is the early side of flight f, and half f + flights its late side. Gives the halves in the order of the
    refresh, with their cuts (negated, so ascending) and their ranges.
    """
    arrival, scenario = basis.day.flights.arrival, basis.scenario
    assert scenario.max_layover is not None
    # Late sides nest best if they are open to all carriers, unless that leaves the window too little width.
    opens = scenario.cooperation == "full" and scenario.max_layover > 2 * scenario.epsilon - scenario.delta
    wait = scenario.epsilon if opens else scenario.delta
    window = scenario.max_layover - wait
    cut = -(-(arrival + wait) // window) * window
    middle = np.clip(first_departure_after(basis.day, basis.day.flights.destination, cut), low, high)
    count = len(arrival)
    # For each cut, latest first: the late sides as they grow, and then the early sides as they grow.
    order = np.lexsort((np.concatenate([-arrival, arrival]), np.repeat([1, 0], count), np.tile(-cut, 2)))
    low, high = np.concatenate([low, middle]), np.concatenate([middle, high])
    return order, np.tile(-cut, 2)[order], low[order], high[order]


def _previous(family: Array) -> Array:
    order = np.argsort(family, kind="stable")
    previous = np.full(len(family), -1, dtype=np.int64)
    same = family[order[1:]] == family[order[:-1]]
    previous[order[1:][same]] = order[:-1][same]
    return previous
