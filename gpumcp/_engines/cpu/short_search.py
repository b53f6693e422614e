"""Under seats: one round of a search among the itineraries of at most LEGS flights. Nearly all are such.

Nested loops list the ties as they go, so there are no labels to write and to follow. Most visits to a place do not even
read its successors' bounds, which are seldom in the cache: the floors show that no further change fits the limit, and
the few flights to the destination are found among its landings. A round that meets a longer itinerary, too many ties or
too much work gives up, and is done again with labels.

It cannot follow trips. Under the other costs searches are rarer, and it was measured to gain nothing.
"""

from collections.abc import Callable
from typing import NamedTuple

from gpumcp._engines.cpu.goal import (
    arrives,
    candidates,
    dearest,
    estimates_of,
    least_estimate,
    limit_of,
    successors,
)
from gpumcp._engines.cpu.state import LEGS, CpuState, Goal
from gpumcp._engines.layout.structs import Pointer
from gpumcp._engines.layout.tables import BOUND_CAP, NO_COST, UNREACHABLE, VISIT, Tables
from gpumcp._engines.native.compiler import compiled, inlined, signed
from gpumcp._engines.native.lanes import (
    above,
    at_most,
    equal,
    leading,
    least,
    load,
    load_anywhere,
    lowest_bit,
    minimum,
    select,
    splat,
    where,
)
from gpumcp._engines.native.pointers import advanced, prefetch
from gpumcp._scenario.network import BLOCK

GAVE_UP = -1  # as a cost, which admits nothing more
_FAR_VISITS = 64  # With more visits to second flights, labels pay: they spare a place a second visit.


class Way(NamedTuple):
    """The first flights of an itinerary, and their price."""

    first: int
    second: int
    spent: int


class Best(NamedTuple):
    """The highest cost that is still of interest, and the ties for it in `state.found`."""

    cost: int
    ties: int


_Visit = Callable[[Tables, CpuState, Goal, int, Way, Best], Best]


@inlined
def noted(tables: Tables, state: CpuState, legs: int, way: Way, last: int, cost: int, best: Best) -> Best:
    ties = select(cost < best.cost, 0, best.ties)
    found = advanced(state.found, LEGS * ties)
    found[0], found[1], found[2] = way.first, way.second, tables.flights
    found[legs] = last
    ties += cost <= best.cost
    fit = LEGS * ties <= state.longest_list
    return Best(select(fit, min(cost, best.cost), GAVE_UP), select(fit, ties, 0))


@inlined
def _give_up(tables: Tables, state: CpuState, goal: Goal, place: int, way: Way, best: Best) -> Best:
    return Best(GAVE_UP, 0)


def _scanning(legs: int, visit: _Visit) -> _Visit:
    """What tries the successors of a place that is reached with this many flights."""

    def scan(tables: Tables, state: CpuState, goal: Goal, place: int, way: Way, best: Best) -> Best:
        around, shift = successors(tables, goal, place), signed(goal.shift)
        for start in range(around.first, around.end, BLOCK):
            pending, limit = 0, limit_of(best.cost - way.spent, shift)
            for block in range(start, min(start + BLOCK, around.end)):
                pending |= signed(candidates(goal, around, block, limit) != 0) << block - start
            while pending and best.cost >= way.spent:
                block, pending = start + lowest_bit(pending), pending & pending - 1
                hits = candidates(goal, around, block, limit_of(best.cost - way.spent, shift))
                while hits:
                    flight, hits = BLOCK * block + lowest_bit(hits), hits & hits - 1
                    spent = way.spent + goal.price[flight]
                    if arrives(tables, goal, flight):
                        best = noted(tables, state, legs, way, flight, spent, best)
                    elif goal.bound[around.below + flight] <= limit_of(best.cost - spent, shift):
                        longer = Way(way.first, flight, spent) if legs else Way(flight, way.second, spent)
                        best = visit(tables, state, goal, around.below + flight, longer, best)
        return best

    return compiled(scan) if legs else inlined(scan)


