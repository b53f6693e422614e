"""Which services of a feed run on which dates."""

from dataclasses import dataclass

import numpy as np

from gpumcp._arrays import Array, Bools, Int64s
from gpumcp._readers.dates import date_order, day_text, read_moments, span_text
from gpumcp._readers.gtfs.feed import WEEKDAYS, Feed, ids
from gpumcp._readers.rows import Rows

_ADDED, _REMOVED = 1, 2
_SEARCHED_DAYS = 400


@dataclass(frozen=True, eq=False)
class Calendar:
    """Dates are day numbers. The arrays have a row for each row of calendar.txt."""

    service: Array
    first: Int64s
    last: Int64s
    weekdays: Bools  # [row, weekday], from Monday
    exceptions: dict[tuple[int, int], set[str]]  # the services, by date and type

    def services_on(self, day: int) -> set[str]:
        weekday = (day + 3) % 7  # Day 0 was a Thursday.
        regular = self.service[(self.first <= day) & (day <= self.last) & self.weekdays[:, weekday]]
        return {*regular, *self.exceptions.get((day, _ADDED), ())} - self.exceptions.get((day, _REMOVED), set())

    @property
    def services(self) -> set[str]:
        return set(self.service).union(*self.exceptions.values())

    def coverage(self, services: set[str], near: int | None = None) -> str:
        """Sentences on the dates that these services cover, with a date near `near` on which some of them run."""
        used = np.array([service in services for service in self.service], dtype=bool) & self.weekdays.any(axis=1)
        added = [day for (day, kind), named in self.exceptions.items() if kind == _ADDED and named & services]
        ends = [*self.first[used].tolist(), *self.last[used].tolist(), *added]
        if not ends:
            return "Its calendar puts none of its trips on any date."
        start = min(ends) if near is None else min(max(near, min(ends)), max(ends))
        days = sorted(range(start - _SEARCHED_DAYS, start + _SEARCHED_DAYS), key=lambda day: abs(day - start))
        example = next((f", such as {day_text(day)}" for day in days if self.services_on(day) & services), "")
        return f"It covers {span_text(ends)}. Give a date on which it runs{example}."


def read_calendar(feed: Feed, order: str | None) -> Calendar:
    exceptions: dict[tuple[int, int], set[str]] = {}
    if rows := feed.rows("calendar_dates"):
        kinds = rows.numbers("exception_type", _ADDED, _REMOVED, whole=True).astype(int).tolist()
        days = _days(rows, "date", order or date_order(rows, ["date"])).tolist()
        for service, day, kind in zip(ids(rows, "service_id"), days, kinds, strict=True):
            exceptions.setdefault((day, kind), set()).add(service)
    if not (rows := feed.rows("calendar")):
        nothing = np.zeros(0, dtype=np.int64)
        return Calendar(nothing, nothing, nothing, np.zeros((0, len(WEEKDAYS)), dtype=bool), exceptions)
    order = order or date_order(rows, ["start_date", "end_date"])
    weekdays = np.column_stack([rows.numbers(name, 0, 1, whole=True) == 1 for name in WEEKDAYS])
    first, last = (_days(rows, column, order) for column in ("start_date", "end_date"))
    return Calendar(np.asarray(ids(rows, "service_id")), first, last, weekdays, exceptions)


def _days(rows: Rows, column: str, order: str | None) -> Int64s:
    """A column of day numbers. A feed may write a year such as 9999 for a service without an end."""
    texts, index = rows.distinct(column)
    endless = np.array([len(text) == 8 and text.isdigit() and text > "22001231" for text in texts])[index]
    days = np.full(len(rows), np.datetime64("2200-12-31").astype(np.int64))
    days[~endless] = read_moments(rows.where(~endless), column, order).clock // 1440
    return days
