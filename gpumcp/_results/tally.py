"""Adding up one scenario's realizations, from an engine's outcomes and from stored records."""

from typing import Any

import numpy as np

from gpumcp import _bins
from gpumcp._arrays import Array
from gpumcp._engines.contract import Delivery
from gpumcp._memory import require_memory
from gpumcp._results.connection_use import SlotCounts, UsedConnections, pairs_of, used_connections
from gpumcp._results.contribution import Contributions
from gpumcp._results.record import ROWS, SUMS, Maker, Record
from gpumcp._version import __version__

_BYTES_PER_REALIZATION = 8 * len(_bins.T_GRID) * 7  # three curves, and the copies made in writing them


def require_room(realizations: int) -> None:
    what = f"the curves of {realizations:,} realizations"
    require_memory(realizations * _BYTES_PER_REALIZATION, what, "Lower `-n`.")


class Tally:
    """No realization may be added twice. If any part lacks a field, the whole lacks it too."""

    def __init__(self) -> None:
        self._made_by: list[Maker] = []
        self._rows: dict[str, list[Array]] = {name: [] for name in ROWS}
        self._sums: dict[str, Any] = dict.fromkeys(SUMS, np.int64(0))
        self._stored: UsedConnections | None = UsedConnections(np.zeros(0, np.int64), np.zeros(0, np.int64))
        self._running: SlotCounts | None = None
        self._contributions: Contributions | None = None

    def __len__(self) -> int:
        return len(self._made_by)

    def add_delivery(self, delivery: Delivery) -> None:
        maker, problem = Maker(*delivery.processor, __version__), delivery.outcomes[0].job.problem
        self._contributions = self._contributions or Contributions(problem)
        for outcome in delivery.outcomes:
            self._add((maker,), self._contributions.of(outcome))
        if delivery.outcomes[0].job.light:
            self._stored = None
        elif self._stored is not None:
            self._running = self._running or SlotCounts(problem)
            self._running.add(delivery)

    def add_record(self, record: Record) -> None:
        self._add(record.made_by, vars(record))
        columns = record.connection_from, record.connection_to, record.connection_passengers
        if self._stored is not None:
            self._stored = None if columns[0] is None else self._stored.plus(used_connections(*columns))

    def made_on(self, device: str) -> bool:
        return any(maker.device == device for maker in self._made_by)

    def record(self) -> Record:
        order = np.argsort(np.concatenate(self._rows["realization"]))
        self._made_by = [self._made_by[row] for row in order.tolist()]
        self._rows = {name: [np.concatenate(rows)[order]] for name, rows in self._rows.items()}
        arrays: dict[str, Any] = {name: rows[0] for name, rows in self._rows.items()}
        arrays |= {name: np.copy(total) for name, total in self._sums.items()}
        if self._stored is not None:
            use = self._stored.plus(self._running.use()) if self._running else self._stored
            arrays["connection_from"], arrays["connection_to"] = pairs_of(use.connections)
            arrays["connection_passengers"] = use.passengers
        return Record(made_by=tuple(self._made_by), **arrays)

    def _add(self, made_by: tuple[Maker, ...], arrays: dict[str, Array]) -> None:
        self._made_by += made_by
        self._rows = {name: rows for name, rows in self._rows.items() if arrays.get(name) is not None}
        self._sums = {name: total for name, total in self._sums.items() if arrays.get(name) is not None}
        for name, rows in self._rows.items():
            rows.append(arrays[name])
        for name in self._sums:
            self._sums[name] += arrays[name]
