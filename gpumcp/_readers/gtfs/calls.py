"""The calls of trips at stops: in order, with every time filled in."""

import numpy as np
import pandas as pd

from gpumcp._arrays import Array, Bools
from gpumcp._errors import GpumcpError
from gpumcp._readers.account import some
from gpumcp._readers.frames import join_frames, look_up, place_of, positions_in
from gpumcp._readers.gtfs.feed import Feed, ids, seconds
from gpumcp._readers.gtfs.stops import Stops
from gpumcp._readers.rows import Rows

_FORBIDDEN = 1  # Types 2 and 3 ask the passenger to phone or to tell the driver.


def read_calls(feed: Feed, running: "pd.Index", all_trips: set[str], stops: Stops) -> pd.DataFrame:
    """The calls of the trips that can be used, sorted by trip and sequence.

    The columns are trip (a position in `running`), stop, boarding, alighting, source and line; and, in seconds,
    arrival, departure and start, which is the trip's first departure.
    """
    account, what = feed.account, f"calls of {feed.name}"
    calls = join_frames([_calls(rows, running, all_trips, stops, what) for rows in feed.table("stop_times").batches()])
    calls = calls.sort_values(["trip", "sequence"], kind="stable", ignore_index=True)
    calls["start"] = calls.groupby("trip")["departure"].transform("first")

    def without(wrong: "Bools | pd.Series", reason: str) -> pd.DataFrame:
        account.drop(what, reason, np.asarray(wrong))
        return calls[~wrong]

    calls = without(calls.duplicated(["trip", "sequence", "stop", "arrival", "departure"]), "calls listed twice")
    _require_order(calls, running)
    if (unknown := (calls["stop"] < 0).to_numpy()).any():
        first = place_of(calls, int(unknown.argmax()))
        account.warn(f"{unknown.sum():,} calls at a stop that stops.txt lacks are skipped, first at {first}.")
    calls = without(unknown, "calls at a stop that stops.txt lacks")

    trip, untimed = calls["trip"].to_numpy(), calls["arrival"].isna().to_numpy()
    short = np.bincount(trip, minlength=len(running)) < 2
    at_an_end = (np.diff(trip, prepend=-1) != 0) | (np.diff(trip, append=-1) != 0)
    open_ended = (np.bincount(trip[untimed & at_an_end], minlength=len(running)) > 0) & ~short
    for lost, reason in ((short, "fewer than two calls"), (open_ended, "no time at their first or last stop")):
        account.drop(f"trips of {feed.name}", f"trips with {reason}", lost)
        if lost.any():
            account.warn(f"Trips of {feed.place} with {reason} are dropped: {some(running[lost], 4)}.")
    calls = without((short | open_ended)[trip], "calls of those dropped trips")
    if calls.empty:
        raise GpumcpError(f"No trip of {feed.place} on that date has two calls with times. Check its stop_times.txt.")
    return _filled(calls.reset_index(drop=True), feed)


def _calls(rows: Rows, running: "pd.Index", all_trips: set[str], stops: Stops, what: str) -> pd.DataFrame:
    """The calls in one batch of rows. Of a trip on another date, only the id must be readable."""
    named = ids(rows, "trip_id")
    trip = positions_in(running, named)
    listed = look_up(named, all_trips.__contains__, bool)
    faults = {"calls on other dates": listed & (trip < 0), "calls of a trip that trips.txt lacks": ~listed}
    rows = rows.where(rows.account.sift(what, faults))
    arrival, departure = (seconds(rows, column, optional=True) for column in ("arrival_time", "departure_time"))
    doors = {"boarding": "pickup_type", "alighting": "drop_off_type"}
    return pd.DataFrame(
        {
            "trip": trip[trip >= 0],
            "sequence": rows.numbers("stop_sequence", 0, 10**15, whole=True),
            "stop": positions_in(stops.id, ids(rows, "stop_id", optional=True)),
            "arrival": np.where(np.isnan(arrival), departure, arrival),
            "departure": np.where(np.isnan(departure), arrival, departure),
            **{door: rows.numbers(kind, 0, 3, whole=True, optional=True) != _FORBIDDEN for door, kind in doors.items()},
            **rows.places(),
        }
    )


def _require_order(calls: pd.DataFrame, running: "pd.Index") -> None:
    def refuse(among: pd.DataFrame, wrong: "pd.Series", problem: str) -> None:
        if wrong.any():
            row = int(wrong.to_numpy().argmax())
            this, last = among.iloc[row], among.iloc[row - 1]
            times = {"arrives": this["arrival"], "departs": this["departure"], "left": last["departure"]}
            detail = problem.format(line=last["line"], **{name: clock(np.nan_to_num(at)) for name, at in times.items()})
            raise GpumcpError(f"{place_of(among, row)}: trip {running[this['trip']]!r:.60} {detail}")

    twice = calls.duplicated(["trip", "sequence"])
    refuse(calls, twice, "has the same stop_sequence here and at line {line}. Number its calls in order.")
    timed = calls[calls["arrival"].notna()]
    remedy = "Times must not run backwards: correct them, and write a time after midnight as in 25:10:00."
    early = timed["departure"] < timed["arrival"]
    refuse(timed, early, "departs at {departs}, before it arrives at {arrives}. " + remedy)
    early = (timed["trip"].diff() == 0) & (timed["arrival"] < timed["departure"].shift())
    refuse(timed, early, "arrives at {arrives}, but left the stop before (line {line}) at {left}. " + remedy)


def _filled(calls: pd.DataFrame, feed: Feed) -> pd.DataFrame:
    """Space blank times evenly between the known ones. Each trip's first and last times are known."""
    times: dict[str, Array] = {name: calls[name].to_numpy(copy=True) for name in ("arrival", "departure")}
    blank, known = np.flatnonzero(np.isnan(times["arrival"])), np.flatnonzero(~np.isnan(times["arrival"]))
    if len(blank):
        before, after = (known[np.searchsorted(known, blank) - back] for back in (1, 0))
        left, between = times["departure"][before], times["arrival"][after] - times["departure"][before]
        times["arrival"][blank] = times["departure"][blank] = left + between * (blank - before) // (after - before)
        feed.account.note(f"{len(blank):,} blank times of {feed.place} are spaced evenly between the known ones.")
    return calls.assign(**times).astype(dict.fromkeys(("arrival", "departure", "start"), np.int64))


def clock(time: float) -> str:
    """Seconds, as a feed writes them."""
    return f"{time // 3600:02.0f}:{time // 60 % 60:02.0f}:{time % 60:02.0f}"
