"""Adding up one scenario's realizations, from an engine's outcomes and from stored records."""

from typing import NamedTuple

import numpy as np

from gpumcp import _bins
from gpumcp._arrays import Array, Int32s, Int64s
from gpumcp._engines.contract import Delivery, Outcome
from gpumcp._memory import require_memory
from gpumcp._results.poisson import outside_interval
from gpumcp._results.record import ROWS, SUMS, Maker, Record
from gpumcp._scenario.problem import Problem
from gpumcp._version import __version__

_CURVES = ("served", "seats_left", "flights_left")
_DISTRIBUTIONS = ("legs", "carriers", "length", "duration", "carrier_pairs")
_BYTES_PER_REALIZATION = 8 * len(_bins.T_GRID) * 7  # three curves, and the copies made in writing them


def require_room(realizations: int) -> None:
    what = f"the curves of {realizations:,} realizations"
    require_memory(realizations * _BYTES_PER_REALIZATION, what, "Lower -n.")


class Tally:
    """What is added must not share a realization."""

    def __init__(self) -> None:
        self._made_by: list[Maker] = []
        self._rows: dict[str, list[Array]] = {name: [] for name in ROWS}
        self._sums: dict[str, Int64s] = {}
        self._stored = _Use(np.zeros(0, np.int64), np.zeros(0, np.int64))
        self._running: _SlotCounts | None = None

    def __len__(self) -> int:
        return len(self._made_by)

    def add_delivery(self, delivery: Delivery) -> None:
        maker, problem = Maker(*delivery.processor, __version__), delivery.outcomes[0].job.problem
        for outcome in delivery.outcomes:
            self._add((maker,), _arrays_of(outcome))
        self._running = self._running or _SlotCounts(problem)
        self._running.add(delivery)

    def made_on(self, device: str) -> bool:
        return any(maker.device == device for maker in self._made_by)

    def add_record(self, record: Record) -> None:
        self._add(record.made_by, vars(record))
        self._stored = self._stored.plus(
            _use(record.connection_from, record.connection_to, record.connection_passengers)
        )

    def record(self) -> Record:
        order = np.argsort(np.concatenate(self._rows["realization"]))
        self._made_by = [self._made_by[row] for row in order.tolist()]
        for name in ROWS:
            self._rows[name] = [np.concatenate(self._rows[name])[order]]
        use = self._stored.plus(self._running.use()) if self._running else self._stored
        return Record(
            made_by=tuple(self._made_by),
            **{name: self._rows[name][0] for name in ROWS},
            **self._sums,
            connection_from=(use.connections >> 32).astype(np.int32),
            connection_to=use.connections.astype(np.int32),
            connection_passengers=use.passengers,
        )

    def _add(self, made_by: tuple[Maker, ...], arrays: dict[str, Array]) -> None:
        self._made_by += made_by
        for name in ROWS:
            self._rows[name].append(arrays[name])
        for name in SUMS:
            self._sums[name] = self._sums.get(name, 0) + arrays[name]


class _Use(NamedTuple):
    """The connections that were used."""

    connections: Int64s  # first flight << 32 | second flight, ascending
    passengers: Int64s

    def plus(self, other: "_Use") -> "_Use":
        if not len(self.connections):
            return other
        place = np.searchsorted(self.connections, other.connections)
        known = self.connections.take(place, mode="clip") == other.connections
        passengers = self.passengers.copy()
        passengers[place[known]] += other.passengers[known]
        new = np.flatnonzero(~known)
        return _Use(
            np.insert(self.connections, place[new], other.connections[new]),
            np.insert(passengers, place[new], other.passengers[new]),
        )


def _use(source: Int32s, target: Int32s, passengers: Array) -> _Use:
    return _Use(source.astype(np.int64) << 32 | target, np.asarray(passengers, np.int64))


class _SlotCounts:
    """A count for every slot of the network, which adds an outcome ten times faster than `_Use` does.

    The integers are the narrowest that cannot overflow: a realization adds at most one flight's seats.
    """

    def __init__(self, problem: Problem) -> None:
        self._network = problem.network
        self._most_seats = int(problem.day.flights.seats.max())
        self._bound = 0
        self._counts = np.zeros(0, np.uint8)

    def add(self, delivery: Delivery) -> None:
        self._bound += self._most_seats * len(delivery.outcomes)
        kind = np.min_scalar_type(max(self._bound, 256))
        if kind != self._counts.dtype:
            remedy = "Set --max-layover, or use a smaller day."
            require_memory(kind.itemsize * self._network.slots, "the tally of connections", remedy)
            self._counts = self._counts.astype(kind) if len(self._counts) else np.zeros(self._network.slots, kind)
        for use in delivery.uses():
            np.add.at(self._counts, use.slots, use.passengers.astype(kind))

    def use(self) -> _Use:
        slots = np.flatnonzero(self._counts > 0)
        return _use(*self._network.endpoints(slots), self._counts[slots])


def _arrays_of(outcome: Outcome) -> dict[str, Array]:
    """The outcome's part of each field of a record, but for the use of connections."""
    problem, seed, realization, *_ = outcome.job
    present = problem.present(seed, realization)
    scalars = {
        "realization": realization,
        "flights": present.sum(),
        "seats": problem.day.flights.seats[present].sum(dtype=np.int64),
        "connections": problem.network.count(None if present.all() else present),
        "reachable_weight": outcome.reachable_weight,
        "last_t": outcome.last_t,
        "total_served": outcome.served[-1],
        "total_legs": outcome.flight_passengers.sum(),
        "total_length_m": outcome.total_length_m,
        "total_duration_min": outcome.total_duration_min,
        "pairs_outside": outside_interval(outcome.pair_passengers, problem.demand.weight).sum(),
    }
    arrays: dict[str, Array] = {name: np.array([value], np.int64) for name, value in scalars.items()}
    arrays["digest"] = np.array([outcome.digest], np.uint64)
    arrays |= {name: np.array([getattr(outcome, name)], np.int64) for name in _CURVES}
    for name in (*_DISTRIBUTIONS, "pair_passengers", "flight_passengers"):
        arrays[name] = np.asarray(getattr(outcome, name), np.int64)
    return arrays | {f"{name}_squares": arrays[name] ** 2 for name in _DISTRIBUTIONS}
