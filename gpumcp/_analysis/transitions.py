"""Where the transition lies, how wide it is, and where the realizations differ most (docs/statistics.md)."""

import numpy as np

from gpumcp._analysis.means import ratio
from gpumcp._arrays import Array, Floats, Int64s
from gpumcp._bins import T_GRID

PLATEAU_SHARE = 0.9  # The transition is where P(t) leaves this share of its plateau.
_RESAMPLES = 400
_FEWEST_TO_RESAMPLE = 5  # Resamples of fewer realizations too often hold just one of them.


def grid_until(horizon: int | None) -> Int64s:
    """The t of the first columns of a record's curves. The last is the horizon, after which the counts repeat."""
    return T_GRID if horizon is None else np.minimum(T_GRID[: np.searchsorted(T_GRID, horizon) + 1], horizon)


def transition_point(served: Array, reachable: Floats, grid: Int64s = T_GRID) -> Floats:
    """For each row, the last t at which served ≥ PLATEAU_SHARE · reachable · t, with served linear between points.

    The last crossing is taken because chance alone makes P(t) dip while t is small. NaN if the grid ends before it.
    """
    t, surplus = _surplus(served, PLATEAU_SHARE * reachable, grid)
    last = len(t) - 2 - np.argmax(surplus[:, -2::-1] >= 0, axis=1)
    rows = np.arange(len(served))
    above, below = surplus[rows, last], surplus[rows, last + 1]
    return np.where(surplus[:, -1] < 0, t[last] + np.diff(t)[last] * ratio(above, above - below), np.nan)


def transition_width(served: Array, reachable: Floats, grid: Int64s = T_GRID) -> Floats:
    """For each row, the decades of t over which a new agent's chance of a seat falls from 90% to 10% of `reachable`.

    P(t) itself would not do: it averages over all earlier agents, so it falls as 1 / t even after a perfect step.
    """
    early, late = (_falls_to(share * reachable, served, grid) for share in (PLATEAU_SHARE, 1 - PLATEAU_SHARE))
    return np.log10(late / early)


def variance_peak(rows: Floats, grid: Int64s = T_GRID) -> dict[str, float]:
    """Where the variance between the rows is largest, and the central 95% of that t over resamples of the rows."""
    peak = dict.fromkeys(("variance_peak", "variance_peak_low", "variance_peak_high", "peak_variance"), np.nan)
    count = len(rows)
    if (rows == rows[0]).all():
        return peak
    centred = rows - rows.mean(axis=0)
    squares = centred**2
    variance = squares.sum(axis=0) / (count - 1)
    peak |= {"variance_peak": float(grid[variance.argmax()]), "peak_variance": variance.max()}
    if count >= _FEWEST_TO_RESAMPLE:
        weights = np.random.default_rng(0).multinomial(count, np.full(count, 1 / count), _RESAMPLES) / count
        places = grid[np.argmax(weights @ squares - (weights @ centred) ** 2, axis=1)]
        low, high = np.quantile(places, [0.025, 0.975], method="nearest")
        peak |= {"variance_peak_low": float(low), "variance_peak_high": float(high)}
    return peak


def _falls_to(chance: Floats, served: Array, grid: Int64s) -> Floats:
    """The t at which the slope of `served` falls through `chance`, or NaN if that is not inside the grid.

    That is where served − chance · t is largest, which the noise of single slopes cannot mislead. The slopes on
    either side of that point then place it between the points of the grid.
    """
    t, surplus = _surplus(served, chance, grid)
    top = surplus.argmax(axis=1)
    inside = (top > 0) & (top < len(t) - 1)
    around = np.clip(top[:, None] + np.arange(-1, 2), 0, len(t) - 1)
    before, after = ratio(np.diff(np.take_along_axis(surplus, around, axis=1)), np.diff(t[around])).T
    middle = (t[around[:, 0]] + t[top]) / 2
    return np.where(inside, middle + (t[around[:, 2]] - t[around[:, 0]]) / 2 * ratio(before, before - after), np.nan)


def _surplus(served: Array, rate: Floats, grid: Int64s) -> tuple[Floats, Floats]:
    """From t = 0 on, the agents served beyond rate · t."""
    t = np.concatenate([[0.0], grid])
    return t, np.pad(served[:, : len(grid)], ((0, 0), (1, 0))) - rate[:, None] * t
