"""Dropping the flights that lie outside the region or have no seats, and telling the user what that cost."""

import numpy as np
import pandas as pd

from gpumcp._arrays import Bools
from gpumcp._errors import GpumcpError
from gpumcp._readers.account import Account, some
from gpumcp._readers.airports import AirportTable
from gpumcp._readers.frames import look_up
from gpumcp._readers.region import Region
from gpumcp._readers.seats import tail_key
from gpumcp._readers.selection import SCHEDULE

_LARGE_SHARE = 0.1  # of the flights


def within_region(flights: pd.DataFrame, region: Region, table: AirportTable, account: Account) -> pd.DataFrame:
    """The flights that have both ends in the region."""
    codes = list({*flights["origin"].unique(), *flights["destination"].unique()})
    country = np.array([airport.country if airport else "" for airport in map(table.get, codes)], dtype=str)
    inside = dict(zip(codes, region.contains(*table.positions(codes), country).tolist(), strict=True))
    keep = look_up(flights["origin"], inside.get, bool) & look_up(flights["destination"], inside.get, bool)
    reason = f"outside {region.name}"
    account.drop(SCHEDULE, reason, ~keep)
    _warn_of_losses(flights, keep, reason, "Choose another with `--region`.", account)
    return flights[keep]


def with_seats(
    flights: pd.DataFrame, by_tail: dict[str, float], fill: int | str | None, account: Account
) -> pd.DataFrame:
    """Give each flight its own seats, or else its tail's, or else the fill. Drop a flight that has none of these."""
    listed = look_up(flights["tail"], lambda tail: by_tail.get(tail_key(tail), np.nan), float)
    seats = flights["seats"].where(flights["seats"].notna(), listed)
    if fill is not None and (lacking := seats.isna()).any():
        median = np.floor(seats.groupby(flights["carrier"], observed=True).transform("median") + 0.5)
        seats = seats.fillna(median if fill == "median" else fill)
        given = "their carrier's median seats" if fill == "median" else f"{fill} seats"
        account.note(f"{(lacking & seats.notna()).sum():,} flights without a seat count are given {given}.")
    keep = seats.notna().to_numpy()
    no_tail = (flights["tail"] == "").to_numpy() & bool(by_tail)
    account.drop(SCHEDULE, "no tail number", ~keep & no_tail)
    account.drop(SCHEDULE, "no seat count", ~keep & ~no_tail)
    remedy = "Give `--seats` of the schedule's year, or `--fill-seats`."
    _warn_of_losses(flights, keep, "without a seat count", remedy, account)
    return flights.assign(seats=seats)[keep]


def require_flights(flights: pd.DataFrame, source: str, account: Account) -> None:
    if flights.empty:
        reasons = "; ".join(f"{reason}: {count:,}" for reason, count in account.dropped(SCHEDULE).items())
        remedy = "Check `--date`, `--region`, `--airports` and `--seats` against it."
        raise GpumcpError(f"No {account.words('flights')} of {source} remain ({reasons}). {remedy}")


def _warn_of_losses(flights: pd.DataFrame, keep: Bools, why: str, remedy: str, account: Account) -> None:
    if keep.all() or not keep.any():
        return
    if (~keep).mean() > _LARGE_SHARE:
        account.warn(f"{(~keep).mean():.0%} of the flights ({(~keep).sum():,}) are {why}, and are dropped. {remedy}")
    kept = pd.Series(keep).groupby(flights["carrier"].to_numpy()).agg(["sum", "size"])
    for share, lost in (("All", kept["sum"] == 0), ("Most", (kept["sum"] > 0) & (2 * kept["sum"] < kept["size"]))):
        if lost.any():
            counts = some(f"{code} ({size - left:,} of {size:,})" for code, left, size in kept[lost].itertuples())
            account.warn(f"{share} flights of {counts} are {why}, and are dropped. {remedy}")
