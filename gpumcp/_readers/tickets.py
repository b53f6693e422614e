"""Tickets (DB1B Coupon, DB1B Market and DB1C) as directional markets and their legs."""

import logging
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from gpumcp._arrays import Array, Floats, Int32s, Int64s
from gpumcp._errors import GpumcpError
from gpumcp._readers.account import Account
from gpumcp._readers.demand_tables import COUPON_TITLES, fare_cents
from gpumcp._readers.frames import look_up
from gpumcp._readers.layout import Layout
from gpumcp._readers.rows import Rows
from gpumcp._readers.table import Sources, Table, open_tables

SURFACE = "--"  # the carrier of a leg that is not flown

_ENDS = {"origin": ("Origin",), "destination": ("Dest", "Destination"), "passengers": ("Passengers",)}
_FARE = {"fare": ("MktFare", "MARKET_FARE")}
_COUPON = Layout(
    "DB1B Coupon tickets",
    {"market": ("MktID",), "sequence": ("SeqNum",), **_ENDS},
    {"carrier": ("OpCarrier", "OPERATING_CARRIER")},
)
_MARKET = Layout(
    "DB1B Market or DB1C tickets",
    {"airports": ("AirportGroup",), "passengers": ("Passengers",)},
    {"carriers": ("OpCarrierGroup",), "market": ("MktID",), **_FARE},
)
_MARKET_ENDS = Layout(
    "DB1B Market or DB1C tickets",
    _ENDS,
    {"market": ("MktID",), "coupon": COUPON_TITLES, **_FARE},
)
_TWICE = "They are added up. Check that no rows are given twice, as by a Coupon and a Market file of one quarter."
_MOST_PASSENGERS = 10**9  # on one row
_MOST_COUPONS = 255
_AT_ONCE = 1 << 19  # markets


@dataclass(frozen=True, eq=False)
class Markets:
    """Market m has the legs from `start[m]` up to `start[m + 1]`, in order. Legs index into `codes`."""

    codes: list[str]  # of airports and carriers; the carrier is empty where the file does not give the legs
    start: Int64s
    origin: Int32s
    destination: Int32s
    carrier: Int32s
    passengers: Floats
    count: Int64s  # how many of the file's markets each stands for
    payers: Floats  # the passengers whose fare is known
    cents: Floats  # what they paid together


def read_tickets(sources: Sources, account: Account) -> Iterator[Markets]:
    """Recognize the files now, and read them in batches as the result is iterated."""
    tables = open_tables(sources, "`--tickets`", (_COUPON, _MARKET, _MARKET_ENDS), account)
    for table in tables:
        if "coupon" in table:
            raise _unjoinable(table)
    return _all_markets(tables, account)


def _all_markets(tables: list[Table], account: Account) -> Iterator[Markets]:
    """Read the files, and warn of markets that are given twice.

    Those show by their ids, which BTS never uses again, or else by two files that have the same totals.
    """
    ids: list[Array] = [np.zeros(0)]
    totals: dict[tuple[float, ...], str] = {}
    for table in tables:
        total = np.zeros(2)
        for markets in (_coupons if table.layout is _COUPON else _markets)(table, ids):
            total += markets.count.sum(), markets.passengers.sum()
            yield markets
        if (earlier := totals.get(tuple(total))) and total.any() and "market" not in table:
            account.warn(f"{table.name} has the same markets and passengers in all as {earlier}. {_TWICE}")
        totals[tuple(total)] = table.name
    if repeats := _repeats(ids):
        account.warn(f"{repeats:,} ticket markets repeat the MktID of another. {_TWICE}")


def _repeats(ids: list[Array]) -> int:
    joined = np.concatenate(ids)
    joined.sort()
    return int(np.count_nonzero(joined[1:] == joined[:-1]))


def _unjoinable(table: Table) -> GpumcpError:
    return GpumcpError(
        f"{table.name} holds coupons, but lacks the column MktID or SeqNum that joins them into markets. "
        "Download it again with MKT_ID and SEQ_NUM."
    )


class _Numbering(dict[str, int]):
    """Gives each new code the next number."""

    def __missing__(self, code: str) -> int:
        self[code] = len(self)
        return self[code]


def _passengers(rows: Rows) -> Floats:
    return rows.numbers("passengers", 0, _MOST_PASSENGERS)


