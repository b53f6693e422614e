"""Recomputes the bounds of 32 destinations at once, one in each lane, in topological order."""

from typing import Any

from gpumcp._engines.cpu.compiler import compiled, inlined
from gpumcp._engines.cpu.lanes import add, capped, load, minimum, splat, store, transpose, where
from gpumcp._engines.cpu.pointers import advanced, prefetch
from gpumcp._engines.layout.tables import BOUND_CAP
from gpumcp._scenario.network import BLOCK

_AHEAD = 16


@inlined
def through(swept: Any, step: Any, row: int) -> Any:
    return add(load(swept, BLOCK * row), splat(step[row]))


@compiled
def sweep(tables: Any, state: Any, group: int) -> None:
    swept, step, steps, count = state.swept, state.step, tables.steps, tables.step_count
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
    bound = advanced(state.bound, BLOCK * group * padded)
    for flight in range(0, padded, BLOCK):
        for row in range(BLOCK):
            prefetch(swept, BLOCK * (flight + BLOCK + row))
            prefetch(bound, row * padded + flight + BLOCK)
        transpose(advanced(swept, BLOCK * flight), advanced(bound, flight), padded)
    state.debt[group] = 0
    state.sweeps += 1
    state.work += count
