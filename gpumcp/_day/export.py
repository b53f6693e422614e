"""A day as plain tables, which `prepare` reads back."""

import numpy as np
import pandas as pd

from gpumcp._arrays import Array
from gpumcp._day.day import Day, Demand
from gpumcp._errors import GpumcpError, suggestion

DAY_TABLES = ("flights", "airports", "partners", "demand", "cities", "transfers")


def day_table(day: Day, name: str, demand: Demand | None = None) -> pd.DataFrame:
    """One of DAY_TABLES. `demand` is the demand to list; it may be left out when the day stores one kind."""
    airports, cities, flights = day.airports, day.cities, day.flights
    match name:
        case "flights":
            return pd.DataFrame(
                {
                    "carrier": _named(day.carriers, flights.carrier),
                    "tail": _named((*day.tails, ""), flights.aircraft),
                    "origin": _named(airports.code, flights.origin),
                    "destination": _named(airports.code, flights.destination),
                    "departure": np.datetime_as_string(flights.departure.astype("M8[m]"), timezone="UTC"),
                    "arrival": np.datetime_as_string(flights.arrival.astype("M8[m]"), timezone="UTC"),
                    "seats": flights.seats,
                    "distance_km": flights.length_m / 1000,
                    **_columns_of_trains(day),
                }
            )
        case "transfers":
            if (transfers := day.transfers) is None:
                raise GpumcpError("The day has no transfers. Prepare it with `--transfers`.")
            ends = {end: _named(airports.code, getattr(transfers, end)) for end in ("origin", "destination")}
            return pd.DataFrame({**ends, "minutes": transfers.minutes})
        case "airports":
            position = {"latitude": airports.latitude, "longitude": airports.longitude, "timezone": airports.timezone}
            titles = {"name": airports.title, "city_name": _named(cities.title, airports.city)}
            return pd.DataFrame(
                {"code": airports.code, **position, "city": _named(cities.name, airports.city), **titles}
            )
        case "cities":
            members = pd.Series(airports.code).groupby(airports.city).agg(" ".join).to_numpy()
            people = {} if cities.population is None else {"population": cities.population}
            position = {"latitude": cities.latitude, "longitude": cities.longitude}
            return pd.DataFrame({"city": cities.name, **position, **people, "airports": members, "name": cities.title})
        case "partners":
            if day.partners is None:
                raise GpumcpError("The day has no partnerships. Prepare it with `--partners` or `--tickets`.")
            return pd.DataFrame(_named(day.carriers, day.partners), columns=["carrier", "partner"])
        case "demand":
            if demand is None and len(day.demand) != 1:
                raise GpumcpError(f"Choose the demand to export. The day has: {', '.join(day.demand_kinds) or 'none'}.")
            pairs = demand if demand is not None else next(iter(day.demand.values()))
            ends = {"origin": _named(cities.name, pairs.origin), "destination": _named(cities.name, pairs.destination)}
            cents = pairs.fare_cents
            fares = {} if cents is None else {"fare": np.where(cents > 0, cents / 100, np.nan)}
            return pd.DataFrame({**ends, "weight": pairs.weight, **fares})
    raise GpumcpError(f"A day has no table {name!r}. {suggestion(name, DAY_TABLES)}")


def _columns_of_trains(day: Day) -> dict[str, Array]:
    flights = day.flights
    if flights.trip is None:
        return {}
    numbers = {name: getattr(flights, name).astype(np.int32) for name in ("sequence", "boarding", "alighting")}
    return {"trip": _named((*day.trips, ""), flights.trip), **numbers}


def _named(names: tuple[str, ...], index: Array) -> Array:
    return np.array(names, dtype=object)[index]
