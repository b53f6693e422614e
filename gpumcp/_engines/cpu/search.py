"""Finds the cheapest itineraries of one request, depth first, visiting only places whose bound fits a limit.

Each round of a search has a higher limit. It labels places, unless the cost is seats and a short search is enough.

Costs only rise, so a bound stays valid for good. A place that fails its limit has its bound raised, and the work is
charged to its destination's group, which is refreshed when that has cost about as much as a refresh. A search that
wastes much by itself has met a flight that became far dearer, and would go on to try every detour that is cheaper than
the rise. Mostly that flight is one of the last into its destination, so a rough refresh comes first, and a full one
only if the waste goes on.
"""

from gpumcp._engines.cpu.goal import (
    aim,
    arrives,
    candidates,
    class_of,
    dearest,
    debt_of,
    finish_cost,
    flight_at,
    label_index,
    least_estimate,
    limit_of,
    onward_of,
    remainder,
    successors,
)
from gpumcp._engines.cpu.refresh import bound_by_landings, refresh
from gpumcp._engines.cpu.short_search import GAVE_UP, search_short
from gpumcp._engines.cpu.state import FIRST_LABEL, ORIGIN, CpuState, Goal
from gpumcp._engines.layout.structs import Pointer
from gpumcp._engines.layout.tables import (
    ANY,
    BOUND_CAP,
    GROUP,
    NO_COST,
    SEATS_SLACK_SHIFT,
    STEP_CAP,
    UNREACHABLE,
    VISIT,
    Tables,
)
from gpumcp._engines.native.compiler import compiled, inlined, is_plain, signed
from gpumcp._engines.native.lanes import lowest_bit, select
from gpumcp._engines.native.pointers import advanced, prefetch
from gpumcp._engines.rules import MOST_TIES
from gpumcp._scenario.network import BLOCK

DEAD, FOUND, TOO_FINE = range(3)
_ABOARD = 1 << 62  # marks the hit of the flight that passengers stay aboard for


@inlined
def collect(tables: Tables, state: CpuState, goal: Goal, place: int, limit: int, end: int) -> tuple[int, int]:
    """Put a place's candidates on the stack of hits. Gives the stack's new end, and the blocks that it scanned.

    A hit is the number of a block, above a bit for each of its flights that fits the limit. No branch depends on the
    bounds, so the processor fetches all of them at once.
    """
    around, onward, hits = successors(tables, goal, place), onward_of(tables, place), state.hits
    bound = advanced(goal.bound, around.below)
    if onward >= 0:
        hits[end] = _ABOARD | onward // BLOCK << BLOCK | 1 << onward % BLOCK
        end += signed(goal.step[goal.stay + onward]) + signed(bound[goal.drop + onward]) <= limit
    for block in range(around.first, around.end):
        bits = candidates(goal, around, block, limit)
        hits[end] = block << BLOCK | bits
        end += bits != 0
    return end, around.end - around.first


@compiled
def settle(tables: Tables, state: CpuState, goal: Goal, limit: int, debt: Pointer[int], patience: int) -> bool:
    """Label the root, and each place of its cheapest itineraries, if `cost >> shift` fits the limit.

    Gives up once the debt is past `patience`.
    """
    shift, hits, kept = signed(goal.shift), state.hits, state.label_sets[goal.label_set]
    place, waiting, end, fresh = tables.root, 0, 0, True
    hit = at = depth = first_tie = last_tie = cost = 0
    ways = 0.0
    while True:
        if fresh:
            at, cost, ways, depth = end, dearest(limit, shift), 0.0, 0
            end, blocks = collect(tables, state, goal, place, limit, end)
            hit, fresh = hits[at], False
            state.work += VISIT + blocks
        boarded = signed(goal.first) if waiting == 0 else 0
        below = 0 if is_plain() else signed(goal.top) if waiting == 0 else place - flight_at(tables, place) - goal.drop
        while at < end:
            aboard = not is_plain() and hit & _ABOARD != 0
            flight = (hit >> BLOCK & 0xFFFF) * BLOCK + lowest_bit(hit)
            successor = below + flight + select(aboard, goal.drop, 0)
            prefetch(tables.nodes, flight)
            prefetch(goal.numbers, successor)
            price = goal.price[select(aboard, goal.stay, boarded) + flight]
            its_ways, its_depth = 1.0, 1
            if arrives(tables, goal, flight):
                total = price + finish_cost(tables, goal, flight)
            elif label_index(goal, successor) > 0:
                label = goal.labels[label_index(goal, successor)]
                total, its_ways, its_depth = price + label.cost, label.ways, label.depth + 1
            else:
                limit = limit_of(cost - price, shift)
                if goal.bound[successor] <= limit:
                    fresh = True  # The hit is looked at again once its flight is settled or raised.
                    break
                total = -1
            if 0 <= total <= cost:
                if total < cost or depth == 0:
                    cost, ways, depth, first_tie = total, 0.0, 0, successor
                ways, depth, last_tie = ways + its_ways, max(depth, its_depth), successor
            hit &= hit - 1
            spent = hit & 0xFFFFFFFF == 0
            hit, at = select(spent, hits[at + 1], hit), at + spent

        if fresh:
            scan = state.scans[waiting]
            scan.place, scan.hit, scan.at, scan.end = place, hit, at, end
            scan.cost, scan.ways, scan.depth, scan.first_tie, scan.last_tie = cost, ways, depth, first_tie, last_tie
            place, waiting = successor, waiting + 1
            continue

        if depth:
            index = kept.count if waiting else ORIGIN
            kept.count += waiting > 0
            goal.numbers[place], label = goal.base + index, goal.labels[index]
            label.cost, label.ways, label.depth = cost, min(ways, MOST_TIES), depth
            label.first_tie, label.last_tie = first_tie, last_tie
            raised = min(cost >> shift, BOUND_CAP)
        else:
            around, limit = successors(tables, goal, place), limit_of(cost, shift)
            debt[0] += VISIT + 2 * (around.end - around.first)
            if debt[0] > patience:
                return False
            estimate = UNREACHABLE if limit == ANY or waiting == 0 else least_estimate(tables, goal, place)
            raised = UNREACHABLE if estimate == UNREACHABLE else min(max(estimate, limit + 1), BOUND_CAP)
        if waiting == 0:
            return depth != 0
        goal.bound[place] = raised
        waiting -= 1
        scan = state.scans[waiting]
        place, hit, at, end = signed(scan.place), scan.hit, signed(scan.at), signed(scan.end)
        cost, ways, depth = scan.cost, scan.ways, signed(scan.depth)
        first_tie, last_tie = signed(scan.first_tie), signed(scan.last_tie)


