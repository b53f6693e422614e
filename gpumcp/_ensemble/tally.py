"""Adding up realizations: an engine's outcome as a record, and records as one."""

import numpy as np

from gpumcp._arrays import Array, Int64s
from gpumcp._engines.contract import Outcome
from gpumcp._ensemble.poisson import outside_interval
from gpumcp._ensemble.record import ROWS, SUMS, Maker, Record

_CURVES = ("served", "seats_left", "flights_left")
_DISTRIBUTIONS = ("legs", "carriers", "length", "duration", "carrier_pairs")


def record_of(outcome: Outcome, maker: Maker) -> Record:
    problem, seed, realization, _ = outcome.job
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
    arrays = {name: np.array([value], np.int64) for name, value in scalars.items()}
    arrays |= {name: np.array([getattr(outcome, name)], np.int64) for name in _CURVES}
    for name in (*_DISTRIBUTIONS, "pair_passengers", "flight_passengers", "connection_passengers"):
        arrays[name] = np.asarray(getattr(outcome, name), np.int64)
    arrays |= {f"{name}_squares": arrays[name] ** 2 for name in _DISTRIBUTIONS}
    source, target = problem.network.endpoints(outcome.connection_slots)
    digest = np.array([outcome.digest], np.uint64)
    return Record(made_by=(maker,), digest=digest, connection_from=source, connection_to=target, **arrays)


class Tally:
    """The running sum of records of one scenario, which must not share a realization."""

    def __init__(self) -> None:
        self._made_by: list[Maker] = []
        self._rows: dict[str, list[Array]] = {name: [] for name in ROWS}
        self._sums: dict[str, Int64s] = {}
        self._connections = np.zeros(0, np.int64)  # first flight << 32 | second flight, ascending
        self._passengers = np.zeros(0, np.int64)

    def add(self, record: Record) -> None:
        self._made_by += record.made_by
        for name in ROWS:
            self._rows[name].append(getattr(record, name))
        for name in SUMS:
            self._sums[name] = self._sums.get(name, 0) + getattr(record, name)
        self._add_connections(
            record.connection_from.astype(np.int64) << 32 | record.connection_to, record.connection_passengers
        )

    def record(self) -> Record:
        order = np.argsort(np.concatenate(self._rows["realization"]))
        self._made_by = [self._made_by[row] for row in order.tolist()]
        for name in ROWS:
            self._rows[name] = [np.concatenate(self._rows[name])[order]]
        return Record(
            made_by=tuple(self._made_by),
            **{name: self._rows[name][0] for name in ROWS},
            **self._sums,
            connection_from=(self._connections >> 32).astype(np.int32),
            connection_to=(self._connections & 0xFFFFFFFF).astype(np.int32),
            connection_passengers=self._passengers.copy(),
        )

    def _add_connections(self, connections: Int64s, passengers: Int64s) -> None:
        if not len(self._connections):
            self._connections, self._passengers = connections, passengers.copy()
            return
        place = np.searchsorted(self._connections, connections)
        known = self._connections.take(place, mode="clip") == connections
        self._passengers[place[known]] += passengers[known]
        new = np.flatnonzero(~known)
        self._connections = np.insert(self._connections, place[new], connections[new])
        self._passengers = np.insert(self._passengers, place[new], passengers[new])
