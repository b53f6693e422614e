"""Where the steps and bounds of the scale in use are, and what they mean."""

from typing import Any

from gpumcp._engines.layout.tables import ANY, BOUND_CAP, SCALE_BITS
from gpumcp._engines.native.compiler import inlined
from gpumcp._engines.native.pointers import advanced
from gpumcp._scenario.network import BLOCK


@inlined
def shift_of(tables: Any, scale: int) -> int:
    return tables.shift - SCALE_BITS * scale


@inlined
def steps_from(tables: Any, state: Any, offset: int) -> Any:
    return advanced(state.step, state.scale * tables.rows + offset)


@inlined
def bounds_to(tables: Any, state: Any, destination: int) -> Any:
    return advanced(state.bound, (state.scale * tables.groups * BLOCK + destination) * tables.padded)


@inlined
def debt_of(tables: Any, state: Any, group: int) -> Any:
    return advanced(state.debt, state.scale * tables.groups + group)


@inlined
def budget_of(cost: int, shift: int) -> int:
    """The least budget that admits a cost."""
    return cost >> shift if cost >> shift < BOUND_CAP else ANY
