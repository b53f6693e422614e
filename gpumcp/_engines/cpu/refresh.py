"""Recomputes bounds in topological order: those of 32 destinations at once, one in each lane, or those of one.

A stack is done layer by layer, from the one without changes left. Two buffers take turns: `own` gets the flights of
this layer, while `below` has those of the layer below, and the sets that are made of them. Without a cap they are one.
"""

from gpumcp._engines.cpu.goal import bounds_to, debt_of, steps_of
from gpumcp._engines.cpu.state import CpuState, Goal
from gpumcp._engines.layout.structs import Pointer
from gpumcp._engines.layout.tables import ANY, BOUND_CAP, UNREACHABLE, Stack, Tables
from gpumcp._engines.native.compiler import compiled, inlined, is_plain, signed
from gpumcp._engines.native.lanes import Lanes, add, capped, load, minimum, splat, store, transpose, where
from gpumcp._engines.native.pointers import advanced, prefetch
from gpumcp._scenario.network import BLOCK

_AHEAD = 16


@inlined
def through(fresh: Pointer[int], step: Pointer[int], row: int) -> Lanes:
    return add(load(fresh, BLOCK * row), splat(step[row]))


@compiled
def refresh(tables: Tables, state: CpuState, stack: Stack, scale: int, group: int) -> None:
    step, program, count = steps_of(tables, state, stack, scale), tables.program, tables.instruction_count
    padded, stride = tables.padded, stack.layers * tables.padded
    stay, per_minute, shift = advanced(step, stack.stay), stack.per_minute, signed(stack.shift)
    own, below = state.fresh, advanced(state.fresh, BLOCK * tables.row_count if not is_plain() and stack.drop else 0)
    for layer in range(stack.layers):
        may_change = is_plain() or layer > 0 or stack.drop == 0
        for row in range(tables.flights, padded):
            store(own, BLOCK * row, splat(UNREACHABLE))
        for index in range(count):
            coming = program[min(index + _AHEAD, count - 1)]
            prefetch(own, BLOCK * coming.row)  # The other rows are mostly recent ones, or `nowhere`.
            prefetch(below, BLOCK * coming.input0)
            prefetch(step, coming.input0)
            prefetch(program, index + 4 * _AHEAD)
            do, best = program[index], splat(UNREACHABLE)
            if not is_plain() and do.input0 < 0:
                best = through(own, stay, ~do.input0)
            elif may_change:
                first = minimum(through(below, step, do.input0), through(below, step, do.input1))
                best = minimum(first, minimum(through(below, step, do.input2), through(below, step, do.input3)))
            after = minimum(capped(best, BOUND_CAP), load(own if do.parent < padded else below, BLOCK * do.parent))
            arriving = signed(do.city >> 5 == group) << (do.city & 31)
            finish = splat(per_minute * do.arrival >> shift)
            store(own if do.row < padded else below, BLOCK * do.row, where(arriving, finish, after))
        bound = advanced(bounds_to(tables, state, stack, scale, BLOCK * group), layer * padded)
        for flight in range(0, padded, BLOCK):
            for row in range(BLOCK):
                prefetch(own, BLOCK * (flight + BLOCK + row))
                prefetch(bound, row * stride + flight + BLOCK)
            transpose(advanced(own, BLOCK * flight), advanced(bound, flight), stride)
        own, below = below, own
    debt_of(tables, state, stack, scale, group)[0] = 0
    state.refreshes += 1
    state.work += count * stack.layers


@compiled
def refresh_one(tables: Tables, state: CpuState, goal: Goal) -> None:
    """In about a third of the time, since its rows stay in the cache and need no transposing."""
    step, program, padded, destination = goal.step, tables.program, tables.padded, goal.destination
    stay, per_minute, shift = advanced(step, goal.stay), goal.per_minute, signed(goal.shift)
    own, below = state.cells, advanced(state.cells, tables.row_count if not is_plain() and goal.drop else 0)
    for layer in range(goal.top // padded + 1):
        may_change = is_plain() or layer > 0 or goal.drop == 0
        own[tables.flights].after = own[tables.flights].through = UNREACHABLE
        for index in range(tables.instruction_count):
            prefetch(program, index + 4 * _AHEAD)
            do = program[index]
            after = signed((own if do.parent < padded else below)[do.parent].after)
            if not is_plain() and do.input0 < 0:
                after = min(after, capped_sum(own[~do.input0].after, stay[~do.input0]))
            elif may_change:
                first = min(signed(below[do.input0].through), signed(below[do.input1].through))
                after = min(after, first, signed(below[do.input2].through), signed(below[do.input3].through))
            after = per_minute * do.arrival >> shift if do.city == destination else after
            cell = (own if do.row < padded else below)[do.row]
            cell.after, cell.through = after, capped_sum(after, step[do.row])
        bound = advanced(goal.bound, layer * padded)
        for flight in range(tables.flights):
            bound[flight] = own[flight].after
        own, below = below, own
        state.work += tables.instruction_count // 4


@inlined
def capped_sum(after: int, step: int) -> int:
    """At most BOUND_CAP, unless it is unreachable. Comparisons here would become branches that cannot be predicted."""
    total = signed(after) + signed(step)
    excess = total - BOUND_CAP
    return (BOUND_CAP + (excess & (excess >> 63))) | (UNREACHABLE & ((ANY - total) >> 63))
