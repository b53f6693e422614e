"""The counts that describe a day."""

from typing import Any

import numpy as np

from gpumcp._day.day import Day
from gpumcp._day.store import fingerprint, load_day
from gpumcp._output import StrPath
from gpumcp._scenario.network import connect
from gpumcp._scenario.settings import COOPERATIONS, Scenario
from gpumcp._spelling import for_caller

_REMEDY = "Prepare fewer days or a smaller region."


def info(day: Day | StrPath) -> dict[str, Any]:
    """Describe a day, as ``gpumcp info --json`` does.

    Parameters
    ----------
    day : Day or path
        A day, or a day file.

    Returns
    -------
    dict
        The day's counts, and what was dropped or noted in preparing it. The manual's page on the day file lists the
        keys. Connections are counted at the day's default gaps. ``partnerships`` is None if the day has no list of
        partners. Partial cooperation cannot be run then, and its count of connections is that of no cooperation.

    Raises
    ------
    GpumcpError
        If the file is not a day file, or is damaged.

    Examples
    --------
    >>> gpumcp.info(gpumcp.synthetic_day(size=0.01))["flights"]
    185
    """
    if not isinstance(day, Day):
        day = load_day(day)
    gaps = {name: day.defaults[name] for name in ("delta", "epsilon") if name in day.defaults}
    levels = [level for level in COOPERATIONS if level != "partial" or day.partners is not None]
    counts = {level: connect(day, Scenario(cooperation=level, **gaps), _REMEDY).count() for level in levels}
    return {
        "name": day.name,
        "synthetic": day.synthetic,
        "mode": day.mode,
        "defaults": dict(day.defaults),
        "flights": len(day.flights),
        "trips": len(day.flights) if day.flights.onward is None else int((day.flights.onward < 0).sum()),
        "transfers": 0 if day.transfers is None else len(day.transfers.minutes),
        "airports": len(day.airports.code),
        "cities": len(day.cities.name),
        "carriers": len(day.carriers),
        "seats": int(day.flights.seats.sum(dtype=np.int64)),
        "connections": {level: counts.get(level, counts["none"]) for level in COOPERATIONS},
        "dropped": dict(day.dropped),
        "partnerships": None if day.partners is None else len(day.partners),
        "demand": list(day.demand_kinds),
        "fares": [kind for kind, pairs in sorted(day.demand.items()) if pairs.fare_cents is not None],
        "rows": {name: dict(counts) for name, counts in day.rows.items()},
        "notes": [for_caller(note) for note in day.notes],
        "checksums": dict(day.checksums),
        "versions": dict(day.versions),
        "fingerprint": fingerprint(day),
    }
