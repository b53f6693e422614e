"""Recomputes bounds in topological order: those of 32 destinations at once, one in each lane, or those of one."""

from typing import Any

from gpumcp._engines.cpu.bounds import bounds_to, debt_of, steps_from
from gpumcp._engines.layout.tables import BOUND_CAP, UNREACHABLE
from gpumcp._engines.native.compiler import compiled, inlined, signed
from gpumcp._engines.native.lanes import add, capped, load, minimum, splat, store, transpose, where
from gpumcp._engines.native.pointers import advanced, prefetch
from gpumcp._scenario.network import BLOCK

_AHEAD = 16


@inlined
def through(swept: Any, step: Any, row: int) -> Any:
    return add(load(swept, BLOCK * row), splat(step[row]))


@compiled
def sweep(tables: Any, state: Any, group: int) -> None:
    swept, step, steps, count = state.swept, steps_from(tables, state, 0), tables.steps, tables.step_count
    for index in range(count):
        coming = steps[min(index + _AHEAD, count - 1)]
        prefetch(swept, BLOCK * coming.row)  # The other rows are mostly recent ones, or `nowhere`.
        prefetch(swept, BLOCK * coming.input0)
        prefetch(step, coming.input0)
        prefetch(steps, index + 4 * _AHEAD)
        do = steps[index]
        first = minimum(through(swept, step, do.input0), through(swept, step, do.input1))
        second = minimum(through(swept, step, do.input2), through(swept, step, do.input3))
        after = minimum(capped(minimum(first, second), BOUND_CAP), load(swept, BLOCK * do.parent))
        lands_here = (do.city >> 5 == group) << (do.city & 31)
        store(swept, BLOCK * do.row, where(lands_here, splat(do.finish), after))
    padded = tables.padded
    bound = bounds_to(tables, state, BLOCK * group)
    for flight in range(0, padded, BLOCK):
        for row in range(BLOCK):
            prefetch(swept, BLOCK * (flight + BLOCK + row))
            prefetch(bound, row * padded + flight + BLOCK)
        transpose(advanced(swept, BLOCK * flight), advanced(bound, flight), padded)
    debt_of(tables, state, group)[0] = 0
    state.sweeps += 1
    state.work += count


@compiled
def sweep_one(tables: Any, state: Any, destination: int) -> None:
    """In about a third of the time, since its rows stay in the cache and need no transposing."""
    cells, step, steps = state.cells, steps_from(tables, state, 0), tables.steps
    cells[tables.flights].after = cells[tables.flights].through = UNREACHABLE
    for index in range(tables.step_count):
        prefetch(steps, index + 4 * _AHEAD)
        do = steps[index]
        first = min(signed(cells[do.input0].through), signed(cells[do.input1].through))
        second = min(signed(cells[do.input2].through), signed(cells[do.input3].through))
        after = min(first, second, signed(cells[do.parent].after))
        after = signed(do.finish) if do.city == destination else after
        total, cell = after + signed(step[do.row]), cells[do.row]
        cell.after, cell.through = after, min(total, BOUND_CAP) | UNREACHABLE * (total >= UNREACHABLE)
    bound = bounds_to(tables, state, destination)
    for flight in range(tables.flights):
        bound[flight] = cells[flight].after
    state.work += tables.step_count // 4
