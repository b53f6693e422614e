"""Dates and times as people and programs spell them."""

import datetime as dt
import re
from collections.abc import Collection, Iterable
from functools import lru_cache
from typing import NamedTuple, TypeAlias

import numpy as np

from gpumcp._arrays import Bools, Floats
from gpumcp._errors import GpumcpError
from gpumcp._readers.numbers import read_number
from gpumcp._readers.rows import Rows

Dates: TypeAlias = str | dt.date | tuple[str | dt.date, str | dt.date]

DATE_ORDERS = ("mdy", "dmy")
EPOCH = dt.datetime(1970, 1, 1)

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_CLOCK = r"(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d(?:[.,]\d+)?))?\s*(?:(?P<half>[ap])\.?m\.?)?"
_ZONE = r"(?P<zone>z|utc|gmt)?\s*(?:(?P<sign>[+-])(?P<hours>\d\d?):?(?P<minutes>\d\d)?)?"
_MOMENT = re.compile(
    r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,?\s+)?"
    r"(?P<a>\d{1,4}|[a-z]{3,9})(?:st|nd|rd|th)?(?P<mark>[-/. ])\s*(?P<b>\d\d?|[a-z]{3,9})(?:st|nd|rd|th)?[-/., ]\s*"
    rf"(?P<c>\d{{1,4}})(?:(?:t|,?\s+){_CLOCK})?\s*{_ZONE}"
)
_CLOCK_ALONE = re.compile(_CLOCK)
_PLUS = re.compile(r"(.*:\d\d\s*(?:[ap]\.?m\.?)?)\s*\(?(\+[123]|-1)\)?", re.IGNORECASE)
_SPAN = re.compile(r"(\d{4}-\d\d?-\d\d?)(?:\s*(?:\.\.+|/|:|to)\s*(\d{4}-\d\d?-\d\d?))?")


_Moment = tuple[float, float | None, bool]  # the clock, the offset and whether it is timed, as in `Moments`


class Moments(NamedTuple):
    clock: Floats  # minutes since 1970 on the clock as written
    offset: Floats  # minutes that the clock is ahead of UTC; NaN where the text does not say
    timed: Bools  # whether the text has a time of day
    dated: Bools  # whether it has a date; if not, `clock` counts from midnight
    plus: Floats  # the number in an ending such as +1, which timetables use for days; NaN without one


def date_span(date: Dates) -> tuple[dt.date, dt.date]:
    """The first and last day of `2023-04-18`, `2023-04-18..2023-04-24`, a date, or a pair of either."""
    ends = date if isinstance(date, tuple | list) else [date]
    text = "..".join(f"{end:%Y-%m-%d}" if isinstance(end, dt.date) else str(end).strip() for end in ends)
    try:
        if not (match := _SPAN.fullmatch(text)):
            raise ValueError("write 2023-04-18, or 2023-04-18..2023-04-24 for a range")
        first, last = (dt.date(*map(int, end.split("-"))) for end in (match[1], match[2] or match[1]))
    except ValueError as error:
        raise GpumcpError(f"{text!r} is not a date: {error}.") from None
    if last < first:
        raise GpumcpError(f"The dates {text} run backwards. Put the earlier one first.")
    return first, last


def day_number(date: dt.date) -> int:
    """Days since 1970-01-01."""
    return date.toordinal() - EPOCH.toordinal()


def day_text(number: float) -> str:
    return str(np.datetime64(int(number), "D"))


def span_text(days: Iterable[float]) -> str:
    """The first and the last of some day numbers, or the only one."""
    listed = list(days)
    return " to ".join(dict.fromkeys(day_text(end(listed)) for end in (min, max))) if listed else ""


def date_order(rows: Rows, columns: list[str]) -> str | None:
    """The order of day and month that the dates prove, if they prove one."""
    for column in columns:
        for text in rows.distinct(column)[0]:
            if not text[:4].isdigit():
                possible = [order for order in DATE_ORDERS if _moment(text, order)]
                if len(possible) == 1:
                    return possible[0]
    return None


