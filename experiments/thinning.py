"""A smaller copy of a day, for programs that are too slow for the whole one."""

import dataclasses
from typing import TypeVar

import numpy as np

from gpumcp._arrays import Array
from gpumcp._day.day import Day, Demand, Flights

Table = TypeVar("Table", Flights, Demand)


def thinned(day: Day, *, cities: int, every: int = 1, seat_divisor: int = 1) -> Day:
    """Every so many of the flights among the busiest cities, with fewer seats, and the stored demand among those."""
    flights, city = day.flights, day.airports.city
    traffic = np.bincount(city[flights.origin], minlength=len(day.cities.name))
    busy = np.isin(np.arange(len(traffic)), np.argsort(-traffic, kind="stable")[:cities])
    kept = np.flatnonzero(busy[city[flights.origin]] & busy[city[flights.destination]])[::every]
    fewer = _rows(flights, kept)
    demand = {kind: _rows(pairs, busy[pairs.origin] & busy[pairs.destination]) for kind, pairs in day.demand.items()}
    fewer = dataclasses.replace(fewer, seats=-(-fewer.seats // seat_divisor))
    return dataclasses.replace(day, name=f"{day.name}, thinned", flights=fewer, demand=demand)


def _rows(table: Table, kept: Array) -> Table:
    return dataclasses.replace(
        table, **{name: column[kept] for name, column in vars(table).items() if column is not None}
    )