def _coupons(table: Table, ids: list[Array]) -> Iterator[Markets]:
    """Join coupons into markets, whose ids are added to `ids`.

    A market's coupons lie anywhere in the file, so all are held at once, in 28 bytes each.
    """
    logging.getLogger("gpumcp").info("Reading the coupons of %s", table.name)
    numbers = _Numbering()
    parts: dict[str, list[Array]] = {name: [] for name in ("key", "origin", "destination", "carrier", "passengers")}
    for rows in table.batches():
        market = rows.numbers("market", 0, 2**53, whole=True).astype(np.int64)
        sequence = rows.numbers("sequence", 0, _MOST_COUPONS, whole=True).astype(np.int64)
        parts["key"].append(market * (_MOST_COUPONS + 1) + sequence)
        parts["passengers"].append(_passengers(rows))
        for name in ("origin", "destination", "carrier"):
            parts[name].append(look_up(rows.codes(name, optional=name == "carrier"), numbers.__getitem__, np.int32))
    columns = {name: np.concatenate(parts.pop(name)) for name in list(parts)}
    order = np.argsort(columns["key"])
    for name in columns:
        columns[name] = columns[name][order]
    key = columns["key"]
    if (repeated := key[1:] == key[:-1]).any():
        market_id, coupon = divmod(int(key[repeated.argmax()]), _MOST_COUPONS + 1)
        raise GpumcpError(
            f"{table.name} has coupon {coupon} of market {market_id} twice. A spreadsheet may have rounded the "
            "market ids, or rows are repeated: use the file as it was downloaded."
        )
    start = np.append(np.flatnonzero(np.diff(key // (_MOST_COUPONS + 1), prepend=-1)), len(key))
    ids.append((key[start[:-1]] // (_MOST_COUPONS + 1)).astype(np.float64))
    for at in range(0, len(start) - 1, _AT_ONCE):
        bounds = start[at : at + _AT_ONCE + 1]
        legs = {name: columns[name][bounds[0] : bounds[-1]] for name in ("origin", "destination", "carrier")}
        passengers = columns["passengers"][bounds[:-1]]
        no_fares: dict[str, Array] = dict.fromkeys(("payers", "cents"), np.zeros(len(passengers)))
        count = np.ones(len(passengers), dtype=np.int64)
        yield Markets(list(numbers), bounds - bounds[0], **legs, passengers=passengers, count=count, **no_fares)


def _markets(table: Table, all_ids: list[Array]) -> Iterator[Markets]:
    """Millions of rows name far fewer itineraries, so rows are summed before their text is split."""
    logging.getLogger("gpumcp").info("Reading the markets of %s", table.name)
    grouped = "airports" in table
    texts = _Numbering()
    sums, ids, unpriced = [], [np.zeros(0)], 0
    for rows in table.batches():
        first, second = ("airports", "carriers") if grouped else ("origin", "destination")
        if grouped:
            wrong = look_up(rows.codes(first), lambda text: ":" not in text, bool)
            rows.refuse(wrong, first, "is not a list of airports such as ATL:MCO. Correct it, or delete the row.")
        one = look_up(rows.codes(first), texts.__getitem__, np.int64)
        other = look_up(rows.codes(second, optional=grouped), texts.__getitem__, np.int64)
        lenient = rows.lenient()  # Demand needs no fares, and it needs ids only to tell coupons from markets.
        passengers, cents = _passengers(rows), fare_cents(lenient)
        unpriced += int(np.isnan(cents).sum()) if "fare" in rows else 0
        paid = {"payers": passengers * ~np.isnan(cents), "cents": passengers * np.nan_to_num(cents)}
        frame = pd.DataFrame({"key": (one << 32) + other, "passengers": passengers, "count": 1, **paid})
        sums.append(frame.groupby("key").sum())
        ids += [(lenient if grouped else rows).numbers("market")] if "market" in rows else []
    if not grouped and _repeats(ids):
        raise _unjoinable(table)
    all_ids += ids
    if unpriced:
        table.account.note(
            f"{unpriced:,} markets of {table.name} have no readable fare, and are left out of mean fares."
        )
    if not grouped and "market" not in table:
        table.account.note(f"Each row of {table.name} is taken as a whole market. Coupons need MktID and SeqNum.")
    yield _split_into_legs(pd.concat(sums).groupby(level=0).sum(), list(texts), grouped=grouped)


def _split_into_legs(total: pd.DataFrame, spelt: list[str], *, grouped: bool) -> Markets:
    """Each key of `total` packs two positions in `spelt`: of ATL:ORD:DEN and DL:UA if `grouped`, else of two ends."""
    numbers = _Numbering()
    legs: list[int] = []
    start = [0]
    for key in total.index.tolist():
        left, right = spelt[key >> 32], spelt[key & 0xFFFFFFFF]
        airports, carriers = (left.split(":"), right.split(":")) if grouped else ([left, right], [""])
        if len(carriers) != len(airports) - 1:
            carriers = [""] * (len(airports) - 1)
        for leg in zip(airports, airports[1:], carriers, strict=False):
            legs += (numbers[code.strip()] for code in leg)
        start.append(len(legs) // 3)
    origin, destination, carrier = np.array(legs, dtype=np.int32).reshape(-1, 3).T
    return Markets(
        list(numbers), np.array(start), origin, destination, carrier, **{name: total[name].to_numpy() for name in total}
    )
