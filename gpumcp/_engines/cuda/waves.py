"""Packs the steps of a sweep into waves that a warp can run side by side."""

from dataclasses import replace

import numpy as np

from gpumcp._engines.layout.tables import STEP, STEP_INPUTS, SweepPlan, Tables
from gpumcp._engines.planner.plan import plan_sweep
from gpumcp._engines.sharing import once_for_each_basis
from gpumcp._scenario.problem import Basis

WAVE = 8


@once_for_each_basis
def device_tables(basis: Basis) -> Tables:
    return Tables(basis, in_waves(plan_sweep(basis)))


def in_waves(plan: SweepPlan) -> SweepPlan:
    """Each step goes to the first wave with room after those whose rows it needs. Idle places have row -1."""
    steps = plan.steps
    reads = zip(*(steps[name].tolist() for name in ("parent", *(f"input{k}" for k in range(STEP_INPUTS)))), strict=True)
    ready, unread = [0] * plan.rows, [0] * plan.rows  # the first wave after a row's last write, and its last use
    taken = [0] * (len(steps) + 1)
    onward = list(range(len(steps) + 1))  # leads past full waves
    places = []
    for row, read in zip(steps["row"].tolist(), reads, strict=True):
        wave = max(unread[row], *(ready[source] for source in read))
        while onward[wave] != wave:
            onward[wave] = onward[onward[wave]]
            wave = onward[wave]
        places.append(WAVE * wave + taken[wave])
        taken[wave] += 1
        if taken[wave] == WAVE:
            onward[wave] = wave + 1
        ready[row] = wave + 1
        for source in (row, *read):
            unread[source] = max(unread[source], wave + 1)
    packed = STEP.rows(WAVE * (max(places) // WAVE + 1), row=-1)
    packed[np.array(places)] = steps
    return replace(plan, steps=packed)
