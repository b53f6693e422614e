"""A smaller copy of a day, for programs that are too slow for the whole one."""

import dataclasses

import numpy as np

from gpumcp._day.day import Day, Demand, Flights


def thinned(day: Day, *, cities: int, every: int = 1, seat_divisor: int = 1) -> Day:
    """Every so many of the flights among the busiest cities, with fewer seats, and the stored demand among those."""
    flights, city = day.flights, day.airports.city
    traffic = np.bincount(city[flights.origin], minlength=len(day.cities.name))
    busy = np.isin(np.arange(len(traffic)), np.argsort(-traffic, kind="stable")[:cities])
    kept = np.flatnonzero(busy[city[flights.origin]] & busy[city[flights.destination]])[::every]
    fewer = Flights(*(column[kept] for column in dataclasses.astuple(flights)))
    demand = {
        kind: Demand(*(column[busy[pairs.origin] & busy[pairs.destination]] for column in dataclasses.astuple(pairs)))
        for kind, pairs in day.demand.items()
    }
    fewer = dataclasses.replace(fewer, seats=-(-fewer.seats // seat_divisor))
    return dataclasses.replace(day, name=f"{day.name}, thinned", flights=fewer, demand=demand)
