"""Cities: the connected components of airports that lie within a distance of each other, or that a transfer joins."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from gpumcp import _limits
from gpumcp._arrays import Array, Bools, Floats
from gpumcp._day.day import Airports, Cities, Transfers
from gpumcp._day.geodesy import distance_m, on_sphere

CITY_RADIUS_KM = 50.0


def group_into_cities(
    code: tuple[str, ...],
    latitude: Floats,
    longitude: Floats,
    timezone: tuple[str, ...],
    radius_km: float,
    transfers: Transfers | None = None,
    attached: Bools | None = None,
) -> tuple[Airports, Cities]:
    """Join airports, sorted by code, into cities. A city takes the code of its first airport. Radius 0 joins none.

    The stations that are `attached` do not chain: each joins the nearest airport, if that is within the radius.
    """
    attached = np.zeros(len(code), dtype=bool) if attached is None else attached
    free, bound = np.flatnonzero(~attached), np.flatnonzero(attached)
    links = [free[neighbours(latitude[free], longitude[free], radius_km, _limits.PAIRS, "Lower `--city-radius`.")]]
    if len(bound) and len(free) and radius_km:
        points = on_sphere(latitude, longitude)
        nearest = np.array([bound, free[KDTree(points[free]).query(points[bound])[1]]])
        links.append(nearest[:, distance_m(latitude, longitude, *nearest) <= 1000 * radius_km])
    if transfers is not None:
        links.append(np.array([transfers.origin, transfers.destination]))
    component = components(len(code), *np.hstack(links))
    leads, city = np.unique(np.unique(component, return_index=True)[1][component], return_inverse=True)
    counts = ~attached | ~np.isin(city, city[free])  # Stations do not move the city of an airport.
    size = np.bincount(city, counts)
    # Longitudes are averaged as offsets from the first airport, so that a city may straddle the 180th meridian.
    offsets = (longitude - longitude[leads][city] + 180) % 360 - 180
    east = longitude[leads] + np.bincount(city, offsets * counts) / size
    east -= 360 * np.trunc(east / 180) * (np.abs(east) > 180)
    cities = Cities(tuple(code[lead] for lead in leads), np.bincount(city, latitude * counts) / size, east)
    return Airports(code, latitude, longitude, timezone, city.astype(np.int32)), cities


def neighbours(latitude: Floats, longitude: Floats, radius_km: float, most: int, remedy: str) -> Array:
    """The pairs of places within the radius of each other, as [end, pair]. More than `most` are refused."""
    if not radius_km or not len(latitude):
        return np.zeros((2, 0), dtype=np.int64)
    tree = KDTree(on_sphere(latitude, longitude))
    reach = 1.01 * radius_km  # The sphere finds the candidates, and the ellipsoid decides.
    _limits.require_within("pairs of neighbouring places", int(tree.count_neighbors(tree, reach)) // 2, most, remedy)
    pairs = tree.query_pairs(reach, output_type="ndarray").T
    return pairs[:, distance_m(latitude, longitude, *pairs) <= 1000 * radius_km]


def components(count: int, first: Array, second: Array) -> Array:
    """A number for each place, which is equal for the places that the links connect."""
    links = coo_array((np.ones(len(first), dtype=bool), (first, second)), shape=(count, count))
    return connected_components(links, directed=False)[1]
