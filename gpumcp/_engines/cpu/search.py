"""Finds the cheapest itineraries of one pair, depth first, visiting only flights whose bound fits a budget.

Costs only rise, so a bound stays valid for good. A flight that fails its budget has its bound raised, and the work
is charged to its destination's group, which is swept when that has cost about as much as a sweep. A search that wastes
a good share of that by itself is broken off for a sweep: it has met a flight that became much dearer, and would go on
to try every detour that is cheaper than the rise. Mostly its destination has just been cut off, and is swept alone;
but under seats, the whole group's bounds age all the time, and gain from the sweep.
"""

from typing import Any

from gpumcp._engines.cpu.bounds import bounds_to, budget_of, debt_of, shift_of, steps_from
from gpumcp._engines.cpu.sweep import sweep, sweep_one
from gpumcp._engines.layout.tables import (
    ANY,
    BOUND_CAP,
    DURATION,
    LENGTH_SLACK,
    SEATS,
    SEATS_SLACK_SHIFT,
    STEP_CAP,
    UNREACHABLE,
    VISIT,
)
from gpumcp._engines.native.compiler import compiled, inlined, signed
from gpumcp._engines.native.lanes import add, at_most, least, load, lowest_bit, minimum, splat, where
from gpumcp._engines.native.pointers import advanced, prefetch
from gpumcp._engines.rules import MOST_TIES
from gpumcp._scenario.network import BLOCK

NO_COST = 2**63 - 1
DEAD, FOUND, TOO_FINE = range(3)


@inlined
def leg_offset(tables: Any, node: int) -> int:
    """Where the steps and costs of a node's successors are: those of a city are first legs."""
    return tables.first_leg if node >= tables.padded else 0


@inlined
def successors(tables: Any, node: int) -> tuple[Any, int, int]:
    """The masks, indexed by block, then the first block and the one after the last."""
    record = tables.nodes[node]
    first = signed(record.first_block)
    return advanced(tables.words, signed(record.word_start) - first), first, first + signed(record.blocks)


@inlined
def least_estimate(tables: Any, state: Any, node: int, bound: Any) -> int:
    """A bound on the cost after a node, from those of its successors."""
    words, first, end = successors(tables, node)
    step, lowest = steps_from(tables, state, leg_offset(tables, node)), splat(UNREACHABLE)
    for block in range(first, end):
        estimates = add(load(step, BLOCK * block), load(bound, BLOCK * block))
        lowest = where(words[block], minimum(lowest, estimates), lowest)
    return least(lowest)


@inlined
def finish_cost(tables: Any, flight: int) -> int:
    """The cost after a flight that lands at the destination."""
    return tables.schedule[flight].arrival if tables.cost == DURATION else 0


