"""The rows of transfers.txt that hold for every change between two stations."""

import numpy as np

from gpumcp import _limits
from gpumcp._arrays import Bools
from gpumcp._readers.frames import positions_in
from gpumcp._readers.gtfs.feed import NARROWING, Feed, ids
from gpumcp._readers.gtfs.stops import Stops

_TIMED, _FORBIDDEN, _LAST_TYPE = 1, 3, 5  # Types 4 and 5 are about staying aboard from one trip to another.


def read_transfers(feed: Feed, stops: Stops, used: Bools) -> dict[tuple[int, int], float]:
    """Minutes by pair of stations, or NaN where the feed does not say. Of rows for one pair, the longest counts."""
    if not (rows := feed.rows("transfers")):
        return {}
    kind = np.nan_to_num(rows.numbers("transfer_type", 0, _LAST_TYPE, whole=True, optional=True))
    origin, destination = (
        np.append(stops.station, -1)[positions_in(stops.id, ids(rows, end, optional=True))]
        for end in ("from_stop_id", "to_stop_id")
    )
    narrowed = np.any([ids(rows, column, optional=True) != "" for column in NARROWING], axis=0)
    faults = {
        "for certain trips or routes": narrowed | (kind > _FORBIDDEN),
        "forbids a change": kind == _FORBIDDEN,
        "a stop that stops.txt lacks": (origin < 0) | (destination < 0),
        "a station without calls then": ~(used[origin] & used[destination]),
    }
    keep = feed.account.sift(what := f"transfers of {feed.name}", faults)
    least = rows.needing(keep).numbers("min_transfer_time", 0, 60 * _limits.TRANSFER_MINUTES, optional=True)
    minutes = np.where(np.isnan(least) & (kind == _TIMED), 0, np.ceil(least / 60))
    transfers: dict[tuple[int, int], float] = {}
    for row in np.flatnonzero(keep).tolist():
        pair = int(origin[row]), int(destination[row])
        transfers[pair] = np.fmax(transfers.get(pair, np.nan), minutes[row])
    feed.account.drop(what, "merged with another between the same stations", keep.sum() - len(transfers))
    return transfers
