"""What a search is for, and where it can go from each place.

Where `is_plain()` holds there is one class, one layer and no trip. Asking for it only saves time.
"""

from typing import NamedTuple

import numpy as np

from gpumcp._engines.cpu.state import CpuState, Goal, Label
from gpumcp._engines.layout.structs import Pointer
from gpumcp._engines.layout.tables import ANY, BOUND_CAP, GROUP, NO_COST, SCALE_BITS, UNREACHABLE, Stack, Tables
from gpumcp._engines.native.compiler import inlined, is_plain, signed
from gpumcp._engines.native.lanes import (
    Lanes,
    add,
    at_most,
    least,
    load,
    minimum,
    select,
    splat,
    where,
)
from gpumcp._engines.native.pointers import advanced
from gpumcp._scenario.network import BLOCK


class Successors(NamedTuple):
    """The flights that can be changed to at a place. Adding `boarded` to one gives its price, and `below` its place."""

    words: Pointer[int]  # their masks, indexed by block
    first: int  # block
    end: int
    boarded: int
    below: int


@inlined
def remainder(number: int, divisor: int) -> int:
    """In 32 bits, which is several times quicker than in 64."""
    return signed(np.uint32(number) % np.uint32(divisor))


@inlined
def class_of(tables: Tables, index: int) -> int:
    return remainder(index, tables.class_count) if not is_plain() and tables.class_count > 1 else 0


@inlined
def flight_at(tables: Tables, place: int) -> int:
    return signed(place) if is_plain() or place < tables.padded else remainder(place, tables.padded)


@inlined
def steps_of(tables: Tables, state: CpuState, stack: Stack, scale: int) -> Pointer[int]:
    return advanced(state.step, stack.step_at + scale * tables.row_count)


@inlined
def first_bound(tables: Tables, stack: Stack, scale: int, destination: int) -> int:
    return stack.bound_at + (scale * tables.groups * BLOCK + destination) * stack.layers * tables.padded


@inlined
def bounds_to(tables: Tables, state: CpuState, stack: Stack, scale: int, destination: int) -> Pointer[int]:
    return advanced(state.bound, first_bound(tables, stack, scale, destination))


@inlined
def debt_of(tables: Tables, state: CpuState, stack: Stack, scale: int, group: int) -> Pointer[int]:
    return advanced(state.debt, (stack.debt_at + scale * tables.groups) * (BLOCK // GROUP) + group)


@inlined
def label_index(goal: Goal, place: int) -> int:
    """Positive if the place has a label."""
    return signed(goal.numbers[place]) - goal.base


@inlined
def label_of(goal: Goal, place: int) -> Label:
    return goal.labels[label_index(goal, place)]


@inlined
def limit_of(cost: int, shift: int) -> int:
    """The least limit that admits a cost."""
    return select(cost >> shift < BOUND_CAP, cost >> shift, ANY)


@inlined
def dearest(limit: int, shift: int) -> int:
    """The highest cost that a limit admits."""
    return select(limit == ANY, NO_COST, ((limit + 1) << shift) - 1)


@inlined
def aim(tables: Tables, state: CpuState, index: int, scale: int) -> None:
    """Make a request the goal."""
    goal, request, wants = state.goal[0], state.requests[index], tables.classes[class_of(tables, index)]
    stack = tables.stacks[wants.stack]
    goal.price, goal.step = advanced(state.price, stack.price_at), steps_of(tables, state, stack, scale)
    goal.bound = bounds_to(tables, state, stack, scale, signed(request.destination))
    goal.floors = advanced(state.floors, first_bound(tables, stack, scale, signed(request.destination)) // BLOCK)
    goal.landing_step = advanced(state.landing_step, stack.step_at + scale * tables.row_count)
    goal.landings_before = advanced(tables.landings_before, request.destination * (tables.padded // BLOCK + 1))
    goal.max_cost = tables.max_cost[index] if tables.has_max_cost else NO_COST
    goal.stack, goal.scale, goal.shift = wants.stack, scale, stack.shift - SCALE_BITS * scale
    goal.per_minute, goal.first, goal.stay, goal.drop = stack.per_minute, stack.first, stack.stay, stack.drop
    goal.top, goal.origin, goal.destination = wants.top, wants.roots + signed(request.origin), request.destination


@inlined
def successors(tables: Tables, goal: Goal, place: int) -> Successors:
    if place == tables.root:
        node, boarded, below = tables.nodes[goal.origin], signed(goal.first), signed(goal.top)
    else:
        flight = flight_at(tables, place)
        node, boarded, below = tables.nodes[flight], 0, place - flight - goal.drop
    first, below = signed(node.first_block), 0 if is_plain() else below
    end = first + signed(node.blocks) if below >= 0 else first  # Below the lowest layer, no change is left.
    words = advanced(tables.words, signed(node.word_start) - first)
    return Successors(words, first, end, boarded, below)


@inlined
def onward_of(tables: Tables, place: int) -> int:
    """The flight that passengers can stay aboard for, or -1. It comes before all changes in the order of ties."""
    if is_plain() or not tables.has_onward or place == tables.root:
        return -1
    return signed(tables.onward[flight_at(tables, place)])


@inlined
def estimates_of(goal: Goal, around: Successors, block: int) -> Lanes:
    """The step plus the bound of each flight in a block."""
    return add(load(goal.step, around.boarded + BLOCK * block), load(goal.bound, around.below + BLOCK * block))


@inlined
def candidates(goal: Goal, around: Successors, block: int, limit: int) -> int:
    """A bit for each successor in a block whose estimate fits the limit."""
    return at_most(estimates_of(goal, around, block), limit) & around.words[block]


@inlined
def least_estimate(tables: Tables, goal: Goal, place: int) -> int:
    """A bound on the cost after a place, from those of its successors."""
    around, onward, lowest = successors(tables, goal, place), onward_of(tables, place), splat(UNREACHABLE)
    for block in range(around.first, around.end):
        lowest = where(around.words[block], minimum(lowest, estimates_of(goal, around, block)), lowest)
    if onward < 0:
        return least(lowest)
    aboard = signed(goal.step[goal.stay + onward]) + signed(goal.bound[place - flight_at(tables, place) + onward])
    return min(least(lowest), aboard)


@inlined
def arrives(tables: Tables, goal: Goal, flight: int) -> bool:
    return tables.alights_in[flight] == goal.destination


@inlined
def finish_cost(tables: Tables, goal: Goal, flight: int) -> int:
    """The cost after a flight that arrives."""
    return goal.per_minute * tables.schedule[flight].arrival if goal.per_minute else 0
