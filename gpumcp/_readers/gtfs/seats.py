"""Seats by route, type of route, agency or feed, since GTFS has none."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from gpumcp import _limits
from gpumcp._arrays import Floats
from gpumcp._readers.frames import positions_in
from gpumcp._readers.layout import Layout
from gpumcp._readers.table import Table

_KEYS = {  # the narrowest first
    "route": ("route_id", "route", "route_short_name"),
    "route_type": ("route_type",),
    "agency": ("agency_id", "agency", "agency_name"),
    "feed": ("feed",),
}
LAYOUTS = tuple(
    Layout("a table of seats by route", {key: titles, "seats": ("seats", "capacity")}, _KEYS)
    for key, titles in _KEYS.items()
)


class VehicleSeats:
    """A row holds for the trips that match all its filled cells. The narrowest row wins."""

    def __init__(self, tables: Sequence[Table]) -> None:
        self._rules: dict[tuple[str, ...], float] = {}
        self._unused: dict[tuple[str, ...], str] = {}
        for rows in (table.read() for table in tables):
            counts = rows.numbers("seats", 0, _limits.SEATS_PER_FLIGHT, whole=True)
            cells = {key: list(rows.codes(key, optional=True)) for key in _KEYS}
            cells["route_type"] = _spelt(rows.numbers("route_type", whole=True, optional=True))
            for row, rule in enumerate(zip(*cells.values(), strict=True)):
                if self._rules.setdefault(rule, counts[row]) != counts[row]:
                    rows.fail(row, "seats", f"differs from the {self._rules[rule]:.0f} given before. Delete one row.")
                self._unused[rule] = rows.place(row)

    def of(self, trips: pd.DataFrame, feed: str) -> Floats:
        """The seats of each trip of a feed, or NaN for a trip that no row matches."""
        routes = trips.drop_duplicates("route_id").assign(feed=feed)
        routes["route_type"] = _spelt(routes["route_type"].to_numpy())
        spellings = [
            [routes[title].str.upper().to_numpy() for title in titles if title in routes] for titles in _KEYS.values()
        ]
        seats = np.full(len(routes), np.nan)
        for rule in sorted(self._rules, key=lambda rule: (list(map(bool, rule)), rule)):
            matches = np.ones(len(routes), dtype=bool)
            for cell, columns in zip(rule, spellings, strict=True):
                own = cell.removeprefix(f"{feed.upper()}:")
                matches &= np.any([column == own for column in columns], axis=0) | (not cell)
            seats[matches] = self._rules[rule]
            if matches.any():
                self._unused.pop(rule, None)
        return seats[positions_in(pd.Index(routes["route_id"]), trips["route_id"])]

    @property
    def unused(self) -> list[str]:
        """The places of the rows that have matched no trip so far."""
        return list(self._unused.values())


def _spelt(numbers: Floats) -> list[str]:
    return ["" if np.isnan(number) else f"{number:.0f}" for number in numbers]
