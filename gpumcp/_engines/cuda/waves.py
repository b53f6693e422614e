"""Packs the instructions of a refresh into waves that a warp can run side by side."""

from dataclasses import replace

import numpy as np

from gpumcp._engines.cpu.first_ties import first_ties
from gpumcp._engines.layout.packing import PackedTables, RefreshPlan
from gpumcp._engines.layout.tables import INPUTS, Instruction
from gpumcp._engines.planner.plan import plan_refresh
from gpumcp._engines.sharing import once_for_each_basis
from gpumcp._scenario.problem import Basis

WARP = 32
SLICE = 8  # bounds that a lane loads at once, and so the destinations that a warp refreshes together


@once_for_each_basis
def device_tables(basis: Basis) -> PackedTables:
    return PackedTables(basis, in_waves(plan_refresh(basis)), first_ties(basis))


def in_waves(plan: RefreshPlan) -> RefreshPlan:
    """Each instruction goes to the first wave with room after those whose rows it needs. Idle places have row -1."""
    program = plan.program
    sources = (program[name] for name in ("parent", *(f"input{k}" for k in range(INPUTS))))
    reads = zip(*(np.maximum(rows, ~rows).tolist() for rows in sources), strict=True)
    ready, unread = (
        [0] * plan.row_count,
        [0] * plan.row_count,
    )  # the first wave after a row's last write, and its last use
    taken = [0] * (len(program) + 1)
    onward = list(range(len(program) + 1))  # leads past full waves
    places = []
    for row, read in zip(program["row"].tolist(), reads, strict=True):
        wave = max(unread[row], *(ready[source] for source in read))
        while onward[wave] != wave:
            onward[wave] = onward[onward[wave]]
            wave = onward[wave]
        places.append(WARP * wave + taken[wave])
        taken[wave] += 1
        if taken[wave] == WARP:
            onward[wave] = wave + 1
        ready[row] = wave + 1
        for source in (row, *read):
            unread[source] = max(unread[source], wave + 1)
    packed = Instruction.rows(WARP * (max(places) // WARP + 1), row=-1)
    packed[np.array(places)] = program
    return replace(plan, program=packed, group=SLICE)
