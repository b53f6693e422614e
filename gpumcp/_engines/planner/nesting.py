"""The compiled loops of `plan`: finding the sets of successors that nest, and the longest chain of flights."""

from typing import Any

from gpumcp._engines.layout.tables import STEP_INPUTS
from gpumcp._engines.native.compiler import compiled, inlined, signed
from gpumcp._engines.native.lanes import bit_count, lowest_bit
from gpumcp._engines.native.pointers import advanced, struct_at
from gpumcp._engines.planner.structs import CHAINS, FIRST_INPUT, PARENT, ROW, SET, SETS, WIDTH
from gpumcp._scenario.network import BLOCK

_LOOK_BACK = 256  # earlier sets of the city that are tried as a parent
_sets_at, _chains_at = struct_at(SETS), struct_at(CHAINS)


@inlined
def _blocks(low: int, high: int) -> range:
    return range(low // BLOCK, (high + BLOCK - 1) // BLOCK)


@inlined
def _between(low: int, high: int, block: int) -> int:
    """The bits of a block's flights in [low, high)."""
    low, high = max(low - BLOCK * block, 0), min(high - BLOCK * block, BLOCK)
    return (1 << high) - (1 << low) if low < high else 0


@inlined
def _word(sets: Any, index: int, block: int) -> int:
    within = _between(sets.low[index], sets.high[index], block) if index >= 0 else 0
    return signed(sets.words[sets.word_shift[index] + block]) & within if within else 0


@inlined
def _lacking(sets: Any, index: int, parent: int, low: int, high: int, block: int) -> int:
    """The flights of a set in [low, high) that its parent does not have. The parent -1 has none."""
    return _word(sets, index, block) & ~_word(sets, parent, block) & _between(low, high, block)


@inlined
def _count(sets: Any, index: int, parent: int, high: int) -> int:
    low, count = sets.low[index], 0
    for block in _blocks(low, high):
        count += bit_count(_lacking(sets, index, parent, low, high, block))
    return count


@inlined
def _steps_for(inputs: int) -> int:
    return (inputs + STEP_INPUTS - 1) // STEP_INPUTS


@inlined
def _contains(sets: Any, outer: int, inner: int) -> bool:
    for block in _blocks(sets.low[inner], sets.high[inner]):
        if _word(sets, inner, block) & ~_word(sets, outer, block):
            return False
    return True


@inlined
def _parent(sets: Any, index: int) -> tuple[int, int]:
    """The largest earlier set that this one contains, or -1, and its size."""
    parent, inherited, other = -1, 0, sets.previous[index]
    for _ in range(_LOOK_BACK):
        if other < 0 or inherited == sets.size[index]:
            break
        if inherited < sets.size[other] <= sets.size[index] and _contains(sets, index, other):
            parent, inherited = other, sets.size[other]
        other = sets.previous[other]
    return parent, inherited


@inlined
def _begin_step(sets: Any, room: int, index: int, row: int, parents_row: int) -> Any:
    """Steps past the table's room overwrite its last."""
    step = advanced(sets.table, WIDTH * min(sets.step_count, room - 1))
    sets.step_count += 1
    step[SET], step[ROW], step[PARENT] = index, row, parents_row
    for column in range(FIRST_INPUT, WIDTH):
        step[column] = sets.nowhere
    return step


@compiled
def _write(sets: Any, room: int, step: Any, column: int, parent: int, low: int, high: int) -> None:
    """Add what the parent lacks in [low, high) to a step, from this column on, and to more steps if need be."""
    index, row = signed(step[SET]), signed(step[ROW])
    for block in _blocks(low, high):
        lacking = _lacking(sets, index, parent, low, high, block)
        while lacking:
            if column == WIDTH:
                step, column = _begin_step(sets, room, index, row, row), FIRST_INPUT
            step[column] = BLOCK * block + lowest_bit(lacking)
            lacking &= lacking - 1
            column += 1


@inlined
def _extend_run(sets: Any, room: int, index: int, saving: int) -> bool:
    """Make the airport's run the set's unbroken part, once that would have saved as many steps as it takes."""
    run, low, high = sets.runs[sets.airport[index]], sets.unbroken[index], sets.high[index]
    grows = run.high == high and low <= run.low
    end = run.low if grows else high
    run.forgone += saving
    if run.forgone < _steps_for(end - low):
        return False
    if low < end:
        step = _begin_step(sets, room, index, run.row, run.row if grows else sets.nowhere)
        _write(sets, room, step, FIRST_INPUT, -1, low, end)
    run.low, run.high, run.forgone = low, high, 0
    return True


def write_steps(address: int, room: int) -> int:
    """Return how many steps there are. The table of `SETS` is whole if it had room for them."""
    sets = _sets_at(address)
    for index in range(sets.set_count):
        low, high, unbroken = sets.low[index], sets.high[index], sets.unbroken[index]
        size = sets.size[index] = _count(sets, index, -1, high)
        parent, inherited = _parent(sets, index)
        parents_row = sets.held_in[parent] if parent >= 0 else sets.nowhere
        if inherited == size and sets.row[index] > sets.nowhere:
            sets.held_in[index] = parents_row
            continue
        saving = _steps_for(size - inherited) - _steps_for(1 + _count(sets, index, parent, unbroken))
        # A saving of one step does not repay the run's own.
        uses_run = saving > 1 and _extend_run(sets, room, index, saving)
        step = _begin_step(sets, room, index, sets.row[index], parents_row)
        if uses_run:
            step[FIRST_INPUT] = sets.runs[sets.airport[index]].row
        _write(sets, room, step, FIRST_INPUT + uses_run, parent, low, unbroken if uses_run else high)
    return sets.step_count


def longest_chain(address: int, steps: int) -> int:
    """The most flights in any path, from the steps in `CHAINS`."""
    chains, longest = _chains_at(address), 0
    for index in range(steps):
        step = advanced(chains.table, WIDTH * index)
        most = signed(chains.depth[step[PARENT]])
        for column in range(FIRST_INPUT, WIDTH):
            most = max(most, chains.depth[step[column]] + (step[column] < chains.nowhere))
        chains.depth[step[ROW]] = most
        longest = max(longest, most)
    return longest + 1
