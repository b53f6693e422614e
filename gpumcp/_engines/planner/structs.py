"""What the planner of refreshes hands to its compiled loops."""

from gpumcp._engines.layout.structs import I32, I64, U32, Pointer, Struct
from gpumcp._engines.layout.tables import INPUTS

# The columns of a table of instructions.
SET, ROW, PARENT, FIRST_INPUT = range(4)
WIDTH = FIRST_INPUT + INPUTS


class Run(Struct):
    """A row that serves one airport, and holds all its departures in [low, high)."""

    row: I64
    low: I64
    high: I64
    forgone: I64  # the instructions that it would have saved since it last grew


class Sets(Struct):
    """In the order of the refresh. A set is a flight's mask, cut to the flights in [low, high)."""

    set_count: I64
    nowhere: I64
    words: Pointer[U32]
    word_shift: Pointer[I64]  # the word of block b is words[word_shift + b]
    low: Pointer[I64]
    high: Pointer[I64]
    unbroken: Pointer[I64]  # the set has every flight from this one up to `high`
    airport: Pointer[I64]
    row: Pointer[I64]
    previous: Pointer[I64]  # the last set before it that may be its parent, or -1
    # Filled in.
    instruction_count: I64
    runs: Pointer[Run]
    size: Pointer[I64]
    held_in: Pointer[I64]  # its row; or its parent's, if it adds nothing to that and its row is no flight's
    table: Pointer[I32]


class Chains(Struct):
    nowhere: I64
    table: Pointer[I32]
    depth: Pointer[I32]  # a zero for each row
