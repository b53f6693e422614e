"""The numbers that each realization gives (docs/statistics.md).

A measure is declared here and nowhere else. The tables, the summary, the report and the dataset all follow these lists.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass, replace
from enum import IntEnum

from gpumcp._analysis.means import capped, mean_of, ratio
from gpumcp._analysis.sample import Sample, Unknown
from gpumcp._analysis.transitions import PLATEAU_SHARE, grid_until, transition_width
from gpumcp._arrays import Array
from gpumcp._results.intervals import Estimate


class Shown(IntEnum):
    """Every measure is in the exported tables and the JSON. This says where else."""

    EXPORTED = 0
    REPORTED = 1  # also in the report's tables
    HEADLINE = 2  # also in the printed summary


@dataclass(frozen=True)
class Column:
    """How a number is named and written for people to read."""

    heading: str
    meaning: str  # completes the sentence "<heading> is ..."
    _: KW_ONLY
    decimals: int = 0
    percent: bool = False

    @property
    def change_heading(self) -> str:
        return f"{self.heading} (points)" if self.percent else self.heading


@dataclass(frozen=True)
class Measure(Column):
    value: Callable[[Sample], Array]  # a row for each realization
    _: KW_ONLY
    shown: Shown = Shown.EXPORTED
    at_start: bool = False  # It is known at t = 0, so the JSON gives it as a plain number.
    resolution: float = 0.0  # A smaller change may come from how it is measured, and so is never clear.
    least_sd: float = 0.0  # for the test of a change, since a few counts can be equal by chance
    ceiling: float = math.inf  # The true mean cannot be higher, though the value of one realization can.

    def mean(self, values: Array) -> Estimate:
        return capped(mean_of(values), self.ceiling)


MEASURES = {
    "reachable_demand": Measure(
        "reachable",
        "the share of demand that can be served while all seats are free",
        Sample.reachable,
        shown=Shown.HEADLINE,
        decimals=1,
        percent=True,
        at_start=True,
    ),
    "served": Measure(
        "served",
        "the number of agents who get a seat",
        lambda of: of.record.total_served,
        shown=Shown.HEADLINE,
        least_sd=0.5,
    ),
    "served_share": Measure(
        "share served",
        "the share of all agents who get a seat",
        lambda of: of.record.total_served / of.agents(),
        shown=Shown.HEADLINE,
        decimals=2,
        percent=True,
    ),
    "seats_left": Measure(
        "seats left",
        "the share of seats that are still free at the end",
        lambda of: ratio(of.record.seats - of.record.total_legs, of.record.seats),
        shown=Shown.HEADLINE,
        decimals=2,
        percent=True,
    ),
    "load_factor": Measure(
        "load factor",
        "the share of seats that are taken at the end",
        lambda of: ratio(of.record.total_legs, of.record.seats),
    ),
    "legs": Measure(
        "legs",
        "the mean number of vehicles that a passenger takes",
        lambda of: of.per_passenger(of.rides()),
        shown=Shown.HEADLINE,
        decimals=3,
    ),
    "length_km": Measure(
        "length (km)",
        "the mean distance that a passenger travels",
        lambda of: of.per_passenger(of.record.total_length_m / 1000),
        shown=Shown.HEADLINE,
        decimals=1,
    ),
    "duration_min": Measure(
        "duration (min)",
        "the mean time from the first departure to the last arrival",
        lambda of: of.per_passenger(of.record.total_duration_min),
        shown=Shown.HEADLINE,
        decimals=1,
    ),
    "v": Measure(
        "v",
        "the share of the pairs of cities that are further from their fair share than chance explains: their "
        "passengers lie outside the central 95% of a Poisson distribution",
        lambda of: of.record.pairs_outside / len(of.demand),
        decimals=1,
        percent=True,
    ),
    "transition": Measure(
        "transition point",
        "the number of agents after which the share served stays below 90% of the reachable demand",
        Sample.transition,
        shown=Shown.REPORTED,
    ),
    "served_by_transition": Measure(
        "served by the transition",
        "the share of the served agents who are served by the transition point",
        lambda of: of.per_passenger(PLATEAU_SHARE * of.reachable() * of.transition()),
    ),
    "transition_width": Measure(
        "transition width",
        "how gradually the seats run short. It is 0 for a sudden stop, and 1 if the number of agents must grow tenfold "
        "for a new agent's chance of a seat to fall from 90% to 10% of what it was at the start",
        lambda of: transition_width(of.record.served, of.reachable(), grid_until(of.horizon)),
        shown=Shown.REPORTED,
        decimals=3,
        resolution=0.01,  # Sliding a real day's curve along the grid of t moves its width by up to half of this.
    ),
    "revenue": Measure(
        "revenue",
        "the sum of the fares paid",
        lambda of: of.field("carrier_revenue_cents").sum(axis=1) / 100,
        shown=Shown.REPORTED,
    ),
    "without_fare": Measure(
        "without a fare",
        "the share of passengers whose pair of cities has no fare, and who therefore bring no revenue",
        lambda of: of.per_passenger(of.field("passengers_without_fare")),
        decimals=1,
        percent=True,
    ),
    "last_t": Measure("last booking", "the number of the last agent to get a seat", lambda of: of.record.last_t),
    "flights": Measure("flights", "the number of flights", lambda of: of.record.flights, at_start=True),
    "seats": Measure("seats", "the number of seats", lambda of: of.record.seats, at_start=True),
    "connections": Measure(
        "connections",
        "the number of pairs of flights between which a passenger may change",
        lambda of: of.record.connections,
        shown=Shown.REPORTED,
        at_start=True,
    ),
}

# A part is a carrier, a city or a class of passengers. These measures have a column for each, and the first ranks them.
OF_PARTS = {
    "carrier": {
        "passengers": Measure(
            "passengers",
            "the number of the carrier's seats that are taken, so that a passenger on two of its flights counts twice",
            lambda of: of.field("carrier_passengers"),
            shown=Shown.HEADLINE,
            least_sd=0.5,
        ),
        "passenger_km": Measure(
            "passenger-km",
            "the distance that all of its passengers travel with it",
            lambda of: of.field("carrier_passenger_m") / 1000,
            shown=Shown.HEADLINE,
        ),
        "load_factor": Measure(
            "load factor",
            "the share of its seats that are taken",
            lambda of: ratio(of.field("carrier_passengers"), of.field("carrier_seats")),
            shown=Shown.HEADLINE,
            decimals=2,
            percent=True,
        ),
        "load_factor_km": Measure(
            "load factor by distance",
            "its passenger-km divided by its seat-km",
            lambda of: ratio(of.field("carrier_passenger_m"), of.field("carrier_seat_m")),
        ),
        "revenue": Measure(
            "revenue",
            "its part of the fares, in their currency; a fare is split among an itinerary's flights by their length",
            lambda of: of.field("carrier_revenue_cents") / 100,
            shown=Shown.HEADLINE,
        ),
    },
    "city": {
        "passengers": Measure(
            "passengers",
            "the number of served agents whose journey starts or ends in the city",
            lambda of: of.field("city_departures") + of.field("city_arrivals"),
            shown=Shown.HEADLINE,
            least_sd=0.5,
        ),
        "departures": Measure(
            "departures", "the number whose journey starts there", lambda of: of.field("city_departures")
        ),
        "arrivals": Measure("arrivals", "the number whose journey ends there", lambda of: of.field("city_arrivals")),
    },
    "class": {
        "served": replace(MEASURES["served"], value=Sample.served_by_class),
        "served_share": replace(
            MEASURES["served_share"],
            meaning="the share of a class's agents who get a seat, estimated from the class's expected size",
            value=lambda of: of.served_by_class() / (of.shares * of.agents()),
            ceiling=1,
        ),
        "reachable_demand": replace(
            MEASURES["reachable_demand"],
            value=lambda of: of.field("class_reachable_weight") / int(of.demand.weight.sum()),
        ),
        "legs": replace(MEASURES["legs"], value=lambda of: of.per_member("class_legs")),
        "length_km": replace(MEASURES["length_km"], value=lambda of: of.per_member("class_length_m") / 1000),
        "duration_min": replace(MEASURES["duration_min"], value=lambda of: of.per_member("class_duration_min")),
    },
}


def evaluate(measures: Mapping[str, Measure], sample: Sample) -> dict[str, Array]:
    """Those that the run counted. A realization may still have NaN, as for the mean length when nobody was served."""
    values = {}
    for name, measure in measures.items():
        try:
            values[name] = measure.value(sample)
        except Unknown:
            continue
    return values
