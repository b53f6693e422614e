"""The time that a run still needs, when its scenarios differ in how long a realization takes.

Scenarios run one after another, so the pace so far may say little about those to come. Each therefore has an *effort*,
which is a rough guess of its time relative to the others. The guess counts only until a scenario with the same effort
has been timed.
"""

from collections import defaultdict, deque
from collections.abc import Iterable
from typing import NamedTuple

from gpumcp._day.day import Day
from gpumcp._scenario.passengers import classes_of
from gpumcp._scenario.settings import Scenario
from gpumcp._scenario.what_ifs import horizon_of

_SEATS_SLOWNESS = 4.0  # A realization takes about this many times as long if a cost counts seats.
_FIXED_SHARE = 0.15  # About this share of a realization's time does not depend on the number of bookings.


class Work(NamedTuple):
    realizations: float
    effort: float = 1.0  # of each


def effort_of(day: Day, scenario: Scenario) -> float:
    """It grows with the number of bookings, which the seats and the horizon limit."""
    seats = max(int(day.flights.seats.sum(dtype="int64")), 1)
    bookings = min(seats * scenario.seat_scale, horizon_of(day, scenario) or float("inf"))
    slowness = _SEATS_SLOWNESS if any("seats" in each.cost for each in classes_of(scenario)) else 1.0
    return slowness * (bookings + _FIXED_SHARE * seats)


class TimeLeft:
    """It is given the work in the order in which that is run."""

    def __init__(self, work: Iterable[Work]) -> None:
        self._ahead = deque(work)
        self._left: dict[float, float] = defaultdict(float)  # Each of these three is by effort.
        self._done: dict[float, float] = defaultdict(float)
        self._seconds: dict[float, float] = defaultdict(float)
        for realizations, effort in self._ahead:
            self._left[effort] += realizations
        self._pending_s = 0.0  # spent since the count last grew

    def record(self, realizations: float, seconds: float) -> None:
        """So many more realizations, counting fractions, were done in so many more seconds."""
        self._pending_s += seconds
        while realizations > 0 and self._ahead:
            count, effort = self._ahead.popleft()
            if count > realizations:
                self._ahead.appendleft(Work(count - realizations, effort))
                count = realizations
            spent = self._pending_s * count / realizations
            self._left[effort] -= count
            self._done[effort] += count
            self._seconds[effort] += spent
            self._pending_s -= spent
            realizations -= count

    def seconds(self) -> float | None:
        """None until half a second of work has been timed."""
        timed = sum(self._seconds.values())
        if timed < 0.5:
            return None
        per_effort = timed / sum(effort * done for effort, done in self._done.items())
        # The guess is averaged in as if it were one more realization that has been timed.
        return sum(
            max(left, 0) * (self._seconds[effort] + per_effort * effort) / (self._done[effort] + 1)
            for effort, left in self._left.items()
        )
