"""Turns a network into the straight-line program that a sweep runs.

Flights that land in one city have nested sets of successors, or nearly so. Each set is therefore written as the largest
earlier set that it contains, plus the few flights that this lacks. A sweep then costs a few steps for each flight,
not one for each connection, and that holds for a given edge list too.
"""

from typing import Any, NamedTuple

import numba
import numpy as np

from gpumcp import _limits
from gpumcp._arrays import Array
from gpumcp._engines.cpu.compiler import inlined, load
from gpumcp._engines.cpu.lanes import bit_count, lowest_bit
from gpumcp._engines.layout.tables import STEP, STEP_INPUTS, SweepPlan, padded
from gpumcp._scenario.network import BLOCK, first_departure_after
from gpumcp._scenario.problem import Problem

_LOOK_BACK = 256  # earlier sets of the city that are tried as a parent


class _Sets(NamedTuple):
    """In the order of the sweep. A set is a flight's mask, cut to the flights in [low, high)."""

    row: Array
    held_in: Array  # filled in: its row, or for a half that adds nothing to its parent, the parent's
    previous: Array  # the last set before it that may be its parent, or -1
    word_shift: Array  # the word of block b is words[word_shift + b]
    low: Array
    high: Array
    size: Array  # filled in on the way


def plan_sweep(problem: Problem) -> SweepPlan:
    flights, network = problem.day.flights, problem.network
    count, city = len(flights), problem.destination_city
    low = network.first_block.astype(np.int64) * BLOCK
    high = low + BLOCK * np.diff(network.word_start)
    halved = problem.scenario.max_layover is not None and problem.day.edges is None
    if halved:
        half, cut, low, high = _halves(problem, low, high)
        flight = half % count
        # The halves of one cut are done with before the next, so each cut uses the same rows, which stay in the cache.
        row = padded(count) + np.arange(2 * count) - np.searchsorted(cut, cut)
        previous = _previous(cut * len(problem.day.cities.name) + city[flight])
    else:
        flight = row = network.order.astype(np.int64)
        low, high, previous = low[flight], high[flight], _previous(city[flight])
    shift = (network.word_start[:-1] - network.first_block)[flight]
    sets = _Sets(row, row.copy(), previous, shift, low, high, np.zeros_like(row))

    table = np.empty((4 * len(row), 3 + STEP_INPUTS), dtype=np.int32)
    write = load(write_steps, tuple(map(numba.typeof, (sets, network.words, count, table))))
    while (needed := write(sets, network.words, count, table)) > len(table):
        table = np.empty((needed, table.shape[1]), dtype=np.int32)
    table = table[:needed]
    if halved:  # Each flight's own row joins its halves, right after the early one.
        early, late = np.flatnonzero(half < count), np.argsort(half)[count:]
        joins = np.full((count, table.shape[1]), count, dtype=np.int32)
        joins[:, :4] = np.column_stack([early, flight[early], *sets.held_in[[early, late[flight[early]]]]])
        table = np.insert(table, np.searchsorted(table[:, 0], early, side="right"), joins, axis=0)

    steps = STEP.rows(len(table), **dict(zip(list(STEP.fields)[: 2 + STEP_INPUTS], table[:, 1:].T, strict=True)))
    steps["city"] = city[flight[table[:, 0]]]
    steps["finish"] = flights.arrival[flight[table[:, 0]]] - flights.departure.min()
    rows = padded(max(count, int(row.max())))
    depth = np.zeros(rows, dtype=np.int32)
    chain = load(longest_chain, tuple(map(numba.typeof, (table, count, depth))))(table, count, depth)
    _limits.require_within("flights in one itinerary", chain, _limits.CHAIN, "Use a shorter schedule.")
    return SweepPlan(steps, rows, chain)


def _halves(problem: Problem, low: Array, high: Array) -> tuple[Array, Array, Array, Array]:
    """Sliding windows do not nest, but their two sides of a fixed cut do (van Herk's running minimum).

    Half f is the early side of flight f, and half f + flights its late side. Gives the halves in the order of the
    sweep, with their cuts (negated, so ascending) and their ranges.
    """
    arrival, scenario = problem.day.flights.arrival, problem.scenario
    assert scenario.max_layover is not None
    window = scenario.max_layover - scenario.delta
    cut = -(-(arrival + scenario.delta) // window) * window
    middle = np.clip(first_departure_after(problem.day, cut), low, high)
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


@inlined
def _word(sets: Any, words: Any, index: int, block: int) -> int:
    low, high = sets.low[index] - BLOCK * block, sets.high[index] - BLOCK * block
    if low >= BLOCK or high <= 0 or low >= high:
        return 0
    return int(words[sets.word_shift[index] + block] & (1 << min(high, BLOCK)) - (1 << max(low, 0)))


@inlined
def _contains(sets: Any, words: Any, outer: int, inner: int) -> bool:
    for block in range(sets.low[inner] // BLOCK, (sets.high[inner] + BLOCK - 1) // BLOCK):
        if _word(sets, words, inner, block) & ~_word(sets, words, outer, block):
            return False
    return True


def write_steps(sets: Any, words: Any, nowhere: int, table: Any) -> int:
    """Fill rows of (set, row, parent, inputs) as far as they fit, and return how many there are."""
    count = 0
    for index in range(len(sets.row)):
        blocks = range(sets.low[index] // BLOCK, (sets.high[index] + BLOCK - 1) // BLOCK)
        size = 0
        for block in blocks:
            size += bit_count(_word(sets, words, index, block))
        sets.size[index] = size

        parent, inherited, other = -1, 0, sets.previous[index]
        for _ in range(_LOOK_BACK):
            if other < 0 or inherited == size:
                break
            if inherited < sets.size[other] <= size and _contains(sets, words, index, other):
                parent, inherited = other, sets.size[other]
            other = sets.previous[other]

        if inherited == size and sets.row[index] > nowhere:
            sets.held_in[index] = sets.held_in[parent] if parent >= 0 else nowhere
            continue

        first = count
        count += max(1, (size - inherited + STEP_INPUTS - 1) // STEP_INPUTS)
        if count > len(table):
            continue
        for step in range(first, count):
            table[step, 0], table[step, 1], table[step, 2] = index, sets.row[index], sets.row[index]
            for column in range(STEP_INPUTS):
                table[step, 3 + column] = nowhere
        table[first, 2] = sets.held_in[parent] if parent >= 0 else nowhere
        written = 0
        for block in blocks:
            lacking = _word(sets, words, index, block) & ~(_word(sets, words, parent, block) if parent >= 0 else 0)
            while lacking:
                table[first + written // STEP_INPUTS, 3 + written % STEP_INPUTS] = BLOCK * block + lowest_bit(lacking)
                lacking &= lacking - 1
                written += 1
    return count


def longest_chain(table: Any, flights: int, depth: Any) -> int:
    """The most flights in any path; `depth` starts as zeros."""
    longest = 0
    for step in range(len(table)):
        most = depth[table[step, 2]]
        for column in range(3, 3 + STEP_INPUTS):
            most = max(most, depth[table[step, column]] + (table[step, column] < flights))
        depth[table[step, 1]] = most
        longest = max(longest, most)
    return longest + 1
