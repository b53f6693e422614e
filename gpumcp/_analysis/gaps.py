"""The size of a day's network against the minimum gaps. It takes no simulation."""

import functools

import numpy as np
import pandas as pd

from gpumcp._analysis.means import ratio
from gpumcp._day.day import Day
from gpumcp._errors import GpumcpError
from gpumcp._scenario.network import connect
from gpumcp._scenario.settings import DEFAULTS, Scenario

_DELTAS, _EPSILONS = (0, 1, 2, 3, 4, 6, 8), (2, 4, 6, 8)  # in halves of the day's default delta


def gaps(day: Day) -> pd.DataFrame:
    if day.edges is not None:
        raise GpumcpError("The day has a given list of connections, which no gap changes. Prepare it from a schedule.")

    @functools.cache
    def count(cooperation: str, gap: int) -> int:
        return connect(day, Scenario(cooperation=cooperation, delta=gap, epsilon=gap)).count()

    half = day.defaults.get("delta", DEFAULTS["delta"]) // 2
    deltas = [half * halves for halves in _DELTAS]
    levels = ("none",) if day.partners is None else ("none", "partial")
    rows = [(level, delta, np.nan, count(level, delta)) for level in levels for delta in deltas]
    for epsilon in (half * halves for halves in _EPSILONS):
        strangers = count("full", epsilon) - count("partial", epsilon)
        rows += [("full", delta, epsilon, count("partial", delta) + strangers) for delta in deltas if delta <= epsilon]
    table = pd.DataFrame(rows, columns=["cooperation", "delta", "epsilon", "connections"]).astype({"epsilon": "Int64"})
    total, within = table["connections"].to_numpy(), np.array([count("none", delta) for delta in table["delta"]])
    return table.assign(between_carriers=ratio(total - within, total))
