"""What spares a search under the seats cost, where every booking changes prices.

Prices only rise. So a nonstop flight that beats an old bound on all connections is still the cheapest, and those of a
request's ties whose cost has not changed are still all of its ties.
"""

from gpumcp._engines.cpu.goal import class_of, limit_of
from gpumcp._engines.cpu.short_search import least_changing
from gpumcp._engines.cpu.state import LEGS, CpuState
from gpumcp._engines.cpu.ties import forget, reserve
from gpumcp._engines.layout.structs import Pointer
from gpumcp._engines.layout.tables import NONSTOPS, PRICED, UNREACHABLE, Tables
from gpumcp._engines.native.compiler import inlined, signed
from gpumcp._engines.native.lanes import at_most, bit_count, leading, least, load_anywhere, minimum, nth_bit, splat
from gpumcp._engines.native.pointers import advanced
from gpumcp._scenario.network import BLOCK


@inlined
def choose_nonstop(tables: Tables, state: CpuState, index: int, tie_unit: float) -> int:
    """Under seats: one of the emptiest nonstop flights, if no connection can be as cheap; else -1."""
    request = state.requests[index]
    taken, count = advanced(state.taken, request.start), signed(request.count)
    if count <= BLOCK:
        lanes = leading(load_anywhere(taken, 0), count)
        fewest = least(lanes)
        bits = at_most(lanes, fewest)
        chosen = nth_bit(bits, int(tie_unit * bit_count(bits)))
    else:
        lanes, ties = splat(UNREACHABLE), 0
        for start in range(0, count, BLOCK):
            lanes = minimum(lanes, leading(load_anywhere(taken, start), min(count - start, BLOCK)))
        fewest = least(lanes)
        for start in range(0, count, BLOCK):
            ties += bit_count(at_most(leading(load_anywhere(taken, start), min(count - start, BLOCK)), fewest))
        rank, chosen = int(tie_unit * ties), 0
        while True:
            bits = at_most(load_anywhere(taken, chosen), fewest)
            if rank < bit_count(bits):
                break
            rank, chosen = rank - bit_count(bits), chosen + BLOCK
        chosen += nth_bit(bits, rank)
    return tables.landings[request.start + chosen] if 0 < state.enough[index] <= 0xFFFF - fewest else -1


@inlined
def bound_connections(tables: Tables, state: CpuState, index: int) -> None:
    """After a search: renew the seats that `choose_nonstop` asks for."""
    goal = state.goal[0]
    estimate = least_changing(tables, state, tables.root, limit_of(goal.cost + goal.cost // 4, goal.shift))
    per_seat = tables.stacks[goal.stack].per_seat
    too_dear = min(goal.max_cost, per_seat) + 1
    if estimate != UNREACHABLE:
        too_dear = min(max(estimate << goal.shift, 1), too_dear)
    enough = 1 + int(per_seat / too_dear)
    state.enough[index] = enough if enough <= 0xFFFF else 0


@inlined
def copy_path(source: Pointer[int], target: Pointer[int]) -> None:
    target[0], target[1], target[2] = source[0], source[1], source[2]


@inlined
def choose_found(tables: Tables, state: CpuState, index: int, tie_unit: float) -> None:
    """After a short search: write one of its ties to `state.path`, and remember them if they can spare a search."""
    goal, request = state.goal[0], state.requests[index]
    copy_path(advanced(state.found, LEGS * int(tie_unit * goal.ties)), state.path)
    if request.form == NONSTOPS and state.path[1] == tables.flights:
        bound_connections(tables, state, index)
        if 0 < state.enough[index] <= state.seats[state.path[0]]:
            return
    if goal.ties > 1:
        start = reserve(tables, state, 2 + LEGS * goal.ties) + 2
        request.form, request.start, request.count, request.width = PRICED, start, goal.ties, LEGS
        state.pool[start - 2], state.pool[start - 1] = goal.cost >> 31, goal.cost & 2**31 - 1
        for at in range(0, LEGS * goal.ties, LEGS):
            copy_path(advanced(state.found, at), advanced(state.pool, start + at))


@inlined
def choose_priced(tables: Tables, state: CpuState, index: int, tie_unit: float) -> bool:
    """Strike out the ties that have become dearer, and write one of the others to `state.path`, if there are any."""
    request, stack = state.requests[index], tables.stacks[tables.classes[class_of(tables, index)].stack]
    listed, price, kept = advanced(state.pool, request.start), advanced(state.price, stack.price_at), 0
    cost = signed(listed[-2]) << 31 | listed[-1]
    for at in range(0, LEGS * request.count, LEGS):
        first, second, third = listed[at], listed[at + 1], listed[at + 2]
        listed[LEGS * kept], listed[LEGS * kept + 1], listed[LEGS * kept + 2] = first, second, third
        kept += price[first] + price[second] + price[third] == cost
    copy_path(advanced(listed, LEGS * int(tie_unit * kept)), state.path)
    request.count = kept
    if kept <= 1:
        forget(tables, state, index)
    return kept > 0
