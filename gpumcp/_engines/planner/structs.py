"""What the planner of sweeps hands to its compiled loops."""

import numpy as np

from gpumcp._engines.layout.structs import Pointer, Struct
from gpumcp._engines.layout.tables import STEP_INPUTS

# The columns of a table of steps.
SET, ROW, PARENT, FIRST_INPUT = range(4)
WIDTH = FIRST_INPUT + STEP_INPUTS

# A row that serves one airport, and holds all its departures in [low, high). `forgone` counts the steps that it would
# have saved since it last grew.
RUN = Struct("Run", row=np.int64, low=np.int64, high=np.int64, forgone=np.int64)

# In the order of the sweep. A set is a flight's mask, cut to the flights in [low, high).
SETS = Struct(
    "Sets",
    set_count=np.int64,
    nowhere=np.int64,
    words=Pointer(np.uint32),
    word_shift=Pointer(np.int64),  # the word of block b is words[word_shift + b]
    low=Pointer(np.int64),
    high=Pointer(np.int64),
    unbroken=Pointer(np.int64),  # the set has every flight from this one up to `high`
    airport=Pointer(np.int64),
    row=Pointer(np.int64),
    previous=Pointer(np.int64),  # the last set before it that may be its parent, or -1
    # Filled in.
    step_count=np.int64,
    runs=Pointer(RUN),
    size=Pointer(np.int64),
    held_in=Pointer(np.int64),  # its row, or for a half that adds nothing to its parent, the parent's
    table=Pointer(np.int32),
)

# `depth` has a zero for each row.
CHAINS = Struct("Chains", nowhere=np.int64, table=Pointer(np.int32), depth=Pointer(np.int32))
