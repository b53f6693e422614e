"""Counting the passengers of each connection, from a list of the changes that they made.

The list is written in order, and sorted at the end. A count for each connection would be written at random, and would
take 700 MB on a day with ten times the flights of the US.
"""

import numpy as np

from gpumcp._arrays import Array
from gpumcp._engines.contract import Use

_MOST_WAITING = 1 << 23


class Changes:
    def __init__(self, slots: int) -> None:
        kind = np.uint32 if slots < 1 << 32 else np.int64  # Narrow numbers are sorted more quickly.
        self._slots, self._passengers = np.zeros(0, kind), np.zeros(0, np.int64)
        self._waiting = [self._slots]

    def add(self, slots: Array) -> None:
        if sum(map(len, self._waiting)) > _MOST_WAITING:
            self._count()
        self._waiting.append(slots.astype(self._slots.dtype))

    def use(self) -> Use:
        self._count()
        return Use(self._slots.astype(np.int64), self._passengers)

    def _count(self) -> None:
        slots, passengers = np.unique(np.concatenate(self._waiting), return_counts=True)
        if len(self._slots):
            at = np.searchsorted(self._slots, slots)
            new = self._slots.take(at, mode="clip") != slots
            self._passengers[at[~new]] += passengers[~new]
            slots = np.insert(self._slots, at[new], slots[new])
            passengers = np.insert(self._passengers, at[new], passengers[new])
        self._slots, self._passengers, self._waiting = slots, passengers, [slots[:0]]
