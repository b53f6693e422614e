"""Cities: the connected components of airports that lie within a distance of each other, or that a transfer joins."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from gpumcp import _limits
from gpumcp._arrays import Floats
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
) -> tuple[Airports, Cities]:
    """The airports must be sorted by code. A city takes the code of its first airport; radius 0 joins none."""
    tree = KDTree(on_sphere(latitude, longitude))
    reach = 1.01 * radius_km
    neighbours = int(tree.count_neighbors(tree, reach)) // 2
    _limits.require_within("pairs of neighbouring airports", neighbours, _limits.PAIRS, "Lower --city-radius.")
    first, second = tree.query_pairs(reach, output_type="ndarray").T
    near = (distance_m(latitude, longitude, first, second) <= 1000 * radius_km) & (radius_km > 0)
    first, second = first[near], second[near]
    if transfers is not None:
        first, second = np.r_[first, transfers.origin], np.r_[second, transfers.destination]
    links = coo_array((np.ones(len(first), dtype=bool), (first, second)), shape=(len(code), len(code)))
    component = connected_components(links, directed=False)[1]
    leads, city = np.unique(np.unique(component, return_index=True)[1][component], return_inverse=True)
    size = np.bincount(city)
    # Longitudes are averaged as offsets from the first airport, so that a city may straddle the 180th meridian.
    east = longitude[leads] + np.bincount(city, (longitude - longitude[leads][city] + 180) % 360 - 180) / size
    east -= 360 * np.trunc(east / 180) * (np.abs(east) > 180)
    cities = Cities(tuple(code[lead] for lead in leads), np.bincount(city, latitude) / size, east)
    return Airports(code, latitude, longitude, timezone, city.astype(np.int32)), cities