def _visiting(legs: int, scan: _Visit) -> _Visit:
    """What goes on from a place that is reached with this many flights, and raises its bound."""

    @inlined
    def visit(tables: Tables, state: CpuState, goal: Goal, place: int, way: Way, best: Best) -> Best:
        around, before = successors(tables, goal, place), best
        limit = limit_of(best.cost - way.spent, signed(goal.shift))
        low, high = signed(goal.landings_before[around.first]), signed(goal.landings_before[around.end])
        prefetch(around.words, around.first)
        floors = load_anywhere(goal.floors, around.below // BLOCK + around.first)
        estimate = least(leading(floors, around.end - around.first))
        if estimate <= limit or around.end - around.first > BLOCK:
            estimate = least_changing(tables, state, place, limit)
        if estimate <= limit:
            best = scan(tables, state, goal, place, way, best)
            estimate, low = least_estimate(tables, goal, place), high
        while low < high:
            steps = leading(load_anywhere(goal.landing_step, low), min(high - low, BLOCK))
            hits, estimate = at_most(steps, limit), min(estimate, least(above(steps, limit)))
            while hits:
                landing, hits = low + lowest_bit(hits), hits & hits - 1
                flight = signed(tables.landings[landing])
                connects = signed(around.words[flight // BLOCK]) >> flight % BLOCK & 1 != 0
                cost = select(connects, way.spent + goal.price[flight], NO_COST)
                estimate = min(estimate, select(connects, goal.landing_step[landing], UNREACHABLE))
                best = noted(tables, state, legs, way, flight, cost, best)
            low += BLOCK
        goal.bound[place] = max(goal.bound[place], select(estimate == UNREACHABLE, estimate, min(estimate, BOUND_CAP)))
        goal.failures += (best.cost == before.cost) & (best.ties == before.ties)
        if legs > 1:
            goal.far_visits -= 1
            return Best(select(goal.far_visits > 0, best.cost, GAVE_UP), best.ties)
        return best

    return visit


_scan_root = _scanning(0, _visiting(1, _scanning(1, _visiting(2, _scanning(2, _give_up)))))


@compiled
def search_short(tables: Tables, state: CpuState, goal: Goal, limit: int, debt: Pointer[int]) -> int:
    """Gives the number of ties, which are in `state.found` and have `goal.cost`; or GAVE_UP."""
    goal.failures, goal.far_visits = 0, _FAR_VISITS
    dearest_cost = min(dearest(limit, signed(goal.shift)), goal.max_cost)
    best = _scan_root(tables, state, goal, tables.root, Way(tables.flights, tables.flights, 0), Best(dearest_cost, 0))
    debt[0] += VISIT * goal.failures
    state.work += VISIT * (1 + goal.failures + best.ties)
    goal.cost = best.cost
    return GAVE_UP if best.cost == GAVE_UP else best.ties


@compiled
def least_changing(tables: Tables, state: CpuState, place: int, limit: int) -> int:
    """Like `least_estimate`, but without the flights that arrive."""
    goal = state.goal[0]
    around, lowest = successors(tables, goal, place), splat(UNREACHABLE)
    kept = advanced(goal.floors, around.below // BLOCK)
    for start in range(around.first, around.end, BLOCK):
        floors = leading(load_anywhere(kept, start), around.end - start)
        pending, lowest = at_most(floors, limit), minimum(lowest, above(floors, limit))
        while pending:
            block, pending = start + lowest_bit(pending), pending & pending - 1
            arriving = equal(load(tables.alights_in, BLOCK * block), goal.destination)
            estimates = where(arriving, splat(UNREACHABLE), estimates_of(goal, around, block))
            kept[block], lowest = least(estimates), where(around.words[block], minimum(lowest, estimates), lowest)
    return least(lowest)
