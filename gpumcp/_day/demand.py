"""Demand between cities, from rows that name airports."""

from collections.abc import Callable
from functools import cache

import numpy as np

from gpumcp._arrays import Array, Bools
from gpumcp._day.airports import airport_finder
from gpumcp._day.day import Day, Demand
from gpumcp._day.weights import Fares, summed_demand
from gpumcp._errors import GpumcpError
from gpumcp._readers.account import Account, some
from gpumcp._readers.airports import AirportTable
from gpumcp._readers.demand_tables import DEMAND_ROWS, read_demand_table
from gpumcp._readers.frames import look_up
from gpumcp._readers.table import Sources

_LARGE_SHARE = 0.25  # of the weight; about a tenth is usual, at airports outside the contiguous US


def city_finder(day: Day, airports: AirportTable) -> Callable[[str], int]:
    """Make a function that gives the city of an airport's code, or -1 if the day has no such airport."""
    return cache(airport_finder(day.airports.code, airports, day.airports.city.tolist()))


def demanded(
    origin: Array, destination: Array, weight: Array, count: int | Array, what: str, account: Account
) -> Bools:
    """Which rows are demand. The others are counted as dropped, each as `count` rows of the file."""
    faults = {
        "an end outside the schedule": (origin < 0) | (destination < 0),
        "inside one city": origin == destination,
        "zero weight": weight == 0,
    }
    return account.sift(what, faults, count)


def require_demand(what: str, share_kept: float, account: Account) -> None:
    counts = account.rows().get(what, {"read": 0, "kept": 0})
    if not counts["kept"]:
        reasons = "".join(f"; {reason}: {count:,}" for reason, count in account.dropped(what).items())
        raise GpumcpError(
            f"There is no demand in the {what} (read: {counts['read']:,}{reasons}). "
            "Give positive weights between airports of the schedule that lie in different cities."
        )
    if share_kept < 1 - _LARGE_SHARE:
        account.warn(f"{1 - share_kept:.0%} of the demand in the {what} is outside the schedule or inside one city.")


def warn_of_unknown(day: Day, codes: set[str], what: str, airports: AirportTable, account: Account) -> None:
    """Warn of codes that name no place. On a day of stations alone, an airport's code is such a code."""
    known = {code for code in codes if airports.stations_called(code) or (day.has_airports and airports.get(code))}
    if unknown := sorted(codes - known - {""}):
        account.warn(f"The {what} at unknown airports are dropped: {some(unknown)}. Check these codes.")
    city_of = city_finder(day, airports)
    doubtful = sorted(codes & airports.shadowed.keys())
    if lost := [f"{code} ({airports.shadowed[code]})" for code in doubtful if city_of(code) < 0]:
        account.warn(
            f"In the {what}, these codes are taken for airports outside the day, and dropped: {some(lost)}. "
            "To mean the station, write the code in brackets."
        )


def table_demand(day: Day, sources: Sources, airports: AirportTable, account: Account) -> Demand:
    city_of = city_finder(day, airports)
    rows = read_demand_table(sources, lambda code: city_of(code) >= 0, account)
    origin, destination = (look_up(rows[end], city_of, np.int32) for end in ("origin", "destination"))
    weight = rows["weight"].to_numpy()
    keep = demanded(origin, destination, weight, 1, DEMAND_ROWS, account)
    warn_of_unknown(
        day, {*rows["origin"].cat.categories, *rows["destination"].cat.categories}, DEMAND_ROWS, airports, account
    )
    share = np.average(keep, weights=weight / weight.max()) if keep.any() else 0
    require_demand(DEMAND_ROWS, share, account)
    weight, cents = weight[keep], rows["cents"].to_numpy()[keep]
    payers = np.ldexp(weight, -np.frexp(weight.max())[1]) * ~np.isnan(cents)  # Scaled exactly, so as not to overflow.
    return summed_demand(origin[keep], destination[keep], weight, Fares(payers, payers * np.nan_to_num(cents)))
