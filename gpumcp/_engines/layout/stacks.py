"""Which layers the classes of a basis need, and how their costs are scaled into bounds."""

from typing import NamedTuple

import numpy as np

from gpumcp import _limits
from gpumcp._arrays import Array
from gpumcp._day.day import Flights
from gpumcp._engines.layout.tables import SCALE_BITS, STEP_CAP, Stack
from gpumcp._scenario.costs import Cost
from gpumcp._scenario.problem import Basis


class Stacks(NamedTuple):
    rows: Array  # of Stack
    of_class: list[int]
    top_layer: list[int]  # of each class
    lengths: dict[str, int]  # of the state's arrays that the stacks divide among them


def stack_up(basis: Basis, *, padded: int, row_count: int, destinations: int, groups: int, chain: int) -> Stacks:
    """Classes share a stack if they have the same cost, and either both or neither have a cap that can matter."""
    flights = basis.day.flights
    caps = [
        None if each.max_changes is None or each.max_changes >= chain - 1 else each.max_changes
        for each in basis.classes
    ]
    keys = [(each.cost, cap is not None) for each, cap in zip(basis.classes, caps, strict=True)]
    distinct = list(dict.fromkeys(keys))
    rows, lengths = [], dict.fromkeys(("price", "step", "bound", "debt"), 0)
    for cost, capped in distinct:
        layers = 1 + max(cap or 0 for cap, key in zip(caps, keys, strict=True) if key == (cost, capped))
        _limits.require_within("layers times flights", layers * padded, 2**31 - 1, "Lower `--max-changes`.")
        shift = _shift(cost, flights, chain)
        scales = _scales(cost, flights, shift)
        first = int(bool(cost.per_minute or cost.per_change))
        stay = int(bool(cost.per_change) and flights.onward is not None)
        rows.append(
            Stack.rows(
                1,
                **cost._asdict(),
                **{f"{name}_at": length for name, length in lengths.items()},
                first=first * row_count,
                stay=stay * 2 * row_count,
                layers=layers,
                drop=capped * padded,
                shift=shift,
                scales=scales,
                slack=_slack(cost, flights, shift),
                rounding=chain + 1 if shift else 0,
                graphs=flights.onward is None and not cost.per_minute and bool(cost.per_metre or cost.per_change),
            )
        )
        lengths["price"] += (1 + first + stay) * row_count
        lengths["step"] += (scales + first + stay) * row_count
        lengths["bound"] += scales * destinations * layers * padded
        lengths["debt"] += scales * groups
    tops = [cap or 0 for cap in caps]
    return Stacks(np.concatenate(rows, dtype=Stack.dtype), [distinct.index(key) for key in keys], tops, lengths)


def _shift(cost: Cost, flights: Flights, chain: int) -> int:
    """It keeps every step within STEP_CAP, and nearly every cheapest itinerary under BOUND_CAP.

    Past that, a search prunes nothing.
    """
    dearest_step = (
        cost.per_metre * max(2 * int(flights.length_m.max()), chain * int(flights.length_m.mean()) // 3)
        + cost.per_minute * int(flights.arrival.max() - flights.departure.min())
        + cost.per_change * min(chain, 4)
        + cost.per_seat * max(1, 256 // max(int(flights.seats.max()), 1))  # Small vehicles leave bits to spare.
    )
    return (dearest_step // STEP_CAP).bit_length()


def _scales(cost: Cost, flights: Flights, shift: int) -> int:
    """Under seats, enough for the step of a typical empty flight to be 64 or more."""
    typical = cost.per_seat // max(int(np.median(flights.seats)), 1)
    return 1 + max(0, -(-(shift + 7 - typical.bit_length()) // SCALE_BITS)) if cost.per_seat else 1


def _slack(cost: Cost, flights: Flights, shift: int) -> int:
    """About what the bounds of an itinerary lose to rounding: half a unit for each of its flights."""
    riding = 0 if flights.sequence is None else int(flights.sequence.mean()) - 1
    if cost.per_seat:
        return 1 + riding
    return 2 + riding * bool(cost.per_metre) if shift and (cost.per_metre or cost.per_change) else 0
