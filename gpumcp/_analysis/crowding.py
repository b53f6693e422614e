"""Where and when vehicles fill: the loads of each link, hour by hour. A link is one direction between two stops."""

import numpy as np
import pandas as pd

from gpumcp._analysis.ensembles import Ensemble
from gpumcp._analysis.use import loads
from gpumcp._readers.zones import to_local

FULL = 0.95  # A vehicle counts as full if at least this share of its seats is taken, on average.

_LINK = ["origin", "destination", "origin_name", "destination_name"]


def crowding(ensemble: Ensemble) -> pd.DataFrame:
    """A row for each link and each local hour in which a vehicle with seats leaves on it, on any of the dates."""
    rows, airports, flights = loads(ensemble), ensemble.day.airports, ensemble.day.flights
    zones, titles = (np.array(column, dtype=object) for column in (airports.timezone, airports.title))
    rows = rows.assign(
        origin_name=titles[flights.origin],
        destination_name=titles[flights.destination],
        hour=(to_local(flights.departure.astype(float), zones[flights.origin]) // 60 % 24).astype(np.int64),
        vehicles=1,
        full=(rows["load_factor"] >= FULL).astype(np.int64),
    )
    counts = ["vehicles", "full", "seats", "passengers"]
    hours = rows[rows["seats"] > 0].groupby([*_LINK, "hour"], observed=True)[counts].sum().reset_index()
    return hours.assign(load_factor=hours["passengers"] / hours["seats"])


def fullest_links(hours: pd.DataFrame) -> pd.DataFrame:
    """A row for each link of `crowding`, with its fullest hour. Those with the most full vehicles come first."""
    peaks = hours.sort_values(["load_factor", "passengers"], ascending=False, kind="stable").drop_duplicates(_LINK)
    peaks = peaks[[*_LINK, "hour", "load_factor"]].rename(columns={"load_factor": "peak_load_factor"})
    links = hours.groupby(_LINK, observed=True)[["vehicles", "full", "seats", "passengers"]].sum().reset_index()
    links = links.merge(peaks).assign(load_factor=lambda links: links["passengers"] / links["seats"])
    return links.sort_values(["full", "peak_load_factor", "passengers"], ascending=False, ignore_index=True)
