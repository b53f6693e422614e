"""How flights and their connections were used."""

import functools

import numpy as np
import pandas as pd

from gpumcp._analysis.contrasts import Contrast
from gpumcp._analysis.ensembles import Ensemble
from gpumcp._analysis.means import ratio
from gpumcp._arrays import Array, Floats, Int64s
from gpumcp._day.day import Day
from gpumcp._day.export import day_table
from gpumcp._memory import require_memory
from gpumcp._results.connection_use import pair_keys, pairs_of
from gpumcp._scenario.disruptions import always_removed, randomly_removed
from gpumcp._scenario.passengers import classes_of
from gpumcp._scenario.what_ifs import edited

_ABOUT_A_FLIGHT = ["carrier", "origin", "destination", "departure", "arrival"]
_BYTES_PER_ROW = 450  # in a table that is being joined and written as CSV


def loads(ensemble: Ensemble) -> pd.DataFrame:
    """`seats` is the mean offered, so a flight counts only in the realizations that have it."""
    record, day, scenario = ensemble.whole_record(), ensemble.day, ensemble.scenario
    flown = np.full(len(day.flights), len(record))
    if scenario.remove_aircraft or scenario.remove_flights:
        for realization in record.realization.tolist():
            flown -= randomly_removed(day, scenario, ensemble.file.header.seed, realization)
    seats = np.where(always_removed(day, scenario), 0, flown * edited(day, scenario).flights.seats)
    return _flights(day, np.arange(len(seats))).assign(
        seats=seats / len(record),
        passengers=record.flight_passengers / len(record),
        load_factor=ratio(record.flight_passengers, seats),
    )


def carrier_loads(ensemble: Ensemble) -> pd.DataFrame:
    rows = loads(ensemble).groupby("carrier", observed=True)[["seats", "passengers"]].sum().reset_index()
    return rows.assign(load_factor=ratio(rows["passengers"].to_numpy(), rows["seats"].to_numpy()))


def connections(ensemble: Ensemble) -> pd.DataFrame:
    keys, passengers = _connection_use(ensemble)
    return _connections(ensemble.day, keys).assign(passengers=passengers)


def connection_changes(contrast: Contrast) -> pd.DataFrame:
    keys, ours, theirs = side_by_side(contrast, "connections")
    return _connections(contrast.ensemble.day, keys).assign(passengers=ours, baseline_passengers=theirs)


def utilization(contrast: Contrast) -> pd.DataFrame:
    return pd.DataFrame({"of": of} | overlap(*side_by_side(contrast, of)[1:]) for of in ("pairs", "connections"))


def overlap(ours: Floats, theirs: Floats) -> dict[str, float]:
    """How alike two scenarios are, from the passengers of each pair or connection that either one uses."""
    spread = len(ours) > 1 and np.ptp(ours) > 0 and np.ptp(theirs) > 0
    return {
        "used": int(np.count_nonzero(ours)),
        "baseline_used": int(np.count_nonzero(theirs)),
        "used_in_both": int(np.count_nonzero(ours * theirs)),
        "new_share": float(ratio(ours[theirs == 0].sum(), ours.sum())),
        "correlation": float(np.corrcoef(ours, theirs)[0, 1]) if spread else np.nan,
    }


def side_by_side(contrast: Contrast, of: str) -> tuple[Int64s, Floats, Floats]:
    """The pairs or connections that either scenario uses, and the mean passengers of each in both."""
    read = _pair_use if of == "pairs" else _connection_use
    (our_keys, ours), (their_keys, theirs) = map(read, contrast)
    keys = np.sort(np.concatenate([our_keys, their_keys]), kind="stable")
    keys = keys[np.diff(keys, prepend=-1) > 0]
    both = np.zeros((2, len(keys)))
    both[0, np.searchsorted(keys, our_keys)], both[1, np.searchsorted(keys, their_keys)] = ours, theirs
    return keys, both[0], both[1]


def itineraries(ensemble: Ensemble, realization: int | None = None) -> pd.DataFrame:
    """A row for each flight or segment of each booking. A booking is known by its realization and t."""
    file, record = ensemble.file, ensemble.record()
    file.require_itineraries()
    chosen = np.full(len(record), True) if realization is None else record.realization == realization
    require_room(int(record.total_legs[chosen].sum()))
    parts, onward = [], ensemble.day.flights.onward
    names = [each.name for each in classes_of(ensemble.scenario)]
    for index in record.realization.tolist() if realization is None else [realization]:
        t, legs, flights = file.itineraries(ensemble.number, index)
        starts, boards = np.cumsum(legs) - legs, np.ones(len(flights), bool)
        if onward is not None:  # Staying aboard starts no new leg.
            boards[1:] = onward[flights[:-1]] != flights[1:]
            boards[starts] = True
        rides, members = np.cumsum(boards), file.booking_classes(ensemble.number, index)
        columns = {"realization": index, "t": np.repeat(t, legs), "leg": 1 + rides - np.repeat(rides[starts], legs)}
        members = np.zeros(len(flights), np.int8) if members is None else np.repeat(members, legs)
        parts.append(pd.DataFrame(columns | {"flight": flights, "class": pd.Categorical.from_codes(members, names)}))
    rows = pd.concat(parts, ignore_index=True)
    flights, classes = rows.pop("flight").to_numpy(), rows.pop("class")
    return rows.join(_flights(ensemble.day, flights)).join(classes)


def require_room(rows: int) -> None:
    remedy = "Choose fewer scenarios with `--where`. For itineraries, choose one realization with `--realization`."
    require_memory(rows * _BYTES_PER_ROW, f"a table of {rows:,} rows", remedy)


def _pair_use(ensemble: Ensemble) -> tuple[Int64s, Floats]:
    demand, passengers = ensemble.demand(), ensemble.whole_record().pair_passengers
    used = passengers > 0
    return pair_keys(demand.origin[used], demand.destination[used]), passengers[used] / ensemble.size


def _connection_use(ensemble: Ensemble) -> tuple[Int64s, Floats]:
    record = ensemble.whole_record()
    return pair_keys(record.connection_from, record.connection_to), record.connection_passengers / len(record)


def _connections(day: Day, keys: Int64s) -> pd.DataFrame:
    arriving, departing = pairs_of(keys)
    first = _flights(day, arriving).drop(columns="departure").rename(columns={"destination": "airport"})
    second = _flights(day, departing).drop(columns=["origin", "arrival"])
    return first.merge(second, left_index=True, right_index=True, suffixes=("_from", "_to"))


def _flights(day: Day, numbers: Array) -> pd.DataFrame:
    """`flight` is the row of the day's flights table, from 0."""
    return _about_flights(day).iloc[numbers].reset_index(names="flight")


@functools.lru_cache(maxsize=1)
def _about_flights(day: Day) -> pd.DataFrame:
    return day_table(day, "flights")[_ABOUT_A_FLIGHT].astype("category")
