"""Finds the cheapest itineraries of one request, depth first, visiting only places whose bound fits a limit.

Costs only rise, so a bound stays valid for good. A place that fails its limit has its bound raised, and the work is
charged to its destination's group, which is refreshed when that has cost about as much as a refresh. A search that
wastes a good share of that by itself is broken off for a refresh: it has met a flight that became much dearer, and
would go on to try every detour that is cheaper than the rise. Mostly its destination has just been cut off, and is
refreshed alone; but under seats, the whole group's bounds age all the time, and gain from it.
"""

from gpumcp._engines.cpu.goal import (
    Successors,
    aim,
    arrives,
    class_of,
    debt_of,
    finish_cost,
    labels_of,
    least_estimate,
    limit_of,
    onward_of,
    remainder,
    successors,
)
from gpumcp._engines.cpu.refresh import refresh, refresh_one
from gpumcp._engines.cpu.state import CpuState, Goal
from gpumcp._engines.layout.structs import Pointer
from gpumcp._engines.layout.tables import (
    ANY,
    BOUND_CAP,
    NO_COST,
    SEATS_SLACK_SHIFT,
    STEP_CAP,
    UNREACHABLE,
    VISIT,
    Tables,
)
from gpumcp._engines.native.compiler import compiled, inlined, is_plain, signed
from gpumcp._engines.native.lanes import add, at_most, load, lowest_bit
from gpumcp._engines.native.pointers import advanced, prefetch
from gpumcp._engines.rules import MOST_TIES
from gpumcp._scenario.network import BLOCK

DEAD, FOUND, TOO_FINE = range(3)


@inlined
def settle(tables: Tables, state: CpuState, goal: Goal, limit: int, debt: Pointer[int], patience: int) -> bool:
    """Label the root, and each place of its cheapest itineraries, if `cost >> shift` fits the limit.

    Gives up once the debt is past `patience`.
    """
    shift, stamp = signed(goal.shift), goal.stamp
    place, waiting, aboard, block, pending = tables.root, 0, False, -1, 0
    cost, ways, depth, first_tie, last_tie = NO_COST, 0.0, 0, 0, 0
    while True:
        around = successors(tables, goal, place)
        if aboard:  # The one flight that is pending keeps the layer, and has a price of its own.
            around = Successors(around.words, 0, 0, signed(goal.stay), around.below + goal.drop)
        step, price = advanced(goal.step, around.boarded), advanced(goal.price, around.boarded)
        bound, labels = advanced(goal.bound, around.below), advanced(labels_of(state, goal), around.below)
        block, unsettled = max(block, around.first - 1), -1
        while True:
            while pending == 0 and block + 1 < around.end:
                block += 1
                estimates = add(load(step, BLOCK * block), load(bound, BLOCK * block))
                pending = at_most(estimates, limit) & around.words[block]
            if pending == 0:
                break
            flight = BLOCK * block + lowest_bit(pending)
            prefetch(labels, flight)
            prefetch(tables.nodes, flight)
            after = signed(bound[flight])
            if signed(step[flight]) + after <= limit and price[flight] + (after << shift) <= cost:
                if arrives(tables, goal, flight):
                    total, its_ways, its_depth = finish_cost(tables, goal, flight), 1.0, 1
                elif labels[flight].stamp == stamp:
                    total, its_ways, its_depth = labels[flight].cost, labels[flight].ways, labels[flight].depth + 1
                else:
                    unsettled = flight  # It stays pending, and is looked at again once it is settled or raised.
                    break
                total += price[flight]
                if total == cost:
                    ways, depth, last_tie = ways + its_ways, max(depth, its_depth), around.below + flight
                elif total < cost and limit_of(total, shift) <= limit:
                    cost, ways, depth, limit = total, its_ways, its_depth, limit_of(total, shift)
                    first_tie = last_tie = around.below + flight
            pending &= pending - 1

        if unsettled >= 0:
            frame = state.scans[waiting]
            frame.place, frame.aboard, frame.block, frame.pending, frame.limit = place, aboard, block, pending, limit
            frame.cost, frame.ways, frame.depth = cost, ways, depth
            frame.first_tie, frame.last_tie = first_tie, last_tie
            limit = ANY if limit == ANY else limit - signed(step[unsettled])
            place, waiting, cost = around.below + unsettled, waiting + 1, NO_COST
            onward = onward_of(tables, place)
            aboard, block, pending = onward >= 0, onward // BLOCK, signed(onward >= 0) << onward % BLOCK
            continue
        if aboard:
            aboard, block = False, -1
            continue

        state.work += VISIT + around.end - around.first
        if cost != NO_COST:
            label = labels_of(state, goal)[place]
            label.cost, label.ways, label.stamp = cost, min(ways, MOST_TIES), stamp
            label.depth, label.first_tie, label.last_tie = depth, first_tie, last_tie
            raised = min(cost >> shift, BOUND_CAP)
        else:
            debt[0] += VISIT + 2 * (around.end - around.first)
            if debt[0] > patience:
                return False
            estimate = UNREACHABLE if limit == ANY or waiting == 0 else least_estimate(tables, goal, place)
            raised = UNREACHABLE if estimate == UNREACHABLE else min(max(estimate, limit + 1), BOUND_CAP)
        if waiting == 0:
            return cost != NO_COST
        goal.bound[place] = raised
        waiting -= 1
        frame = state.scans[waiting]
        place, aboard, limit = frame.place, not is_plain() and frame.aboard != 0, frame.limit
        block, pending = frame.block, signed(frame.pending)
        cost, ways, depth, first_tie, last_tie = frame.cost, frame.ways, frame.depth, frame.first_tie, frame.last_tie