def read_moments(rows: Rows, column: str, order: str | None, *, clock_alone: bool = False) -> Moments:
    """Read a column of dates or times.

    Without an `order`, a date such as 01/02/2024 is refused. With `clock_alone`, a time needs no date.
    """
    texts, index = rows.distinct(column)
    moments = []
    for number, text in enumerate(texts):
        plus = _PLUS.fullmatch(text)
        alone = _undated(plus[1] if plus else text) if clock_alone else None
        certain = alone or _iso(text)
        readings = {certain} if certain else {_moment(text, one) for one in ([order] if order else DATE_ORDERS)}
        if len(readings) > 1 or (reading := next(iter(readings))) is None:
            rows.fail(int((index == number).argmax()), column, _why_unreadable(text, readings))
        moments.append((*reading, not alone, int(plus[2]) if plus else None))
    clock, offset, timed, dated, days = np.array(moments, dtype=float).reshape(-1, 5).T
    return Moments(clock[index], offset[index], timed[index] > 0, dated[index] > 0, days[index])


@lru_cache(1 << 13)
def clock_minutes(text: str) -> float:
    """Minutes since midnight of a time such as 6:05, 6:05 PM or 605 (hhmm); NaN if it is none."""
    for number in sorted((read_number(text, decimal) for decimal in ".,"), reverse=True):  # 1.000 is ten o'clock.
        if 0 <= number <= 2400 and number % 100 < 60 and number.is_integer():
            return 60 * (number // 100) + number % 100
    match = _CLOCK_ALONE.fullmatch(text.lower())
    return float(np.floor(_time_of_day(match))) if match else np.nan


def _why_unreadable(text: str, readings: Collection[_Moment | None]) -> str:
    if None not in readings:
        return "is ambiguous: the day or the month may come first. Give `--date-order mdy` or `--date-order dmy`."
    if re.fullmatch(r"\d{5}([.,]\d+)?", text):
        return "looks like a spreadsheet's number for a date. Format the column as dates, and save the file again."
    return "is not a date or time. Write it as in 2023-04-18T06:30, with Z or an offset unless it is local."


def _undated(text: str) -> _Moment | None:
    """A time of day without a date, as a moment of 1970-01-01."""
    if text.isdigit() and len(text) <= 4:
        return None if np.isnan(minutes := clock_minutes(text)) else (minutes, None, True)
    return _moment(f"1970-01-01 {text}", "mdy") if ":" in text[:3] else None


def _iso(text: str) -> _Moment | None:
    try:
        moment = dt.datetime.fromisoformat(text)
    except ValueError:
        return None
    if not 1900 <= moment.year <= 2200 or (text.isdigit() and len(text) != 8):
        return None
    offset = moment.utcoffset()
    clock = (moment.replace(tzinfo=None) - EPOCH).total_seconds() / 60
    return clock, None if offset is None else offset.total_seconds() / 60, len(text) > 10


def _moment(text: str, order: str) -> _Moment | None:
    match = _MOMENT.fullmatch(text.lower())
    if not match:
        return None
    a, b, c = match["a"], match["b"], match["c"]
    if a.isdigit() and len(a) == 4:
        year, month, day = a, b, c
    elif a.isalpha() or (b.isdigit() and order == "mdy" and match["mark"] != "."):
        month, day, year = a, b, c
    else:
        day, month, year = a, b, c
    try:
        number = int(year) + ((1900 if int(year) >= 69 else 2000) if len(year) == 2 else 0)
        date = dt.date(number, _MONTHS.index(month[:3]) + 1 if month.isalpha() else int(month), int(day))
    except ValueError:
        return None
    minutes = _time_of_day(match) if match["hour"] else 0
    offset = 0 if match["zone"] else None
    if match["sign"]:
        offset = int(f"{match['sign']}1") * (60 * int(match["hours"]) + int(match["minutes"] or 0))
    if np.isnan(minutes) or not 1900 <= number <= 2200 or abs(offset or 0) >= 1440:
        return None
    return 1440 * day_number(date) + minutes, offset, bool(match["hour"])


def _time_of_day(match: re.Match[str]) -> float:
    hour, minute, second = int(match["hour"]), int(match["minute"]), float((match["second"] or "0").replace(",", "."))
    if minute > 59 or second >= 60 or (match["half"] and hour > 12):
        return np.nan
    if match["half"]:
        hour = hour % 12 + 12 * (match["half"] == "p")
    minutes = 60 * hour + minute + second / 60
    return minutes if minutes <= 1440 else np.nan
