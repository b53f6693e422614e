"""Distances on the Earth."""

import numpy as np
from pyproj import Geod

from gpumcp._arrays import Array, Floats, Int32s

_RADIUS_KM = 6371.0088

_WGS84 = Geod(ellps="WGS84")
_NEARLY_OPPOSITE = 0.97  # the haversine of 160 degrees, past which the series loses accuracy


def distance_m(latitude: Floats, longitude: Floats, first: Array, second: Array) -> Floats:
    """WGS84 geodesics between the places that `first` and `second` index."""
    if len(first) == 1:  # pyproj takes an array of one element for a scalar.
        return distance_m(latitude, longitude, first.repeat(2), second.repeat(2))[:1]
    return np.asarray(_WGS84.inv(longitude[first], latitude[first], longitude[second], latitude[second])[2])


def route_length_m(latitude: Floats, longitude: Floats, first: Array, second: Array) -> Floats:
    """As `distance_m`, but quicker where many flights share few routes."""
    routes, route = np.unique(first.astype(np.int64) * len(latitude) + second, return_inverse=True)
    return distance_m(latitude, longitude, *np.divmod(routes, len(latitude)))[route]


def all_distances_m(latitude: Floats, longitude: Floats) -> Int32s:
    """The matrix of geodesics in whole metres, within one part in a million, for millions of pairs."""
    reduced = np.degrees(np.arctan((1 - _WGS84.f) * np.tan(np.radians(latitude))))
    points = on_sphere(reduced, longitude) / _RADIUS_KM
    metres = np.zeros((len(points), len(points)), dtype=np.int32)
    for place in range(1, len(points)):
        haversine = np.square(points[:place] - points[place]).sum(axis=1) / 4
        row = _thomas(np.clip(haversine, 1e-30, _NEARLY_OPPOSITE), points[place, 2], points[:place, 2])
        if len(far := np.flatnonzero(haversine > _NEARLY_OPPOSITE)):
            row[far] = distance_m(latitude, longitude, np.full(len(far), place), far)
        metres[place, :place] = np.rint(row)
    return metres + metres.T


def _thomas(haversine: Floats, sine: float, sines: Floats) -> Floats:
    """P. D. Thomas's series (1970), of second order in the flattening. The sines are of reduced latitudes."""
    angle = 2 * np.arcsin(np.sqrt(haversine))
    ratio = angle / (2 * np.sqrt(haversine * (1 - haversine)))
    u, v = (sine + sines) ** 2 / (2 - 2 * haversine), (sine - sines) ** 2 / (2 * haversine)
    x, y, d, e = u + v, u - v, 4 * ratio**2, 2 - 4 * haversine
    first = ratio * x - y
    second = x * (d * e + (ratio - (d - 1) * e / 2) * x) - y * (2 * d + e * y) + d * x * y
    return _WGS84.a * angle * (1 + (_WGS84.f**2 / 64 * second - _WGS84.f / 4 * first) / ratio)


def on_sphere(latitude: Floats, longitude: Floats) -> Floats:
    """Points in space, in km, for finding neighbours. Short chords are within 0.6% of the geodesic."""
    north, east = np.radians(latitude), np.radians(longitude)
    return _RADIUS_KM * np.column_stack([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)])
