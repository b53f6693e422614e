"""A seeded, US-like day: invented carriers fly aircraft rotations between real airport positions."""

import numbers
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gpumcp import _limits
from gpumcp._arrays import Array, Floats, Int64s
from gpumcp._day.cities import CITY_RADIUS_KM, group_into_cities
from gpumcp._day.day import Day, Flights
from gpumcp._day.flights import canonical, whole_metres
from gpumcp._day.geodesy import on_sphere, route_length_m
from gpumcp._day.synthetic_carriers import Carrier, invent_carriers
from gpumcp._day.synthetic_places import US_AIRPORTS, Places, choose_places
from gpumcp._errors import GpumcpError
from gpumcp._readers.account import Account
from gpumcp._readers.outside_tables import installed_versions

FLIGHTS_AT_SIZE_1 = 18_545  # as on the paper's main day
PEOPLE_AT_300_AIRPORTS = 330_000_000

_MIDNIGHT = int(np.datetime64("2000-01-04T00:00").astype(np.int64))
_FIRST_DEPARTURE, _HOMEWARD, _LAST_DEPARTURE = 330, 14 * 60, 21 * 60 + 30  # minutes of solar time
_FLIGHTS_PER_AIRPORT = 6  # at least, so that every airport can have an aircraft


class _Legs(NamedTuple):
    aircraft: Int64s
    origin: Int64s  # place
    destination: Int64s
    departure: Int64s
    arrival: Int64s


def synthetic_day(*, size: float = 1.0, seed: int = 0, airports: int | None = None) -> Day:
    """Generate a day that resembles one in the US.

    The airports' codes and positions are real. The carriers, flights and populations are invented, and the day has
    gravity demand. Equal arguments give the same day in one version of gpumcp.

    Parameters
    ----------
    size : float, default 1.0
        The number of flights, as a multiple of the 18,545 of the paper's main day; from 0.001 to 107.
    seed : int, default 0
        Chooses among the days of this size.
    airports : int, optional
        The number of airports, from 3 to a sixth of the flights. The default is 300 from size 1 up, and fewer below.
        With more than 300 the day is worldwide: try ``size=5.4, airports=3000``.

    Returns
    -------
    Day
        The day, which is labelled synthetic wherever it is shown.

    Raises
    ------
    GpumcpError
        If an argument is outside its range.

    Examples
    --------
    >>> small = gpumcp.synthetic_day(size=0.01, seed=7)
    >>> about = gpumcp.info(small)
    >>> about["flights"], about["airports"], about["demand"]
    (185, 30, ['gravity'])
    """
    count, places_count = _sizes(size, seed, airports)
    rng = np.random.default_rng(seed)
    places = choose_places(places_count, rng)
    rank = np.zeros(len(places.code))
    for region in np.unique(places.region):
        rank[places.region == region] = np.arange((places.region == region).sum())
    traffic = (1 + rank / 42) ** -3.0
    carriers = invent_carriers(places, traffic)
    owner, start, homes = _fleet(carriers, len(places.code), count, rng)
    legs = _rotations(carriers, places, owner, start, homes, rng)
    legs = _Legs(*(column[np.argsort(legs.aircraft, kind="stable")[:count]] for column in legs))
    seats = np.rint(np.array([carrier.seats for carrier in carriers])[owner] * (0.8 + 0.4 * rng.random(len(owner))))
    people = (1 + rank / 12) ** -1.2 * (0.7 + 0.6 * rng.random(len(rank)))
    people = np.rint(people * PEOPLE_AT_300_AIRPORTS * len(people) / 300 / people.sum())
    name = f"synthetic day (size {size:g}, seed {seed}{'' if airports is None else f', {airports} airports'})"
    return _assemble(name, places, people, carriers, legs, owner[legs.aircraft], seats[legs.aircraft])


def _sizes(size: float, seed: int, airports: int | None) -> tuple[int, int]:
    largest = _limits.FLIGHTS // FLIGHTS_AT_SIZE_1
    if not isinstance(size, numbers.Real) or not 0.001 <= size <= largest:
        raise GpumcpError(f"The size of a synthetic day must be a number from 0.001 to {largest}, not {size!r}.")
    if not isinstance(seed, numbers.Integral) or seed < 0:
        raise GpumcpError(f"The seed of a synthetic day must be a whole number from 0 up, not {seed!r}.")
    count = round(FLIGHTS_AT_SIZE_1 * size)
    most = count // _FLIGHTS_PER_AIRPORT
    if airports is None:
        return count, min(most, round(len(US_AIRPORTS) * min(size, 1) ** 0.5))
    if not isinstance(airports, numbers.Integral) or not 3 <= airports <= most:
        raise GpumcpError(f"A synthetic day of size {size:g} can have 3 to {most:,} airports, not {airports!r}.")
    return count, int(airports)


