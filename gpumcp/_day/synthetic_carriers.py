"""The invented carriers of a synthetic day, and where each would fly next."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gpumcp._arrays import Floats, Int64s
from gpumcp._day.geodesy import on_sphere
from gpumcp._day.synthetic_places import Places


class _Plan(NamedTuple):
    aircraft: int  # a share
    seats: int
    range_km: int  # a route this much longer is flown e times less
    airports: int  # it serves this many of the largest airports
    hubs: tuple[int, ...] = ()  # by rank
    feeds: tuple[str, ...] = ()  # a regional carrier flies from the hubs of its partners


_ALL = 10**6
_PLANS = {
    "ALDER": _Plan(155, 195, 1800, 140, hubs=(0, 0, 0, 0, 0, 9, 12, 20, 7)),
    "BIRCH": _Plan(145, 200, 1800, 120, hubs=(1, 1, 1, 1, 4, 4, 6, 13, 10)),
    "CEDAR": _Plan(120, 180, 2200, 110, hubs=(2, 2, 3, 3, 11, 14, 18)),
    "ELDER": _Plan(32, 175, 2500, 70, hubs=(8, 8, 33)),
    "HAZEL": _Plan(225, 160, 1200, 80),
    "LARCH": _Plan(46, 180, 2000, 45),
    "MAPLE": _Plan(44, 200, 1800, 55),
    "ROWAN": _Plan(25, 195, 2000, 75),
    "AVOCET": _Plan(70, 70, 550, _ALL, feeds=("ALDER", "BIRCH", "CEDAR", "ELDER")),
    "CRANE": _Plan(38, 85, 600, 120, feeds=("ALDER", "BIRCH", "CEDAR")),
    "EGRET": _Plan(20, 70, 550, _ALL, feeds=("BIRCH",)),
    "FINCH": _Plan(20, 80, 500, _ALL, feeds=("ALDER",)),
    "HERON": _Plan(18, 80, 450, _ALL, feeds=("BIRCH",)),
    "IBIS": _Plan(8, 55, 400, _ALL, feeds=("BIRCH",)),
    "LARK": _Plan(8, 80, 600, _ALL, feeds=("CEDAR",)),
    "PIPIT": _Plan(6, 55, 500, _ALL, feeds=("CEDAR",)),
    "SNIPE": _Plan(5, 55, 400, _ALL, feeds=("BIRCH", "CEDAR")),
    "TERN": _Plan(5, 80, 600, _ALL, feeds=("ELDER",)),
    "WREN": _Plan(4, 70, 500, _ALL, feeds=("CEDAR",)),
}
_LONG_HAUL = _Plan(5, 300, 6000, _ALL)
_GATEWAYS = 6  # airports of each region with long-haul flights
_SHORTEST_KM = 130
_AT_RIVALS_HUB = 0.22  # the most of the largest airport's traffic that counts where a carrier has no hub


@dataclass(frozen=True, eq=False)
class Carrier:
    code: str
    share: float  # of all aircraft
    seats: int
    partners: tuple[str, ...]
    airports: Int64s  # the places that it serves
    routes: Floats  # [from, to]: how often it flies a route, up to a factor


def invent_carriers(places: Places, traffic: Floats) -> list[Carrier]:
    """One set of carriers for each region, and a long-haul one between regions."""
    regions = [np.flatnonzero(places.region == region) for region in np.unique(places.region)]
    points = on_sphere(places.latitude, places.longitude)
    carriers = []
    for number, members in enumerate(regions, start=1):
        suffix = str(number) if len(regions) > 1 else ""
        share = len(members) ** 0.5 / sum(len(other) ** 0.5 for other in regions)
        distance = _distances(points[members])
        for name, plan in _PLANS.items() if len(members) > 1 else ():
            airports = members[: plan.airports]
            ranks = np.array([*plan.hubs, *(hub for partner in plan.feeds for hub in _PLANS[partner].hubs)], dtype=int)
            hubs = np.bincount(ranks % max(1, min(len(airports) // 2, 40)), minlength=len(airports)).astype(float)
            routes = _routes(plan, traffic[airports], hubs, distance[: len(airports), : len(airports)])
            partners = tuple(partner + suffix for partner in plan.feeds)
            carriers.append(Carrier(name + suffix, share * plan.aircraft, plan.seats, partners, airports, routes))
    if len(regions) > 1:
        gateways = np.concatenate([members[:_GATEWAYS] for members in regions])
        hubs = np.zeros(len(gateways))
        routes = _routes(_LONG_HAUL, traffic[gateways], hubs, _distances(points[gateways]))
        routes *= places.region[gateways, None] != places.region[gateways]
        share = _LONG_HAUL.aircraft * len(regions)
        carriers.append(Carrier("ALBATROSS", share, _LONG_HAUL.seats, (), gateways, routes))
    return sorted(carriers, key=lambda carrier: carrier.code)


def _distances(points: Floats) -> Floats:
    return np.linalg.norm(points[:, None] - points, axis=2)


def _routes(plan: _Plan, traffic: Floats, hubs: Floats, distance: Floats) -> Floats:
    traffic = np.where(hubs > 0, traffic, np.minimum(traffic, _AT_RIVALS_HUB))
    if not hubs.any():
        ends = np.outer(traffic, traffic) ** 1.2
    else:
        ends = np.outer(hubs, traffic ** (0.5 if plan.feeds else 0.8))
        ends = ends + ends.T
    routes = ends * np.exp(-distance / plan.range_km) * np.where(distance < _SHORTEST_KM, 1e-6, 1)
    np.fill_diagonal(routes, 0)
    return routes
