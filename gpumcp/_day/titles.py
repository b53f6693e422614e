"""The names that airports and cities are shown by. Codes stay the keys, and no result depends on a title."""

from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np

from gpumcp._day.day import Day
from gpumcp._readers.known_airports import Airport, known_airport

_LARGER_NEIGHBOUR = {"Fort Lauderdale": "Miami"}  # A city that holds both goes by the second, whatever their flights.


def with_titles(day: Day, own: Mapping[str, Airport | None], attached: Collection[str] = ()) -> Day:
    """The day with its titles, which come from the airports in `own`, or else from the built-in table.

    A city is called after the town whose airports have the most flights; the stations that are `attached` to an airport
    do not count. A synthetic day keeps its codes, so that it cannot pass for real. So does a day without positions.
    """
    airports, flights = day.airports, day.flights
    if day.synthetic or day.edges is not None:
        return day
    traffic = np.bincount(np.concatenate([flights.origin, flights.destination]), minlength=len(airports.code))
    titles = []
    towns: list[Counter[str]] = [Counter() for _ in day.cities.name]
    for at, code in enumerate(airports.code):
        name, town = _names(code, airports.latitude[at], airports.longitude[at], own.get(code))
        titles.append(name or code)
        towns[airports.city[at]][town or name or code] += 0 if code in attached else traffic[at]
    cities: dict[str, int] = {}
    for city in sorted(range(len(towns)), key=lambda city: -towns[city].total()):
        title = towns[city].most_common(1)[0][0]
        if _LARGER_NEIGHBOUR.get(title) in towns[city]:
            title = _LARGER_NEIGHBOUR[title]
        while title in cities:  # Of two Portlands, the smaller is told apart by its code.
            title += f" ({day.cities.name[city]})"
        cities[title] = city
    in_order = tuple(sorted(cities, key=cities.__getitem__))
    return replace(day, airports=replace(airports, title=tuple(titles)), cities=replace(day.cities, title=in_order))


def _names(code: str, latitude: float, longitude: float, own: Airport | None) -> tuple[str, str]:
    """An airport's name and town."""
    name, town = (own.name, own.town) if own else ("", "")
    known = None if name and town else known_airport(code)
    if known and known.is_near(Airport(latitude, longitude, "")):
        return name or known.name, town or known.town
    return name, town
