"""The distinct demands of a study. Scenarios with equal demands share a number, so that a file stores each once."""

import hashlib
from typing import Any

import numpy as np

from gpumcp._day.day import Day, Demand
from gpumcp._scenario.demand import demand_of, has_gravity
from gpumcp._scenario.settings import GRAVITY_SETTINGS, Scenario


class Demands:
    """A sweep of gravity settings may have thousands, so none is kept: each is made again when it is asked for."""

    def __init__(self) -> None:
        self.pairs: list[int] = []  # how many each demand has
        self._first_users: list[tuple[Day, Scenario]] = []
        self._by_settings: dict[tuple[Any, ...], int] = {}
        self._by_digests: dict[tuple[str, bytes], int] = {}  # of the weights, and of the fares

    def __getitem__(self, number: int) -> Demand:
        return demand_of(*self._first_users[number])

    @property
    def digests(self) -> tuple[str, ...]:
        """Those of the weights, which a results file records."""
        return tuple(weights for weights, _ in self._by_digests)

    def number_of(self, day: Day, scenario: Scenario) -> int:
        """The number of a resolved scenario's demand, which is added if it is new."""
        shape = [getattr(scenario, name) for name in GRAVITY_SETTINGS] if has_gravity(scenario) else []
        settings = (day, scenario.demand, *shape)
        if settings not in self._by_settings:
            demand = demand_of(day, scenario)
            columns = np.stack([demand.origin, demand.destination, demand.weight]).astype("<i8")
            fares = b"" if demand.fare_cents is None else demand.fare_cents.tobytes()
            digests = hashlib.sha256(columns.tobytes()).hexdigest(), hashlib.sha256(fares).digest()
            if digests not in self._by_digests:
                self._by_digests[digests] = len(self._first_users)
                self._first_users.append((day, scenario))
                self.pairs.append(len(demand))
            self._by_settings[settings] = self._by_digests[digests]
        return self._by_settings[settings]
