"""Recomputes bounds in topological order, for a group of destinations at once, one in each lane.

A stack is done layer by layer, from the one without changes left. Two buffers take turns: `own` gets the flights of
this layer, while `below` has those of the layer below, and the sets that are made of them. Without a cap they are one.
"""

from gpumcp._engines.cpu.goal import bounds_to, debt_of, finish_cost, steps_of
from gpumcp._engines.cpu.state import CpuState, Goal
from gpumcp._engines.layout.structs import Pointer
from gpumcp._engines.layout.tables import BOUND_CAP, GROUP, LOOK_AHEAD, NO_COST, UNREACHABLE, Stack, Tables
from gpumcp._engines.native.compiler import compiled, inlined, is_plain, signed
from gpumcp._engines.native.lanes import (
    Lanes,
    add,
    capped,
    load,
    load_group,
    minimum,
    raised,
    select,
    splat_group,
    store,
    transpose,
    where,
)
from gpumcp._engines.native.pointers import advanced, prefetch
from gpumcp._scenario.network import BLOCK

_ROUNDS = 8  # of a rough refresh


@inlined
def through(fresh: Pointer[int], step: Pointer[int], row: int) -> Lanes:
    return add(load_group(fresh, GROUP * row), splat_group(step[row]))


@compiled
def refresh(tables: Tables, state: CpuState, stack: Stack, scale: int, group: int) -> None:
    step, program, count = steps_of(tables, state, stack, scale), tables.program, tables.instruction_count
    padded, stride = tables.padded, stack.layers * tables.padded
    stay, per_minute, shift = advanced(step, stack.stay), stack.per_minute, signed(stack.shift)
    own, below = state.fresh, advanced(state.fresh, GROUP * tables.row_count if not is_plain() and stack.drop else 0)
    for layer in range(stack.layers):
        may_change = is_plain() or layer > 0 or stack.drop == 0
        for row in range(tables.flights, padded):
            store(own, GROUP * row, splat_group(UNREACHABLE))
        for index in range(count):
            coming = program[index + LOOK_AHEAD]
            prefetch(own, GROUP * coming.row)  # The other rows are mostly recent ones, or `nowhere`.
            prefetch(below, GROUP * coming.input0)
            do, best = program[index], splat_group(UNREACHABLE)
            if not is_plain() and do.input0 < 0:
                best = through(own, stay, ~do.input0)
            elif may_change:
                first = minimum(through(below, step, do.input0), through(below, step, do.input1))
                best = minimum(first, minimum(through(below, step, do.input2), through(below, step, do.input3)))
            after = minimum(
                capped(best, BOUND_CAP), load_group(own if do.parent < padded else below, GROUP * do.parent)
            )
            rows = own if do.row < padded else below
            if do.city & -GROUP == GROUP * group:
                after = where(1 << do.city % GROUP, splat_group(per_minute * do.arrival >> shift), after)
            store(rows, GROUP * do.row, after)
        bound = advanced(bounds_to(tables, state, stack, scale, GROUP * group), layer * padded)
        for flight in range(0, padded, BLOCK):
            for row in range(GROUP):
                prefetch(own, GROUP * (flight + BLOCK) + BLOCK * row)
                prefetch(bound, row * stride + flight + 2 * BLOCK)
            transpose(advanced(own, GROUP * flight), advanced(bound, flight), stride)
        own, below = below, own
    debt_of(tables, state, stack, scale, group)[0] = 0
    state.refreshes += 1
    state.work += count * stack.layers


@compiled
def bound_by_landings(tables: Tables, state: CpuState, goal: Goal) -> None:
    """A rough refresh of one destination: after any flight, passengers must still take one of its later landings.

    Each round takes the cheapest landing that leaves after that of the round before, and raises the bounds of the
    flights that arrive too late for all cheaper ones.
    """
    stack, arrivals, padded = tables.stacks[goal.stack], tables.arrivals, tables.padded
    landings = range(signed(goal.landings_before[0]), signed(goal.landings_before[padded // BLOCK]))
    too_late = cheapest = 0
    for _ in range(_ROUNDS):
        key = NO_COST
        for landing in landings:
            departure = signed(tables.schedule[tables.landings[landing]].departure)
            key = min(
                key, select(departure >= too_late, signed(goal.landing_step[landing]) << 32 | 2**31 - departure, key)
            )
        cheapest = min(key >> 32, UNREACHABLE)
        for layer in range(stack.layers):
            bound = advanced(goal.bound, layer * padded)
            for start in range(0, padded, BLOCK):
                store(bound, start, raised(load(bound, start), load(arrivals, start), too_late, cheapest))
        too_late = 2**31 - (key & 0xFFFFFFFF) + 1
        if cheapest == UNREACHABLE or too_late > 0xFFFF:
            break
    for landing in landings:
        flight = tables.landings[landing]
        for layer in range(stack.layers):
            goal.bound[layer * padded + flight] = finish_cost(tables, goal, flight) >> goal.shift
    state.work += padded // 8
