"""Partnerships between carriers: given, inferred from tickets, or read off the schedule."""

from collections import Counter
from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd

from gpumcp._arrays import Int32s
from gpumcp._readers.account import Account, some

THRESHOLD = 0.1

Pair = tuple[str, str]

_TABLE = "rows of the partners table"


def choose_partners(
    carriers: tuple[str, ...],
    given: list[Pair] | None,
    two_flights: Mapping[Pair, float],
    flights: pd.DataFrame,
    threshold: float,
    account: Account,
) -> Int32s | None:
    """The partnerships of the first source that has any: the user's table, the tickets, or the schedule."""
    if given is not None:
        return _given(carriers, given, account)
    marketed = flights[["marketing", "carrier"]].drop_duplicates().itertuples(index=False, name=None)
    for pairs, source in (
        (partners_in_tickets(two_flights, threshold), "the tickets' two-flight markets"),
        (marketed, "the schedule's marketing and operating carriers"),
    ):
        if len(rows := _rows(carriers, pairs)):
            named = some((f"{carriers[one]}-{carriers[other]}" for one, other in rows), 40)
            account.note(f"Partnerships are taken from {source}: {named}.")
            return rows
    account.note("No partnerships are known, so partial cooperation cannot be run. Give `--partners` for that.")
    return None


def partners_in_tickets(two_flights: Mapping[Pair, float], threshold: float) -> list[Pair]:
    """Two carriers are partners if either has more than `threshold` of its two-flight passengers with the other."""
    shared: Counter[Pair] = Counter()
    total: Counter[str] = Counter()
    for pair, passengers in two_flights.items():
        shared.update({(min(pair), max(pair)): passengers})
        total.update(dict.fromkeys(pair, passengers))  # A market of one carrier counts once.
    return [pair for pair, both in shared.items() if both and both / min(total[code] for code in pair) > threshold]


def _given(carriers: tuple[str, ...], pairs: list[Pair], account: Account) -> Int32s:
    account.read(_TABLE, len(pairs))
    account.drop(_TABLE, "no partner", sum(not partner for _, partner in pairs))
    pairs = [pair for pair in pairs if pair[1]]
    absent = {code for pair in pairs for code in pair} - set(carriers)
    account.drop(_TABLE, "a carrier without flights", sum(not absent.isdisjoint(pair) for pair in pairs))
    if absent:
        account.note(f"These carriers of the partners table have no flights: {some(sorted(absent))}.")
    if not len(rows := _rows(carriers, pairs)):
        account.warn("The partners table joins no two carriers of the day, so partial cooperation equals none.")
    return rows


def _rows(carriers: tuple[str, ...], pairs: Iterable[Pair]) -> Int32s:
    """The pairs as in `Day.partners`, without those that name an unknown carrier."""
    number = {code: at for at, code in enumerate(carriers)}
    known = {tuple(sorted({number[code] for code in pair})) for pair in pairs if number.keys() >= {*pair}}
    return np.array(sorted(pair for pair in known if len(pair) == 2), dtype=np.int32).reshape(-1, 2)
