"""Distances on the Earth."""

import numpy as np
from pyproj import Geod

from gpumcp._arrays import Array, Floats

RADIUS_KM = 6371.0088

_WGS84 = Geod(ellps="WGS84")


def distance_m(latitude: Floats, longitude: Floats, first: Array, second: Array) -> Floats:
    """WGS84 geodesics between the places that `first` and `second` index."""
    ends = (longitude[first], latitude[first], longitude[second], latitude[second])
    if len(first) == 1:  # pyproj takes an array of one element for a scalar.
        return np.array([_WGS84.inv(*(end.item() for end in ends))[2]])
    return np.asarray(_WGS84.inv(*ends)[2])


def route_length_m(latitude: Floats, longitude: Floats, first: Array, second: Array) -> Floats:
    """The same, for many flights on few routes."""
    routes, route = np.unique(first.astype(np.int64) * len(latitude) + second, return_inverse=True)
    return distance_m(latitude, longitude, *np.divmod(routes, len(latitude)))[route]


def on_sphere(latitude: Floats, longitude: Floats) -> Floats:
    """Points in space, in km, for finding neighbours. Short chords are within 0.6% of the geodesic."""
    north, east = np.radians(latitude), np.radians(longitude)
    return RADIUS_KM * np.column_stack([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)])