@inlined
def search_scale(tables: Tables, state: CpuState, goal: Goal) -> int:
    """Try growing limits, up to the budget. Any scale but the coarsest ends where its steps may be capped."""
    stack, scale, group = tables.stacks[goal.stack], signed(goal.scale), goal.destination // GROUP
    debt, refresh_debt = debt_of(tables, state, stack, scale, group), state.refresh_debt * stack.layers
    rough = not tables.has_onward
    short = may_be_short = rough and stack.per_seat != 0
    patience = min(debt[0] + (state.rough_debt if rough else state.search_debt) * stack.layers, refresh_debt)
    limit, rounds, highest = -1, 0, limit_of(goal.max_cost, goal.shift)
    while True:
        if debt[0] > patience:
            if rough and debt[0] <= refresh_debt:
                bound_by_landings(tables, state, goal)
                patience = min(debt[0] + state.search_debt * stack.layers, refresh_debt)
            else:
                refresh(tables, state, stack, scale, group)
                patience = NO_COST
            limit, rounds, rough, short = -1, 0, False, may_be_short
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
        goal.ties = search_short(tables, state, goal, limit, debt) if short and limit != ANY else GAVE_UP
        if goal.ties > 0:
            return FOUND
        short = goal.ties != GAVE_UP
        if not short and settle(tables, state, goal, limit, debt, patience):
            goal.cost = goal.labels[ORIGIN].cost
            return FOUND if goal.cost <= goal.max_cost else DEAD
        rounds += 1


@inlined
def take_labels(tables: Tables, state: CpuState, stack: int, destination: int) -> None:
    """Give the goal its set of labels. Those of earlier searches count if they have the same stack and destination."""
    number = 0 if is_plain() else remainder(destination, state.label_set_count)
    goal, kept = state.goal[0], state.label_sets[number]
    places = tables.root + 1
    if kept.stack != stack or kept.destination != destination or tables.stacks[stack].per_seat:
        if kept.base >> 31:
            clear_labels(tables, state)
        kept.base, kept.count, kept.stack, kept.destination = kept.base + kept.count, FIRST_LABEL, stack, destination
    goal.labels = advanced(state.results, number * (places + FIRST_LABEL))
    goal.numbers, goal.label_set, goal.base = advanced(state.numbers, number * places), number, kept.base


@compiled
def clear_labels(tables: Tables, state: CpuState) -> None:
    for place in range(state.label_set_count * (tables.root + 1)):
        state.numbers[place] = 0
    for number in range(state.label_set_count):
        kept = state.label_sets[number]
        kept.base, kept.count, kept.stack = 0, 0, -1


@compiled
def search(tables: Tables, state: CpuState, index: int) -> bool:
    """Whether a request can be served. If so, it is the goal, and labels lead from the root along its cheapest ways."""
    if state.inbound[state.requests[index].destination] == 0:
        return False
    state.searches += 1
    number = signed(tables.classes[class_of(tables, index)].stack)
    take_labels(tables, state, number, signed(state.requests[index].destination))
    scale, result = signed(tables.stacks[number].scales), TOO_FINE
    while result == TOO_FINE:
        scale -= 1
        aim(tables, state, index, scale)
        result = search_scale(tables, state, state.goal[0])
    return result == FOUND
