"""The curves against t, and the transition that they show."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from gpumcp._analysis.contrasts import Contrast
from gpumcp._analysis.ensembles import Ensemble
from gpumcp._analysis.means import difference, mean_of
from gpumcp._arrays import Array, Floats, Int64s
from gpumcp._bins import T_GRID
from gpumcp._results.intervals import estimate

FEWEST_FOR_A_PEAK = 8  # realizations. Resamples of fewer make any place look sure.
_WIDEST_PEAK = 2  # The ends of its range lie within this factor of each other.
_RESAMPLES = 400
_FEWEST_TO_RESAMPLE = 5  # Resamples of fewer realizations too often hold just one of them.


def curves(ensemble: Ensemble, until: float | None = None) -> pd.DataFrame:
    """By default up to ten times the t of the last booking; from that booking on the counts are fixed.

    The curves never go past the horizon.
    """
    record = ensemble.record()
    until = 10.0 * max(record.last_t.max(), 1) if until is None else until
    columns: dict[str, Array] = {"t": ensemble.grid}
    for name, rows in fractions(ensemble).items():
        mean = estimate(rows)
        columns |= {name: mean.mean, **{f"{name}_{part}": getattr(mean, part) for part in ("sd", "low", "high")}}
    return pd.DataFrame(columns).iloc[: np.searchsorted(T_GRID, until) + 1]


def class_curves(ensemble: Ensemble) -> pd.DataFrame:
    """As far as `curves` goes. A class's fraction is of the agents that its share lets one expect by t."""
    t, served, parts = curves(ensemble)["t"].to_numpy(), ensemble.record().class_served, []
    for at, (name, share) in enumerate(ensemble.classes.items()):
        mean = mean_of(served[:, at, : len(t)] / (share * t))
        spread = {f"served_fraction_{part}": getattr(mean, part) for part in ("sd", "low", "high")}
        columns = {"class": name, "t": t, "served": mean.mean * share * t, "served_fraction": mean.mean}
        parts.append(pd.DataFrame(columns | spread))
    return pd.concat(parts, ignore_index=True)


def transition(ensemble: Ensemble) -> pd.DataFrame:
    record = ensemble.record()
    values = ensemble.measures
    row: dict[str, Any] = {"realizations": len(record), **_with_interval("transition", values)}
    row["served_by_transition"] = float(mean_of(values["served_by_transition"]).mean)
    row |= variance_peak(fractions(ensemble)["seats_left"], ensemble.grid)
    return pd.DataFrame([row | _with_interval("transition_width", values)])


def curve_difference(contrast: Contrast) -> pd.DataFrame:
    """The change in P(t), paired by realization, as far as both curves go."""
    our_grid, their_grid = (each.grid for each in contrast)
    t, *columns = np.intersect1d(our_grid, their_grid, assume_unique=True, return_indices=True)
    ours, theirs = (each.record().served[:, at] / t for each, at in zip(contrast, columns, strict=True))
    change = difference(ours, contrast.ensemble.indices, theirs, contrast.baseline.indices).absolute
    return pd.DataFrame({"t": t, "difference": change.mean, "low": change.low, "high": change.high})


def is_placed(row: pd.Series, horizon: int | None) -> bool:
    """Whether the variance peak in a row of `transition` is more than noise, and more than the curve's end."""
    inside = horizon is None or _WIDEST_PEAK * row["variance_peak"] <= horizon
    spread = row["variance_peak_high"] / row["variance_peak_low"]
    return bool(row["realizations"] >= FEWEST_FOR_A_PEAK and spread <= _WIDEST_PEAK and inside)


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


def fractions(ensemble: Ensemble) -> dict[str, Floats]:
    """On the ensemble's grid. A realization that starts with nothing has nothing left, as in the file's own curves."""
    record, t = ensemble.record(), ensemble.grid
    return {
        "served_fraction": record.served[:, : len(t)] / t,
        "seats_left": record.seats_left[:, : len(t)] / np.maximum(record.seats, 1)[:, None],
        "flights_left": record.flights_left[:, : len(t)] / np.maximum(record.flights, 1)[:, None],
    }


def _with_interval(name: str, values: Mapping[str, Array]) -> dict[str, float]:
    mean = mean_of(values[name])
    return {name: float(mean.mean), **{f"{name}_{part}": float(getattr(mean, part)) for part in ("sd", "low", "high")}}
