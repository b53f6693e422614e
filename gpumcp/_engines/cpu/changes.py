"""Counting the passengers of each connection, from a list of the changes that they made.

The list is written in order, and sorted at the end. A count for each connection would be written at random, and would
take 700 MB on a day with ten times the flights of the US.
"""

import numpy as np

from gpumcp._arrays import Array
from gpumcp._engines.contract import Use

_MOST_WAITING = 1 << 22


class Changes:
    def __init__(self, slots: int) -> None:
        self._kind = np.uint32 if slots < 1 << 32 else np.int64  # Narrow numbers are sorted more quickly.
        self._waiting: list[Array] = []
        self._use = Use(np.zeros(0, np.int64), np.zeros(0, np.int64))

    def add(self, slots: Array) -> None:
        if sum(map(len, self._waiting)) > _MOST_WAITING:
            self._use, self._waiting = self.use(), []
        self._waiting.append(slots.astype(self._kind))

    def use(self) -> Use:
        slots, passengers = np.unique(np.concatenate(self._waiting), return_counts=True)
        if not len(self._use.slots):
            return Use(slots.astype(np.int64), passengers)
        both = np.union1d(self._use.slots, slots)
        sums = np.zeros(len(both), np.int64)
        sums[np.searchsorted(both, slots)] = passengers
        sums[np.searchsorted(both, self._use.slots)] += self._use.passengers
        return Use(both, sums)
