"""The stops of a feed, and the stations that they belong to."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from gpumcp._arrays import Array, Bools
from gpumcp._readers.airports import short_title
from gpumcp._readers.frames import positions_in
from gpumcp._readers.gtfs.feed import Feed, ids
from gpumcp._readers.known_airports import Airport
from gpumcp._readers.rows import Rows
from gpumcp._readers.zones import zone_names


@dataclass(frozen=True, eq=False)
class Stops:
    """A stop's number is its position in `rows`, and a station's is that of the stop which describes it."""

    rows: Rows
    id: "pd.Index"
    station: Array

    @property
    def names(self) -> list[str]:
        return list(self.rows.codes("stop_name", optional=True, spell=short_title))

    def places(self, used: Bools, zone: str, prefix: str) -> Iterator[tuple[str, Airport]]:
        """The code and place of each station that is `used`. `zone` is that of a station which names none."""
        rows = self.rows.needing(used)
        latitude, longitude = rows.numbers("stop_lat", -90, 90), rows.numbers("stop_lon", -180, 180)
        zones, names = list(rows.codes("stop_timezone", optional=True, spell=str.lower)), self.names
        for at in np.flatnonzero(used).tolist():
            code, own_zone = prefix + self.id[at], zone_names().get(zones[at], zone)
            name = names[at] or code
            yield code, Airport(latitude[at], longitude[at], own_zone, "", name, name, (code,))


def read_stops(feed: Feed) -> Stops:
    rows, what = feed.table("stops").read(), f"stops of {feed.name}"
    described = pd.DataFrame({column: ids(rows, column, optional=column != "stop_id") for column in rows.columns})
    repeated = described.duplicated().to_numpy()
    rows.refuse(
        described.duplicated("stop_id").to_numpy() & ~repeated, "stop_id", "is given to two stops. Delete one of them."
    )
    rows = rows.where(feed.account.sift(what, {"repeated": repeated}))
    known = pd.Index(np.asarray(ids(rows, "stop_id")), dtype=object)
    parent = positions_in(known, ids(rows, "parent_station", optional=True))
    station = np.where(parent < 0, np.arange(len(rows)), parent)
    station = station[station]  # The parent of a boarding area is a platform.
    rows.refuse(station != station[station], "parent_station", "does not lead to a station. Correct it.")
    return Stops(rows, known, station)
