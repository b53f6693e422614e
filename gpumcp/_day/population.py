"""The population of each city."""

import numpy as np
from scipy.spatial import KDTree

from gpumcp._arrays import Floats
from gpumcp._day.day import Day
from gpumcp._day.geodesy import on_sphere
from gpumcp._day.scale import is_local
from gpumcp._day.weights import ordered_sums
from gpumcp._errors import GpumcpError
from gpumcp._readers.account import Account, some
from gpumcp._readers.population import PLACES, Population
from gpumcp._readers.region import CONTIGUOUS_US, EVERYWHERE, Region
from gpumcp._readers.zones import countries_at

_FAR_KM = 500
_LOCAL_CATCHMENT_KM, _INTERCITY_CATCHMENT_KM = 5.0, 50.0
_KM_A_DEGREE = 110


def city_population(
    day: Day, population: Population, region: Region | None, catchment: float | None, recipe: str, account: Account
) -> Floats:
    """Give the people of each place in the region to its nearest airport, and so to a city.

    Without a region, one is chosen. People count only within the `catchment`, in km, of an airport; a day of stations
    alone always has a catchment. The published recipe sums densities instead, at the nearest city in plain degrees, and
    gives empty cities the median.
    """
    if catchment is None and not day.has_airports:
        catchment = _LOCAL_CATCHMENT_KM if is_local(day) else _INTERCITY_CATCHMENT_KM
    region = region or (_home_region(day, population) if catchment is None else _surroundings(day, catchment))
    airports, cities, published = day.airports, day.cities, recipe == "published"
    by_airport = KDTree(on_sphere(airports.latitude, airports.longitude))
    by_city = KDTree(np.column_stack([cities.latitude, cities.longitude]))
    total, people, far = np.zeros(len(cities.name)), 0.0, 0.0
    for batch in population.batches(region):
        account.read(PLACES, len(batch.count))
        if batch.city is not None and sorted(batch.city) == sorted(cities.name):  # as `gpumcp export` writes it
            return batch.count[np.argsort(np.array(batch.city, dtype=object))]
        inside = region.contains(batch.latitude, batch.longitude)
        account.drop(PLACES, f"outside {region.name}", ~inside)
        km, airport = by_airport.query(on_sphere(batch.latitude[inside], batch.longitude[inside]))
        if catchment is not None:
            near = km <= catchment
            account.drop(PLACES, "beyond the catchment", ~near)
            inside[inside], km, airport = near, km[near], airport[near]
        latitude, longitude, count = batch.latitude[inside], batch.longitude[inside], batch.count[inside]
        people, far = people + count.sum(), far + count[km > _FAR_KM].sum()
        if published:
            values = count if batch.density is None else batch.density[inside]
            total += ordered_sums(by_city.query(np.column_stack([latitude, longitude]))[1], values, len(total))
        else:
            total += ordered_sums(airports.city[airport], count, len(total))
    where, option = f"in {region.name}", "give `--population-region`"
    if catchment is not None:
        where, option = (
            day.words(f"within {catchment:g} km of an airport"),
            "give a finer grid or a wider `--catchment`",
        )
    if not total.any():
        raise GpumcpError(f"`--population` has no people {where}. Check its positions, or {option}.")
    account.note(f"Population: {people:,.0f} people {where}{_caveat(population, published)}.")
    if far > 0.05 * people:
        account.warn(
            f"{far / people:.0%} of them live over {_FAR_KM} km from any airport of the day. See `--population-region`."
        )
    if empty := [name for name, count in zip(cities.name, total, strict=True) if not count]:
        outcome = "are given the median" if published else "have no gravity demand"
        remedy = "" if catchment is None else f" To change that, {option}."
        account.warn(f"These cities are nearest to no people, and {outcome}: {some(empty)}.{remedy}")
    return np.where(total > 0, total, np.median(total[total > 0])) if published else total


def _caveat(population: Population, published: bool) -> str:
    if published:
        return ", weighed by the published program's recipe"
    if any(kind == "density" for _, kind in population.grids):
        return ", as density times cell area. That overcounts coasts; a grid of counts does not"
    return ""


def _surroundings(day: Day, km: float) -> Region:
    """A box that holds all within this distance of the airports, so that the rest of a grid need not be read."""
    latitude, longitude, degrees = day.airports.latitude, day.airports.longitude, km / _KM_A_DEGREE
    south, north = max(latitude.min() - degrees, -90), min(latitude.max() + degrees, 90)
    margin = degrees / np.cos(np.radians(max(-south, north)))
    west, east = longitude.min() - margin, longitude.max() + margin
    west, east = (west, east) if west >= -180 and east <= 180 else (-180, 180)
    return Region("the network's surroundings", (west, south, east, north))


def _home_region(day: Day, population: Population) -> Region:
    """The region when none is given. A grid covers the world, and not all of that belongs to the day's airports."""
    latitude, longitude = day.airports.latitude, day.airports.longitude
    if CONTIGUOUS_US.contains(latitude, longitude).all():
        return CONTIGUOUS_US
    countries = set(countries_at(latitude, longitude).tolist()) - {""}
    if population.grids and countries:
        return Region("the airports' countries", countries=countries)
    return EVERYWHERE