@inlined
def settle(tables: Any, state: Any, root: int, destination: int, budget: int, patience: int) -> bool:
    """Label the root, and each node of its cheapest itineraries, if `cost >> shift` fits the budget.

    Gives up once the group's debt is past `patience`.
    """
    labels, shift, stamp = state.labels, shift_of(tables, state.scale), state.stamp
    bound, debt = bounds_to(tables, state, destination), debt_of(tables, state, destination // BLOCK)
    node, depth = root, 0
    block, pending = successors(tables, node)[1] - 1, 0
    cost, ways, legs, first_tie, last_tie = NO_COST, 0.0, 0, 0, 0
    while True:
        (words, first, end), offset = successors(tables, node), leg_offset(tables, node)
        step, leg_cost = steps_from(tables, state, offset), advanced(state.cost, offset)
        unsettled = -1
        while True:
            while pending == 0 and block + 1 < end:
                block += 1
                pending = at_most(add(load(step, BLOCK * block), load(bound, BLOCK * block)), budget) & words[block]
            if pending == 0:
                break
            flight = BLOCK * block + lowest_bit(pending)
            prefetch(labels, flight)
            prefetch(tables.nodes, flight)
            after = signed(bound[flight])
            if signed(step[flight]) + after <= budget and leg_cost[flight] + (after << shift) <= cost:
                if tables.lands_in[flight] == destination:
                    total, its_ways, its_legs = finish_cost(tables, flight), 1.0, 1
                elif labels[flight].stamp == stamp:
                    total, its_ways, its_legs = labels[flight].cost, labels[flight].ways, labels[flight].legs + 1
                else:
                    unsettled = flight  # It stays pending, and is looked at again once it is settled or raised.
                    break
                total += leg_cost[flight]
                if total == cost:
                    ways, legs, last_tie = ways + its_ways, max(legs, its_legs), flight
                elif total < cost and budget_of(total, shift) <= budget:
                    cost, ways, legs, first_tie, last_tie = total, its_ways, its_legs, flight, flight
                    budget = budget_of(total, shift)
            pending &= pending - 1

        if unsettled >= 0:
            frame = state.frames[depth]
            frame.node, frame.block, frame.pending, frame.budget = node, block, pending, budget
            frame.cost, frame.ways, frame.legs, frame.first_tie, frame.last_tie = cost, ways, legs, first_tie, last_tie
            node, depth = unsettled, depth + 1
            budget = ANY if budget == ANY else budget - signed(step[node])
            block, pending, cost = successors(tables, node)[1] - 1, 0, NO_COST
            continue

        state.work += VISIT + end - first
        if cost != NO_COST:
            label = labels[node]
            label.cost, label.ways, label.stamp = cost, min(ways, MOST_TIES), stamp
            label.legs, label.first_tie, label.last_tie = legs, first_tie, last_tie
            raised = min(cost >> shift, BOUND_CAP)
        else:
            debt[0] += VISIT + 2 * (end - first)
            if debt[0] > patience:
                return False
            estimate = UNREACHABLE if budget == ANY or depth == 0 else least_estimate(tables, state, node, bound)
            raised = UNREACHABLE if estimate == UNREACHABLE else min(max(estimate, budget + 1), BOUND_CAP)
        if depth == 0:
            return cost != NO_COST
        bound[node] = raised
        depth -= 1
        frame = state.frames[depth]
        node, block, pending, budget = frame.node, frame.block, signed(frame.pending), frame.budget
        cost, ways, legs, first_tie, last_tie = frame.cost, frame.ways, frame.legs, frame.first_tie, frame.last_tie


@inlined
def search_scale(tables: Any, state: Any, root: int, destination: int) -> int:
    """Try growing budgets. Any scale but the coarsest ends where its steps may be capped."""
    group, debt = destination // BLOCK, debt_of(tables, state, destination // BLOCK)
    budget, rounds, patience = -1, 0, min(debt[0] + state.search_debt, state.sweep_debt)
    while True:
        if debt[0] > patience:
            if debt[0] > state.sweep_debt or tables.cost == SEATS:
                sweep(tables, state, group)
            else:
                sweep_one(tables, state, destination)
            budget, rounds, patience = -1, 0, NO_COST
        if budget == ANY:
            return DEAD
        estimate = least_estimate(tables, state, root, bounds_to(tables, state, destination))
        if estimate == UNREACHABLE:
            return DEAD
        slack = 0 if tables.cost == DURATION else LENGTH_SLACK
        if tables.cost == SEATS:
            slack = 1 + (estimate >> SEATS_SLACK_SHIFT)
        budget = max(estimate, budget + 1) + ((slack + 1) << min(rounds, 16)) - 1
        if state.scale and budget >= STEP_CAP:
            return TOO_FINE
        if budget >= BOUND_CAP:
            budget = ANY
        if settle(tables, state, root, destination, budget, patience):
            return FOUND
        rounds += 1


@compiled
def search(tables: Any, state: Any, origin: int, destination: int) -> bool:
    """Whether the pair can be served. If so, the labels lead from the origin's node along all its cheapest ways."""
    state.searches += 1
    state.stamp += 1
    if state.stamp >> 32:
        state.stamp = 1
        for node in range(tables.padded):
            state.labels[node].stamp = 0
    state.scale, result = tables.scales, TOO_FINE
    while result == TOO_FINE:
        state.scale -= 1
        result = search_scale(tables, state, tables.padded + origin, destination)
    return result == FOUND
