"""Walks between the stations of feeds, and between them and airports."""

import numpy as np
from scipy.spatial import KDTree

from gpumcp import _limits
from gpumcp._arrays import Array, Floats
from gpumcp._day.cities import components, neighbours
from gpumcp._day.geodesy import distance_m, on_sphere
from gpumcp._readers.account import Account
from gpumcp._readers.gtfs.timetable import Timetable

WALK_RADIUS_M = 200.0
_METRES_A_MINUTE = 80
_AIRPORT_REACH_M = 3000  # An airport's position is the middle of its runways, which is far from its terminals.

_WIDE_KM = 1.0
_MOST_WALKS = 1_000_000


def feed_transfers(
    timetable: Timetable, codes: tuple[str, ...], latitude: Floats, longitude: Floats, radius_m: float, account: Account
) -> dict[tuple[int, int], int]:
    """Minutes by pair of positions in `codes`: the feeds' own transfers, and a walk wherever they have none."""
    number = {code: at for at, code in enumerate(codes)}
    feeds = [np.array([number[code] for code in feed if code in number], dtype=int) for feed in timetable.stations]
    airports = np.setdiff1d(np.arange(len(codes)), np.concatenate(feeds))
    first, second = neighbours(latitude, longitude, radius_m / 1000, _MOST_WALKS, "Lower `--walk-radius`.")
    on_foot = ~(np.isin(first, airports) & np.isin(second, airports))
    first, second = first[on_foot], second[on_foot]
    if len(first):
        account.note(f"{len(first):,} pairs of stations within {radius_m:g} m of each other are joined by a walk.")
        _warn_of_wide_cities(on_sphere(latitude, longitude), components(len(codes), first, second), codes, account)
    pairs = list(zip(first.tolist(), second.tolist(), strict=True))
    if radius_m and len(airports):
        links = _airport_links(on_sphere(latitude, longitude), airports, feeds)
        pairs += links
        named = ", ".join(f"{codes[airport]} to {codes[station]}" for airport, station in links) or "none"
        account.note(
            f"Airports that a walk joins to a station within {_AIRPORT_REACH_M / 1000:g} km: {named}. "
            "Passengers change between a flight and a feed only there, and where `--transfers` says."
        )
    minutes = dict.fromkeys([*pairs, *(pair[::-1] for pair in pairs)], np.nan)
    given = timetable.transfers.items()
    minutes |= {(number[a], number[b]): least for (a, b), least in given if a in number and b in number}
    origin, destination = np.array(list(minutes), dtype=int).reshape(-1, 2).T
    walk = np.ceil(distance_m(latitude, longitude, origin, destination) / _METRES_A_MINUTE)
    least = np.array(list(minutes.values()))
    least = np.where(np.isnan(least), np.minimum(walk, _limits.TRANSFER_MINUTES), least)
    return dict(zip(minutes, least.astype(int).tolist(), strict=True))


def _airport_links(points: Floats, airports: Array, feeds: list[Array]) -> list[tuple[int, int]]:
    """Each airport with the nearest station of each feed, if that is in reach."""
    links: list[tuple[int, int]] = []
    for stations in filter(len, feeds):
        km, nearest = KDTree(points[stations]).query(points[airports])
        near = 1000 * km <= _AIRPORT_REACH_M
        links += zip(airports[near].tolist(), stations[nearest[near]].tolist(), strict=True)
    return links


def _warn_of_wide_cities(points: Floats, group: Array, codes: tuple[str, ...], account: Account) -> None:
    wide = []
    for members in np.split(np.argsort(group, kind="stable"), np.cumsum(np.bincount(group))[:-1]):
        if len(members) > 1:
            own = points[members]
            km = max(np.linalg.norm(own[at:] - own[at], axis=1).max() for at in range(len(own)))
            wide += [(km, len(members), codes[members[0]])] if km > _WIDE_KM else []
    if wide:
        km, size, code = max(wide)
        account.warn(
            f"Walks chain stations into {len(wide):,} cities that are over {_WIDE_KM:g} km across; the widest is that "
            f"of {code}, with {size:,} stations over {km:.1f} km. Nobody travels within a city, and any of its "
            "stations counts as arriving there. Lower `--walk-radius` to keep them apart."
        )
