"""A day and a scenario, joined into the arrays that an engine takes."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from gpumcp._arrays import Bools, Int32s
from gpumcp._day.day import Day, Demand
from gpumcp._errors import GpumcpError
from gpumcp._scenario.disruptions import always_removed, randomly_removed
from gpumcp._scenario.network import Network, connect
from gpumcp._scenario.settings import Scenario


@dataclass(frozen=True, eq=False)
class Basis:
    """All that scenarios share if they differ only in what they remove. Engines build their tables from it."""

    day: Day
    scenario: Scenario  # which removes nothing
    network: Network
    demand: Demand

    @cached_property
    def origin_city(self) -> Int32s:
        return self.day.airports.city[self.day.flights.origin]

    @cached_property
    def destination_city(self) -> Int32s:
        return self.day.airports.city[self.day.flights.destination]


@dataclass(frozen=True, eq=False)
class Problem:
    """Flights keep the day's numbers in every scenario, so that tallies can be compared between scenarios."""

    basis: Basis
    scenario: Scenario
    kept: Bools  # the flights that the scenario's fixed disruptions leave

    @property
    def day(self) -> Day:
        return self.basis.day

    @property
    def network(self) -> Network:
        return self.basis.network

    @property
    def demand(self) -> Demand:
        return self.basis.demand

    def present(self, seed: int, realization: int) -> Bools:
        """The flights that a realization starts with."""
        return self.kept & ~randomly_removed(self.day, self.scenario, seed, realization)

    def seats(self, seed: int, realization: int) -> Int32s:
        return np.where(self.present(seed, realization), self.day.flights.seats, 0).astype(np.int32)


def resolve(day: Day, scenario: Scenario) -> Scenario:
    """The scenario with its kind of demand filled in. Quickly refuses one that does not fit the day."""
    kinds = day.demand_kinds
    if scenario.demand is None and len(kinds) > 1:
        raise GpumcpError(f"The day holds several kinds of demand. Choose with --demand: {', '.join(kinds)}.")
    if not kinds or scenario.demand not in (None, *kinds):
        options = {"gravity": "--population", "tickets": "--tickets", "table": "--demand-table"}
        missing = f"{scenario.demand} demand" if scenario.demand else "demand"
        remedy = options[scenario.demand] if scenario.demand else " or ".join(options.values())
        held = f" It holds: {', '.join(kinds)}." if kinds else ""
        raise GpumcpError(f"The day has no {missing}.{held} Prepare it with {remedy}.")
    if scenario.cooperation == "partial" and day.partners is None and day.edges is None:
        raise GpumcpError(
            "The day has no partnerships, so partial cooperation would equal none. "
            "Prepare it with --partners or --tickets."
        )
    always_removed(day, scenario)
    return replace(scenario, demand=scenario.demand or kinds[0])


def pose(day: Day, scenario: Scenario, basis: Basis | None = None) -> Problem:
    """`basis` is that of another problem on this day, whose scenario has the same `basis_settings`."""
    scenario = resolve(day, scenario)
    if basis is None:
        basis = Basis(day, basis_settings(scenario), connect(day, scenario), demand_of(day, scenario))
    return Problem(basis, scenario, ~always_removed(day, scenario))


def basis_settings(scenario: Scenario) -> Scenario:
    return replace(scenario, remove_carrier=(), remove_aircraft=0.0, remove_flights=0.0, close_airport=())


def demand_of(day: Day, scenario: Scenario) -> Demand:
    """The demand of a resolved scenario."""
    if scenario.demand != "gravity":
        return day.demand[str(scenario.demand)]
    from gpumcp._day.gravity import gravity_demand

    return gravity_demand(day, scenario.alpha, scenario.beta, scenario.gamma, scenario.min_distance)
