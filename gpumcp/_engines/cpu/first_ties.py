"""Makes the first search of each request once, for all realizations and disruptions of a basis.

Under any cost but seats, a request's cheapest itineraries in the empty network stay its cheapest for as long as one of
them has seats. A removed flight counts as a full one, so every realization can start by remembering them.
"""

import numpy as np

from gpumcp._arrays import Array
from gpumcp._engines.contract import Job
from gpumcp._engines.cpu.code import compiled_advance
from gpumcp._engines.cpu.state import CpuLayout
from gpumcp._engines.layout.packing import FirstTies, PackedTables
from gpumcp._engines.layout.state import FINISHED, Tuning
from gpumcp._engines.planner.plan import plan_refresh
from gpumcp._engines.sharing import once_for_each_basis
from gpumcp._memory import require_memory
from gpumcp._scenario.problem import Basis, Problem

_LEAST_AGENTS = 0.1  # A request that expects fewer before the seats run out seldom finds its first ties still there.
_MANY_AGENTS = 30  # Requests that expect so many are surveyed first, and their ties lie together in the cache.


@once_for_each_basis
def first_ties(basis: Basis) -> FirstTies | None:
    """None if no request would gain from them."""
    wanted = _wanted(basis)
    if not len(wanted):
        return None
    advance, tables, tuning = compiled_advance(basis), PackedTables(basis, plan_refresh(basis)), Tuning(label_bytes=0)
    layout = CpuLayout(tables, tuning, logged=False, light=True, surveyed=len(wanted))
    require_memory(layout.block.size, "one realization", "Set `--max-layover`, or use a smaller day.")
    memory = layout.block.allocate()
    layout.prepare(memory, tables, Job(Problem(basis, basis.scenario, basis.day.flights.seats > 0, 0), 0, 0))
    layout.block.array(memory, "survey")[:] = wanted
    while advance(memory.ctypes.data, tuning.stretch) != FINISHED:
        pass
    pool = layout.block.array(memory, "pool")[: layout.block.scalars(memory)["pool_used"]]
    return FirstTies(layout.block.array(memory, "requests").copy(), pool.copy())


def _wanted(basis: Basis) -> Array:
    """The requests in the order of their stacks and destinations, so that a search can use the labels of the last."""
    agents = basis.weights * (basis.day.flights.seats.sum(dtype=np.int64) / basis.weights.sum())
    remembers = np.array([not each.cost.per_seat for each in basis.classes])
    pair, number = np.nonzero((agents >= _LEAST_AGENTS).reshape(-1, len(remembers)) & remembers)
    index = pair * len(remembers) + number
    return index[np.lexsort((basis.demand.destination[pair], number, agents[index] < _MANY_AGENTS))]
