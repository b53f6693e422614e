"""Runs: a trip on one date, or one of its repeats by frequencies.txt; and their segments."""

import numpy as np
import pandas as pd

from gpumcp import _limits
from gpumcp._arrays import Array, Int64s
from gpumcp._readers.dates import day_text
from gpumcp._readers.frames import positions_in
from gpumcp._readers.gtfs.calls import clock
from gpumcp._readers.gtfs.feed import Feed, ids, seconds
from gpumcp._readers.zones import to_utc

_FEWER = "Choose fewer dates with `--date`, or cut the feed down to fewer routes."


def runs_of(
    feed: Feed, trips: pd.DataFrame, dated: pd.DataFrame, calls: pd.DataFrame, *, keep_duplicates: bool
) -> pd.DataFrame:
    """The runs of the `dated` trips, with the columns trip, date, name, calls and shift.

    The shift is the seconds that turn the trip's times into UTC.
    """
    starts = calls.groupby("trip")["start"].agg(own="first", calls="size").reset_index()
    series = starts.merge(_frequencies(feed, trips.index), how="left").merge(dated)
    series = series.fillna({"first": series["own"], "headway": 0, "runs": 1}).astype(np.int64)
    # Copies are dropped only later, so until then the limit holds for the runs alone.
    if series["runs"].sum() > _limits.FLIGHTS:
        _require_few(feed, series, series["runs"] * (series["calls"] - 1.0))
    row, repeat = _spread(series["runs"].to_numpy())
    runs = series.iloc[row].reset_index(drop=True)
    runs["start"] = runs["first"] + repeat * runs["headway"]
    noon = to_utc(1440.0 * runs["date"].to_numpy() + 720, trips["zone"].to_numpy()[runs["trip"]])[0]
    runs["shift"] = 60 * (noon.astype(np.int64) - 720) + runs["start"] - runs["own"]
    runs = runs.sort_values(["trip", "date", "start"], ignore_index=True)

    what = f"runs of {feed.name}"
    feed.account.read(what, len(runs))
    pattern, arrival = _patterns(calls, len(trips))
    copies = pd.DataFrame({"pattern": pattern[runs["trip"]], "at": arrival[runs["trip"]] + runs["shift"]}).duplicated()
    if copies.any():
        outcome = "are kept, with their seats" if keep_duplicates else "count once (see `--duplicate-trips`)"
        feed.account.note(f"{copies.sum():,} trips of {feed.place} have the stops and times of another, and {outcome}.")
    if not keep_duplicates:
        feed.account.drop(what, "duplicate trips", copies.to_numpy())
        runs = runs[~copies]
    _require_few(feed, runs, runs["calls"] - 1)
    return runs.assign(name=_names(runs, trips.index))


def segments_of(runs: pd.DataFrame, calls: pd.DataFrame) -> tuple[Int64s, Int64s, dict[str, Array]]:
    """For each segment: its run, the call that it leaves from, and the columns that need nothing more."""
    run, place = _spread(runs["calls"].to_numpy() - 1)
    call = np.searchsorted(calls["trip"], runs["trip"])[run] + place
    shift = runs["shift"].to_numpy()[run]
    columns = {
        "departure": (calls["departure"].to_numpy()[call] + shift) // 60,
        "arrival": (calls["arrival"].to_numpy()[call + 1] + shift) // 60,
        "boarding": calls["boarding"].to_numpy()[call],
        "alighting": calls["alighting"].to_numpy()[call + 1],
        "line": calls["line"].to_numpy()[call],
        "date": runs["date"].to_numpy()[run],
        "sequence": place + 1,
    }
    return run, call, columns


def _frequencies(feed: Feed, running: "pd.Index") -> pd.DataFrame:
    """Series of runs, with the columns trip, first, headway and runs."""
    if not (rows := feed.rows("frequencies")):
        return pd.DataFrame(columns=["trip", "first", "headway", "runs"], dtype=np.int64)
    trip = positions_in(running, ids(rows, "trip_id"))
    rows = rows.where(feed.account.sift(f"frequencies of {feed.name}", {"of a trip that does not run then": trip < 0}))
    first, end = seconds(rows, "start_time"), seconds(rows, "end_time")
    rows.refuse(end < first, "end_time", "is before start_time. Write a time after midnight as in 25:10:00.")
    headway = rows.numbers("headway_secs", 1, 10**9, whole=True)
    runs = np.ceil((end - first) / headway)
    return pd.DataFrame({"trip": trip[trip >= 0], "first": first, "headway": headway, "runs": runs})


def _require_few(feed: Feed, runs: pd.DataFrame, segments: "pd.Series") -> None:
    repeated = runs["headway"].any()
    what = f"segments in {feed.place}{', once its frequencies are expanded,' * bool(repeated)}"
    remedy = f"Check headway_secs in frequencies.txt, which is in seconds. {_FEWER}" if repeated else _FEWER
    _limits.require_within(what, int(segments.sum()), _limits.FLIGHTS, remedy)


def _patterns(calls: pd.DataFrame, trips: int) -> tuple[Int64s, Int64s]:
    """For each trip: a number that those with the same stops and running times share, and its first arrival."""
    pattern, arrival = np.zeros((2, trips), dtype=np.int64)
    numbers: dict[bytes, int] = {}
    trip, first = np.unique(calls["trip"], return_index=True)
    arrival[trip] = calls["arrival"].to_numpy()[first]
    times = calls[["arrival", "departure"]].to_numpy() - arrival[calls["trip"], None]
    parts = np.split(np.column_stack([calls["stop"], times]), first[1:])
    pattern[trip] = [numbers.setdefault(part.tobytes(), len(numbers)) for part in parts]
    return pattern, arrival


def _names(runs: pd.DataFrame, trips: "pd.Index") -> list[str]:
    """A name for each run: the trip's id, and whatever it takes to tell the runs apart."""
    several = runs["date"].nunique() > 1
    names = pd.Series(
        trips[trip] + (f" {day_text(date)}" if several else "") + (f" {clock(start)}" if headway else "")
        for trip, date, start, headway in runs[["trip", "date", "start", "headway"]].to_numpy().tolist()
    )
    while (again := names.groupby(names).cumcount()).any():
        names = names.where(again == 0, names + " #" + (again + 1).astype(str))
    return names.tolist()


def _spread(counts: Array) -> tuple[Int64s, Int64s]:
    """Repeat each position by its count, and number its repeats from 0: [2, 1] gives [0, 0, 1] and [0, 1, 0]."""
    row = np.repeat(np.arange(len(counts)), counts)
    return row, np.arange(len(row)) - (np.cumsum(counts) - counts)[row]