@inlined
def search_scale(tables: Tables, state: CpuState, goal: Goal) -> int:
    """Try growing limits, up to the budget. Any scale but the coarsest ends where its steps may be capped."""
    stack, scale, group = tables.stacks[goal.stack], signed(goal.scale), goal.destination // BLOCK
    debt, refresh_debt = debt_of(tables, state, stack, scale, group), state.refresh_debt * stack.layers
    limit, rounds, patience = -1, 0, min(debt[0] + state.search_debt * stack.layers, refresh_debt)
    highest = limit_of(goal.max_cost, goal.shift)
    while True:
        if debt[0] > patience:
            if debt[0] > refresh_debt or stack.per_seat:
                refresh(tables, state, stack, scale, group)
            else:
                refresh_one(tables, state, goal)
            limit, rounds, patience = -1, 0, NO_COST
        if limit == highest:
            return DEAD
        estimate = least_estimate(tables, goal, tables.root)
        if estimate > highest:
            return DEAD
        slack = stack.slack + (estimate >> SEATS_SLACK_SHIFT if stack.per_seat else 0)
        limit = max(estimate, limit + 1) + ((slack + 1) << min(rounds, 16)) - 1
        limit = min(limit if limit < BOUND_CAP else ANY, highest)
        if scale and limit >= STEP_CAP:
            return TOO_FINE
        if settle(tables, state, goal, limit, debt, patience):
            return FOUND if labels_of(state, goal)[tables.root].cost <= goal.max_cost else DEAD
        rounds += 1


@inlined
def take_labels(tables: Tables, state: CpuState, stack: int, destination: int) -> None:
    """Give the goal its set of labels. Those of earlier searches count if they have the same stack and destination."""
    number = 0 if is_plain() else remainder(destination, state.label_set_count)
    goal, kept = state.goal[0], state.label_sets[number]
    same = kept.stamp != 0 and kept.stack == stack and kept.destination == destination
    if is_plain() or not same or tables.stacks[stack].per_seat:
        state.stamp += 1
        if state.stamp >> 32:
            clear_labels(tables, state)
        kept.stamp, kept.stack, kept.destination = state.stamp, stack, destination
    goal.label_at, goal.stamp = number * (tables.root + 1), kept.stamp


@compiled
def clear_labels(tables: Tables, state: CpuState) -> None:
    state.stamp = 1
    for place in range(state.label_set_count * (tables.root + 1)):
        state.labels[place].stamp = 0
    for number in range(state.label_set_count):
        state.label_sets[number].stamp = 0


@compiled
def search(tables: Tables, state: CpuState, index: int) -> bool:
    """Whether a request can be served. If so, it is the goal, and labels lead from the root along its cheapest ways."""
    state.searches += 1
    number = signed(tables.classes[class_of(tables, index)].stack)
    take_labels(tables, state, number, signed(state.requests[index].destination))
    scale, result = signed(tables.stacks[number].scales), TOO_FINE
    while result == TOO_FINE:
        scale -= 1
        aim(tables, state, index, scale)
        result = search_scale(tables, state, state.goal[0])
    return result == FOUND
