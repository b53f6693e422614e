"""A day and a scenario, joined into the arrays that an engine takes."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from gpumcp._arrays import Bools, Int32s, Int64s
from gpumcp._day.day import Day, Demand
from gpumcp._errors import GpumcpError
from gpumcp._scenario.classes import Preferences, preferences_of, request_weights, require_exact_costs
from gpumcp._scenario.day_defaults import with_defaults
from gpumcp._scenario.demand import chosen_demand, demand_of
from gpumcp._scenario.disruptions import always_removed, randomly_removed
from gpumcp._scenario.network import Network, connect
from gpumcp._scenario.settings import DEFAULTS, DISRUPTIONS, Scenario
from gpumcp._scenario.what_ifs import edited, horizon_of


@dataclass(frozen=True, eq=False)
class Basis:
    """What scenarios have in common if they differ only in disruptions and the horizon. Engines build tables of it."""

    day: Day  # with the scenario's seats and partnerships
    scenario: Scenario  # without disruptions or a horizon
    network: Network
    demand: Demand

    @cached_property
    def origin_city(self) -> Int32s:
        return self.day.airports.city[self.day.flights.origin]

    @cached_property
    def destination_city(self) -> Int32s:
        return self.day.airports.city[self.day.flights.destination]

    @cached_property
    def alights_in(self) -> Int32s:
        """The city in which an itinerary can end with each flight; -1 where nobody may get off."""
        alighting = self.day.flights.alighting
        return self.destination_city if alighting is None else np.where(alighting, self.destination_city, -1)

    @cached_property
    def onward(self) -> Int32s:
        """The flight that passengers can stay aboard for after each flight, or -1."""
        flights = self.day.flights
        return np.full(len(flights), -1, dtype=np.int32) if flights.onward is None else flights.onward

    @cached_property
    def classes(self) -> list[Preferences]:
        return preferences_of(self.day, self.scenario, self.demand)

    @cached_property
    def weights(self) -> Int64s:
        """The weight of each request, which is a pair of the demand in one class."""
        return request_weights(self.demand, self.scenario)


@dataclass(frozen=True, eq=False)
class Problem:
    """One scenario on one day. Flights keep their numbers in every scenario, so that tallies can be compared."""

    basis: Basis
    scenario: Scenario
    kept: Bools  # the flights that the scenario's fixed disruptions leave
    horizon: int  # the last agent, or 0 if a realization runs until no pair can be served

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
        return np.multiply(self.day.flights.seats, self.present(seed, realization), dtype=np.int32)


def resolve(day: Day, scenario: Scenario, *, adds_partners: bool = False) -> Scenario:
    """Fill in the day's defaults and its kind of demand, and refuse a scenario that does not fit the day.

    On a day without partnerships, partial cooperation makes sense only as the baseline of a study that `adds_partners`.
    """
    scenario = with_defaults(scenario, day.defaults)
    lacks_partners = scenario.cooperation == "partial" and day.partners is None and day.edges is None
    if lacks_partners and not (adds_partners or scenario.add_partners):
        raise GpumcpError(
            "The day has no partnerships, so partial cooperation would equal none. "
            "Prepare it with `--partners` or `--tickets`, or give `--add-partners`."
        )
    for check in (always_removed, horizon_of, edited, require_exact_costs):  # They are called for their errors.
        check(day, scenario)
    return replace(scenario, demand=chosen_demand(day, scenario))


def pose(day: Day, scenario: Scenario, basis: Basis | None = None) -> Problem:
    """To save building it again, pass the `basis` of another problem with this day and the same `basis_settings`."""
    scenario = with_defaults(scenario, day.defaults)
    scenario = replace(scenario, demand=chosen_demand(day, scenario))
    if basis is None:
        run_on = edited(day, scenario)
        basis = Basis(run_on, basis_settings(scenario), connect(run_on, scenario), demand_of(day, scenario))
    return Problem(basis, scenario, ~always_removed(day, scenario), horizon_of(day, scenario))


def basis_settings(scenario: Scenario) -> Scenario:
    """The scenario without its disruptions and its horizon, which shape none of the tables that engines build."""
    return replace(scenario, **{name: DEFAULTS[name] for name in (*DISRUPTIONS, "agents")})
