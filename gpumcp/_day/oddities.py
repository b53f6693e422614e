"""Warnings about a schedule that can be read, but is probably not what the user meant."""

import numpy as np
import pandas as pd

from gpumcp._arrays import Int64s
from gpumcp._day.day import Day
from gpumcp._readers.account import Account
from gpumcp._readers.frames import place_of

_FASTEST_KM_H = 1300  # over the ground: an airliner in a strong jet stream
_ROUNDING_MINUTES = 2


def warn_of_speeds(flights: pd.DataFrame, length_m: Int64s, account: Account) -> None:
    """A wrong date, time zone or position shows as a flight that is too fast, or that lasts over a day."""
    km, minutes = length_m / 1000, (flights["arrival"] - flights["departure"]).to_numpy()
    too_fast = km > _FASTEST_KM_H * (minutes + _ROUNDING_MINUTES) / 60
    for odd, what in (
        (too_fast, f"at an impossible speed (over {_FASTEST_KM_H:,} km/h)"),
        (minutes > 1440, "that last over 24 hours"),
    ):
        if odd.any():
            row = int(odd.argmax())
            route = f"{flights['origin'].iloc[row]} to {flights['destination'].iloc[row]}"
            account.warn(
                f"{place_of(flights, row)}: {route} is {km[row]:,.0f} km in {minutes[row]:,.0f} minutes. "
                f"Flights {what} are kept: {odd.sum():,} in all. Check their dates, times and airports."
            )


def warn_of_merged_stations(day: Day, city_radius: float, account: Account) -> None:
    """The radius that makes a city of nearby airports makes one city of a whole railway line."""
    flights, city = day.flights, day.airports.city
    if flights.onward is not None and city_radius:
        inside = np.mean(city[flights.origin] == city[flights.destination])
        if inside > 0.25:
            account.warn(
                f"{inside:.0%} of the segments lie inside one city, since stations within {city_radius:g} km of each "
                "other are joined. Give `--city-radius 0` to keep them apart."
            )