def _draw(weights: Floats, rng: np.random.Generator, count: int | None = None) -> Int64s:
    """`count` indices in proportion to a vector of weights, or one index for each row of a matrix."""
    total = np.cumsum(weights, axis=-1)
    if count is not None:
        return np.searchsorted(total, (1 - rng.random(count)) * total[-1])
    return np.sum(total < (1 - rng.random((len(total), 1))) * total[:, -1:], axis=1)


def _fleet(carriers: list[Carrier], places: int, flights: int, rng: np.random.Generator) -> tuple[Int64s, Int64s, int]:
    """The carrier and first place of each aircraft, and how many of the first aircraft return there at night.

    Every airport is home to one regional aircraft, so that none is left without flights.
    """
    presence = np.zeros((len(carriers), places))
    for row, carrier in zip(presence, carriers, strict=True):
        row[carrier.airports] = carrier.routes.sum(axis=1) / carrier.routes.sum()
    share = np.array([carrier.share for carrier in carriers])
    regional = presence.T * share * [bool(carrier.partners) for carrier in carriers]
    homes = np.flatnonzero(regional.any(axis=1))
    owner = _draw(share, rng, flights // 2 + 8)  # More than enough: the day takes aircraft until it is full.
    start = np.zeros(len(owner), dtype=np.int64)
    for number, row in enumerate(presence):
        start[owner == number] = _draw(row, rng, int((owner == number).sum()))
    return np.concatenate([_draw(regional[homes], rng), owner]), np.concatenate([homes, start]), len(homes)


def _rotations(
    carriers: list[Carrier], places: Places, owner: Int64s, start: Int64s, homes: int, rng: np.random.Generator
) -> _Legs:
    """Each aircraft flies on from where it landed, until the evening."""
    points = on_sphere(places.latitude, places.longitude)
    ahead_of_utc = np.rint(4 * places.longitude).astype(np.int64)
    legs = []
    for number, carrier in enumerate(carriers):
        position = np.zeros(len(places.code), dtype=np.int64)
        position[carrier.airports] = np.arange(len(carrier.airports))
        aircraft = np.flatnonzero(owner == number)
        here = start[aircraft]
        ready = _FIRST_DEPARTURE + 200 * rng.random(len(aircraft)) ** 2 - ahead_of_utc[here]
        while len(aircraft):
            departure = 5 * np.ceil(ready / 5).astype(np.int64)
            there = carrier.airports[_draw(carrier.routes[position[here]], rng)]
            homeward = (aircraft < homes) & (departure + ahead_of_utc[here] > _HOMEWARD)
            homeward &= carrier.routes[position[here], position[start[aircraft]]] > 0
            there = np.where(homeward, start[aircraft], there)
            minutes = 38 + np.linalg.norm(points[there] - points[here], axis=1) / 13 + 12 * rng.random(len(here))
            arrival = departure + minutes.astype(np.int64)
            legs.append((aircraft, here, there, _MIDNIGHT + departure, _MIDNIGHT + arrival))
            ready = arrival + 35 + 55 * rng.random(len(here))
            goes_on = ready + ahead_of_utc[there] < _LAST_DEPARTURE
            aircraft, here, ready = aircraft[goes_on], there[goes_on], ready[goes_on]
    return _Legs(*map(np.concatenate, zip(*legs, strict=True)))


def _assemble(
    name: str, places: Places, people: Floats, carriers: list[Carrier], legs: _Legs, owner: Int64s, seats: Array
) -> Day:
    used = sorted(np.union1d(legs.origin, legs.destination).tolist(), key=places.code.__getitem__)
    airports, cities = group_into_cities(
        tuple(places.code[place] for place in used),
        places.latitude[used],
        places.longitude[used],
        tuple(places.timezone[place] for place in used),
        CITY_RADIUS_KM,
    )
    airport = np.zeros(len(places.code), dtype=np.int64)
    airport[used] = np.arange(len(used))
    origin, destination = airport[legs.origin], airport[legs.destination]
    length = whole_metres(route_length_m(airports.latitude, airports.longitude, origin, destination))
    flying, carrier = np.unique(owner, return_inverse=True)
    codes = tuple(carriers[number].code for number in flying)
    fleet, aircraft = np.unique(legs.aircraft, return_inverse=True)
    columns: list[Array] = [carrier, aircraft, origin, destination, legs.departure, legs.arrival, seats, length]
    partners = sorted(
        sorted((own, codes.index(partner)))
        for own, number in enumerate(flying)
        for partner in carriers[number].partners
        if partner in codes
    )
    return Day(
        name=name,
        synthetic=True,
        airports=airports,
        cities=replace(cities, population=np.bincount(airports.city, people[used]).astype(np.float64)),
        carriers=codes,
        tails=tuple(f"SYN{number:07}" for number in range(len(fleet))),
        flights=canonical(Flights(*columns), airports)[0],
        partners=np.array(partners, dtype=np.int32).reshape(-1, 2),
        demand={},
        versions=installed_versions(account := Account(), "airportsdata"),
        notes=tuple(account.notes),
    )
