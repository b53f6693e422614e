"""The compiled loops of `plan`: finding the sets of successors that nest, and the longest chain of flights."""

from typing import Any

from gpumcp._engines.cpu.compiler import inlined, signed
from gpumcp._engines.cpu.lanes import bit_count, lowest_bit
from gpumcp._engines.cpu.pointers import advanced, struct_at
from gpumcp._engines.layout.planning import CHAINS, FIRST_INPUT, PARENT, ROW, SET, SETS, WIDTH
from gpumcp._engines.layout.tables import STEP_INPUTS
from gpumcp._scenario.network import BLOCK

_LOOK_BACK = 256  # earlier sets of the city that are tried as a parent
_sets_at, _chains_at = struct_at(SETS), struct_at(CHAINS)


@inlined
def _blocks(sets: Any, index: int) -> range:
    return range(sets.low[index] // BLOCK, (sets.high[index] + BLOCK - 1) // BLOCK)


@inlined
def _word(sets: Any, index: int, block: int) -> int:
    low, high = sets.low[index] - BLOCK * block, sets.high[index] - BLOCK * block
    if low >= BLOCK or high <= 0 or low >= high:
        return 0
    return signed(sets.words[sets.word_shift[index] + block]) & (1 << min(high, BLOCK)) - (1 << max(low, 0))


@inlined
def _contains(sets: Any, outer: int, inner: int) -> bool:
    for block in _blocks(sets, inner):  # noqa: SIM110 (Numba has no generators in `all`)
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


def write_steps(address: int, room: int) -> int:
    """Fill the table of `SETS` with as many steps as it has room for, and return how many there are."""
    sets, count = _sets_at(address), 0
    for index in range(sets.set_count):
        size = 0
        for block in _blocks(sets, index):
            size += bit_count(_word(sets, index, block))
        sets.size[index] = size
        parent, inherited = _parent(sets, index)
        parents_row = sets.held_in[parent] if parent >= 0 else sets.nowhere
        if inherited == size and sets.row[index] > sets.nowhere:
            sets.held_in[index] = parents_row
            continue

        table, steps = advanced(sets.table, WIDTH * count), max(1, (size - inherited + STEP_INPUTS - 1) // STEP_INPUTS)
        count += steps
        if count > room:
            continue
        for at in range(0, WIDTH * steps, WIDTH):
            table[at + SET], table[at + ROW] = index, sets.row[index]
            table[at + PARENT] = sets.row[index] if at else parents_row
            for column in range(FIRST_INPUT, WIDTH):
                table[at + column] = sets.nowhere
        written = 0
        for block in _blocks(sets, index):
            lacking = _word(sets, index, block) & ~(_word(sets, parent, block) if parent >= 0 else 0)
            while lacking:
                at = WIDTH * (written // STEP_INPUTS) + FIRST_INPUT + written % STEP_INPUTS
                table[at] = BLOCK * block + lowest_bit(lacking)
                lacking &= lacking - 1
                written += 1
    return count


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
