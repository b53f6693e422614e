"""The sources of population: grids, and tables of points."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from gpumcp._readers.account import Account
from gpumcp._readers.airports import POSITION, read_positions
from gpumcp._readers.files import File, find_files
from gpumcp._readers.frames import join_frames, warn_of_repeats
from gpumcp._readers.grids import People, grid_driver, grid_kind, read_grid, require_tiles
from gpumcp._readers.layout import Layout
from gpumcp._readers.region import Region
from gpumcp._readers.rows import Rows
from gpumcp._readers.table import Sources, Table, each_source, open_tables, tables_in

PLACES = "places with people"

_POINTS = Layout(
    "a table of population", {**POSITION, "population": ("population", "pop", "people")}, {"city": ("city",)}
)


@dataclass(frozen=True)
class Population:
    """Files that were recognized and are yet to be read."""

    grids: list[tuple[File, str]]  # with the kind of each
    tables: list[Table]

    def batches(self, region: Region) -> Iterator[People]:
        """Places with people: all rows of tables, and the cells of grids that lie in the region's box."""
        for file, kind in self.grids:
            yield from read_grid(file, kind, region)
        frames = [_points(table.read()) for table in self.tables]
        if frames:
            points = join_frames(frames)
            warn_of_repeats(points[points["count"] > 0], PLACES, "added up", self.tables[0].account)
        for table, points in zip(self.tables, frames, strict=True):
            latitude, longitude, count = (points[name].to_numpy() for name in ("latitude", "longitude", "count"))
            yield People(latitude, longitude, count, city=list(points["city"]) if "city" in table else None)


def _points(rows: Rows) -> pd.DataFrame:
    """The rows that have both a population and a position. Only the others are counted here, as read and dropped."""
    count = rows.numbers("population", 0, 10**11, optional=True)
    latitude, longitude = read_positions(rows.needing(count > 0))
    keep = np.ones(len(rows), dtype=bool)
    for reason, lost in (("no population", np.isnan(count)), ("no position", np.isnan(latitude + longitude))):
        if (lost := lost & keep).any():
            rows.account.read(PLACES, lost.sum())
            rows.account.drop(PLACES, reason, lost)
            rows.account.warn(f"{rows.place(int(lost.argmax()))} has {reason}. Such rows are dropped: {lost.sum():,}.")
        keep &= ~lost
    columns = {"latitude": latitude, "longitude": longitude, "count": count, "city": rows.codes("city", optional=True)}
    return pd.DataFrame(columns | rows.places())[keep]


def open_population(sources: Sources, kind: str | None, account: Account) -> Population:
    grids, tables = [], []
    for source in each_source(sources, "`--population`"):
        if isinstance(source, pd.DataFrame):
            tables += open_tables(source, "`--population`", (_POINTS,), account)
            continue
        files = find_files(source, account, lambda name: name.endswith((".tif", ".tiff", ".asc")))
        found = [(file, kind or grid_kind(file)) for file in files if grid_driver(file)]
        grids += found
        tables += [] if found else tables_in(files, (_POINTS,), account)
    require_tiles([file for file, _ in grids])
    return Population(grids, tables)
