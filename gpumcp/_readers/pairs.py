"""The small tables of pairs: partnerships between carriers, and transfers between stations."""

from collections.abc import Callable

import numpy as np

from gpumcp import _limits
from gpumcp._readers.account import Account, some
from gpumcp._readers.frames import look_up
from gpumcp._readers.layout import Layout
from gpumcp._readers.table import Sources, open_tables

_PARTNERS = Layout("a table of partners", {"carrier": ("carrier",), "partner": ("partner",)})
_TRANSFERS = Layout(
    "a table of transfers", {"origin": ("origin",), "destination": ("destination", "dest"), "minutes": ("minutes",)}
)
_TRANSFER_ROWS = "rows of the transfers table"


def read_partners(sources: Sources, account: Account) -> list[tuple[str, str]]:
    """Pairs of a carrier and its partner, which is empty for a carrier that is listed without one."""
    tables = [table.read() for table in open_tables(sources, "`--partners`", (_PARTNERS,), account)]
    columns = [(rows.codes("carrier"), rows.codes("partner", optional=True)) for rows in tables]
    return [pair for carriers, partners in columns for pair in zip(carriers, partners, strict=True)]


def read_transfers(sources: Sources, airport_of: Callable[[str], int], account: Account) -> dict[tuple[int, int], int]:
    """Minutes by origin and destination, as `airport_of` numbers them. It gives -1 for a station without flights."""
    transfers: dict[tuple[int, int], int] = {}
    absent: set[str] = set()
    for rows in (table.read() for table in open_tables(sources, "`--transfers`", (_TRANSFERS,), account)):
        ends = [rows.codes(end) for end in ("origin", "destination")]
        origin, destination = (look_up(end, airport_of, np.int64) for end in ends)
        absent |= {code for end in ends for code in end.categories if airport_of(code) < 0}
        keep = account.sift(_TRANSFER_ROWS, {"an end outside the schedule": (origin < 0) | (destination < 0)})
        # Gaps are whole minutes, so a gap of at least 2.5 is one of at least 3.
        minutes = np.ceil(rows.needing(keep).numbers("minutes", 0, _limits.TRANSFER_MINUTES))
        for row in np.flatnonzero(keep).tolist():
            pair = int(origin[row]), int(destination[row])
            account.drop(_TRANSFER_ROWS, "repeated", pair in transfers)
            if (above := transfers.setdefault(pair, int(minutes[row]))) != minutes[row]:
                rows.fail(row, "minutes", f"differs from the {above} given before for this transfer. Delete one row.")
    if absent:
        account.warn(f"Transfers at stations without flights are dropped: {some(sorted(absent))}.")
    return transfers
