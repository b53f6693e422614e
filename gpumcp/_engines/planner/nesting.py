"""The compiled loops of `plan`: finding the sets of successors that nest, and the longest chain of flights."""

from gpumcp._engines.layout.structs import Pointer
from gpumcp._engines.layout.tables import INPUTS
from gpumcp._engines.native.compiler import compiled, inlined, signed
from gpumcp._engines.native.lanes import bit_count, lowest_bit
from gpumcp._engines.native.pointers import advanced, struct_at
from gpumcp._engines.planner.structs import FIRST_INPUT, PARENT, ROW, SET, WIDTH, Chains, Sets
from gpumcp._scenario.network import BLOCK

_LOOK_BACK = 256  # earlier sets of the city that are tried as a parent
_sets_at, _chains_at = struct_at(Sets), struct_at(Chains)


@inlined
def _blocks(low: int, high: int) -> range:
    return range(low // BLOCK, (high + BLOCK - 1) // BLOCK)


@inlined
def _between(low: int, high: int, block: int) -> int:
    """The bits of a block's flights in [low, high)."""
    low, high = max(low - BLOCK * block, 0), min(high - BLOCK * block, BLOCK)
    return (1 << high) - (1 << low) if low < high else 0


@inlined
def _word(sets: Sets, index: int, block: int) -> int:
    within = _between(sets.low[index], sets.high[index], block) if index >= 0 else 0
    return signed(sets.words[sets.word_shift[index] + block]) & within if within else 0


@inlined
def _lacking(sets: Sets, index: int, parent: int, low: int, high: int, block: int) -> int:
    """The flights of a set in [low, high) that its parent does not have. The parent -1 has none."""
    return _word(sets, index, block) & ~_word(sets, parent, block) & _between(low, high, block)


@inlined
def _count(sets: Sets, index: int, parent: int, high: int) -> int:
    low, count = sets.low[index], 0
    for block in _blocks(low, high):
        count += bit_count(_lacking(sets, index, parent, low, high, block))
    return count


@inlined
def _instructions_for(inputs: int) -> int:
    return (inputs + INPUTS - 1) // INPUTS


@inlined
def _contains(sets: Sets, outer: int, inner: int) -> bool:
    for block in _blocks(sets.low[inner], sets.high[inner]):
        if _word(sets, inner, block) & ~_word(sets, outer, block):
            return False
    return True


@inlined
def _parent(sets: Sets, index: int) -> tuple[int, int]:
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
def _begin_instruction(sets: Sets, room: int, index: int, row: int, parents_row: int) -> Pointer[int]:
    """Instructions past the table's room overwrite its last."""
    instruction = advanced(sets.table, WIDTH * min(sets.instruction_count, room - 1))
    sets.instruction_count += 1
    instruction[SET], instruction[ROW], instruction[PARENT] = index, row, parents_row
    for column in range(FIRST_INPUT, WIDTH):
        instruction[column] = sets.nowhere
    return instruction


@compiled
def _write(sets: Sets, room: int, instruction: Pointer[int], column: int, parent: int, low: int, high: int) -> None:
    """Add what the parent lacks in [low, high) to an instruction, from this column on, and to more if need be."""
    index, row = signed(instruction[SET]), signed(instruction[ROW])
    for block in _blocks(low, high):
        lacking = _lacking(sets, index, parent, low, high, block)
        while lacking:
            if column == WIDTH:
                instruction, column = _begin_instruction(sets, room, index, row, row), FIRST_INPUT
            instruction[column] = BLOCK * block + lowest_bit(lacking)
            lacking &= lacking - 1
            column += 1


@inlined
def _extend_run(sets: Sets, room: int, index: int, saving: int) -> bool:
    """Make the airport's run the set's unbroken part, once that would have saved as many instructions as it takes."""
    run, low, high = sets.runs[sets.airport[index]], sets.unbroken[index], sets.high[index]
    grows = run.high == high and low <= run.low
    end = run.low if grows else high
    run.forgone += saving
    if run.forgone < _instructions_for(end - low):
        return False
    if low < end:
        instruction = _begin_instruction(sets, room, index, run.row, run.row if grows else sets.nowhere)
        _write(sets, room, instruction, FIRST_INPUT, -1, low, end)
    run.low, run.high, run.forgone = low, high, 0
    return True


def write_instructions(address: int, room: int) -> int:
    """Return how many instructions there are. The table of `Sets` is whole if it had room for them."""
    sets = _sets_at(address)
    for index in range(sets.set_count):
        low, high, unbroken = sets.low[index], sets.high[index], sets.unbroken[index]
        size = sets.size[index] = _count(sets, index, -1, high)
        parent, inherited = _parent(sets, index)
        parents_row = sets.held_in[parent] if parent >= 0 else sets.nowhere
        if inherited == size and sets.row[index] > sets.nowhere:
            sets.held_in[index] = parents_row
            continue
        saving = _instructions_for(size - inherited) - _instructions_for(1 + _count(sets, index, parent, unbroken))
        # A saving of one instruction does not repay the run's own.
        uses_run = saving > 1 and _extend_run(sets, room, index, saving)
        instruction = _begin_instruction(sets, room, index, sets.row[index], parents_row)
        if uses_run:
            instruction[FIRST_INPUT] = sets.runs[sets.airport[index]].row
        _write(sets, room, instruction, FIRST_INPUT + uses_run, parent, low, unbroken if uses_run else high)
    return sets.instruction_count


def longest_chain(address: int, instructions: int) -> int:
    """The most flights in any path, from the instructions in `Chains`."""
    chains, longest = _chains_at(address), 0
    for index in range(instructions):
        instruction = advanced(chains.table, WIDTH * index)
        most = signed(chains.depth[instruction[PARENT]])
        for column in range(FIRST_INPUT, WIDTH):
            row = max(instruction[column], ~instruction[column])
            most = max(most, chains.depth[row] + (row < chains.nowhere))
        chains.depth[instruction[ROW]] = most
        longest = max(longest, most)
    return longest + 1
