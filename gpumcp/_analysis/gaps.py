"""The size of a day's network against the minimum gaps. It takes no simulation."""

import functools

import numpy as np
import pandas as pd

from gpumcp._analysis.means import ratio
from gpumcp._day.day import Day
from gpumcp._errors import GpumcpError
from gpumcp._scenario.network import connect
from gpumcp._scenario.settings import Scenario

DELTAS = (0, 15, 30, 45, 60, 90, 120)
EPSILONS = (30, 60, 90, 120)


def gaps(day: Day) -> pd.DataFrame:
    if day.edges is not None:
        raise GpumcpError("The day has a given list of connections, which no gap changes. Prepare it from a schedule.")

    @functools.cache
    def count(cooperation: str, gap: int) -> int:
        return connect(day, Scenario(cooperation=cooperation, delta=gap, epsilon=gap)).count()

    levels = ("none",) if day.partners is None else ("none", "partial")
    rows = [(level, delta, np.nan, count(level, delta)) for level in levels for delta in DELTAS]
    for epsilon in EPSILONS:
        strangers = count("full", epsilon) - count("partial", epsilon)
        rows += [("full", delta, epsilon, count("partial", delta) + strangers) for delta in DELTAS if delta <= epsilon]
    table = pd.DataFrame(rows, columns=["cooperation", "delta", "epsilon", "connections"]).astype({"epsilon": "Int64"})
    total, within = table["connections"].to_numpy(), np.array([count("none", delta) for delta in table["delta"]])
    return table.assign(between_carriers=ratio(total - within, total))
