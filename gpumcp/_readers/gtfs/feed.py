"""The files of a feed, and the columns that are read from each."""

import os
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd

from gpumcp._arrays import Floats
from gpumcp._errors import GpumcpError
from gpumcp._output import StrPath
from gpumcp._readers.account import Account
from gpumcp._readers.files import File, find_files
from gpumcp._readers.frames import look_up
from gpumcp._readers.layout import Layout
from gpumcp._readers.rows import MISSING, Rows
from gpumcp._readers.table import Table, tables_in

FeedPaths: TypeAlias = StrPath | Sequence[StrPath]

WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
NARROWING = ("from_route_id", "to_route_id", "from_trip_id", "to_trip_id")  # the columns that narrow a transfer

_COLUMNS = {  # required, and optional
    "agency": (("agency_timezone",), ("agency_id", "agency_name")),
    "stops": (("stop_id", "stop_lat", "stop_lon"), ("stop_name", "parent_station", "stop_timezone")),
    "routes": (("route_id",), ("agency_id", "route_type", "route_short_name")),
    "trips": (("trip_id", "route_id", "service_id"), ()),
    "stop_times": (
        ("trip_id", "arrival_time", "departure_time", "stop_id", "stop_sequence"),
        ("pickup_type", "drop_off_type"),
    ),
    "calendar": (("service_id", *WEEKDAYS, "start_date", "end_date"), ()),
    "calendar_dates": (("service_id", "date", "exception_type"), ()),
    "frequencies": (("trip_id", "start_time", "end_time", "headway_secs"), ()),
    "transfers": (("transfer_type",), ("from_stop_id", "to_stop_id", "min_transfer_time", *NARROWING)),
}
_REQUIRED = ("agency", "stops", "routes", "trips", "stop_times")
_FILE = re.compile(rf"({'|'.join(_COLUMNS)})\.(txt|csv|tsv|parquet)(\.(gz|bz2|xz))?", re.IGNORECASE)
_TIME = re.compile(r"(\d{1,4}):([0-5]?\d)(?::([0-5]?\d)(?:\.0*)?)?\s*(?:([ap])\.?m\.?)?", re.IGNORECASE | re.ASCII)


@dataclass(frozen=True, eq=False)
class Feed:
    place: str  # the zip or folder, as messages call it
    name: str
    files: dict[str, File]
    account: Account

    def table(self, name: str) -> Table:
        required, optional = ({column: (column,) for column in columns} for columns in _COLUMNS[name])
        layout = Layout(f"a feed's {name}.txt", required, optional, ragged=True)
        return tables_in([self.files[name]], [layout], self.account)[0]

    def rows(self, name: str) -> Rows | None:
        """The rows of an optional file, or None if it is absent or empty."""
        filled = name in self.files and next(self.files[name].chunks(), b"").strip()
        return self.table(name).read() if filled else None


def open_feeds(paths: FeedPaths, account: Account) -> list[Feed]:
    """Find the feeds, and sort them by their names, which are distinct. One zip or folder may hold several."""
    listed = list(paths) if isinstance(paths, list | tuple) else [paths]
    if not listed or not all(isinstance(path, str | os.PathLike) for path in listed):
        raise GpumcpError(f"`--gtfs` must be the path of a zip or a folder, or a list of them, not {paths!r:.60}.")
    feeds = [feed for path in listed for feed in _feeds_at(Path(path).expanduser(), account)]  # type: ignore[arg-type]
    shared = Counter(feed.name for feed in feeds)
    feeds = [replace(feed, name=_name(feed.place, 2)) if shared[feed.name] > 1 else feed for feed in feeds]
    name, count = Counter(feed.name for feed in feeds).most_common(1)[0]
    if count > 1:
        raise GpumcpError(f"{count} feeds are called {name}. Give each feed once, and under a name of its own.")
    return sorted(feeds, key=lambda feed: feed.name)


def _feeds_at(path: Path, account: Account) -> list[Feed]:
    if path.is_dir() and not any(path.glob("*.txt")) and (inner := list(path.glob("*/stop_times.txt"))):
        return [feed for file in inner for feed in _feeds_at(file.parent, account)]
    folders: dict[str, dict[str, File]] = {}
    for file in find_files(path, account, lambda name: bool(_FILE.fullmatch(name))):
        folder, _, name = file.name.replace("\\", "/").rpartition("/")
        if (match := _FILE.fullmatch(name)) and file.name != str(path):
            folders.setdefault(folder or ".", {})[match[1].lower()] = file
    if not folders:
        raise GpumcpError(f"{path} is not a GTFS feed. Give the zip or the folder that holds stop_times.txt.")
    feeds = {folder: files for folder, files in folders.items() if "stop_times" in files} or folders
    for folder, files in feeds.items():
        lacking = [f"{name}.txt" for name in _REQUIRED if name not in files]
        lacking += [] if {"calendar", "calendar_dates"} & files.keys() else ["calendar.txt (or calendar_dates.txt)"]
        if lacking:
            raise GpumcpError(f"{folder} has no {', '.join(lacking)}, which a GTFS feed needs. Give the whole feed.")
    places = {str(path) if len(feeds) == 1 else folder: files for folder, files in feeds.items()}
    return [Feed(place, _name(place), files, account) for place, files in places.items()]


def _name(place: str, parts: int = 1) -> str:
    """A feed's name, from the end of its path. It starts codes, so it has no mark that separates those in a list."""
    name = "_".join(Path(os.path.abspath(place)).parts[-parts:]).lower().replace(".zip", "")
    return re.sub(r"[^\w.-]+", "_", name)


def ids(rows: Rows, column: str, *, optional: bool = False) -> pd.Categorical:
    """A column of ids. Unlike the codes of other tables, they keep their letter case."""
    return rows.codes(column, optional=optional, spell=str)


def seconds(rows: Rows, column: str, *, optional: bool = False) -> Floats:
    """A column of times, in seconds since noon minus 12 hours. With `optional`, a blank time is NaN."""
    texts = rows.codes(column, optional=True)
    values = look_up(texts, _seconds, float)
    wrong = np.isnan(values) & ~(texts.isin(MISSING) & optional)
    rows.refuse(wrong, column, "is not a time. Write it as in 06:30:00, or 25:10:00 after midnight.")
    return values


def _seconds(text: str) -> float:
    if not (match := _TIME.fullmatch(text)) or (match[4] and int(match[1]) > 12):
        return np.nan
    hours = int(match[1]) % 12 + 12 * (match[4] == "P") if match[4] else int(match[1])
    return 3600 * hours + 60 * int(match[2]) + int(match[3] or 0)
