"""Tables of the curves against t, and of the transition that they show."""

from typing import Any

import numpy as np
import pandas as pd

from gpumcp._analysis.contrasts import Contrast
from gpumcp._analysis.ensembles import Ensemble
from gpumcp._analysis.means import difference, with_interval
from gpumcp._analysis.measures import OF_PARTS
from gpumcp._analysis.transitions import variance_peak
from gpumcp._arrays import Floats
from gpumcp._bins import T_GRID
from gpumcp._results.intervals import estimate

FEWEST_FOR_A_PEAK = 8  # realizations. Resamples of fewer make any place look sure.
_WIDEST_PEAK = 2  # The ends of its range lie within this factor of each other.


def curves(ensemble: Ensemble, until: float | None = None) -> pd.DataFrame:
    """They end at the horizon, or at `until` if that is earlier: by default, ten times the t of the last booking."""
    until = 10.0 * max(ensemble.record().last_t.max(), 1) if until is None else until
    columns: dict[str, Any] = {"t": ensemble.grid}
    for name, rows in fractions(ensemble).items():
        columns |= with_interval(name, estimate(rows))
    return pd.DataFrame(columns).iloc[: np.searchsorted(T_GRID, until) + 1]


def class_curves(ensemble: Ensemble) -> pd.DataFrame:
    """For the same t as `curves`. Unserved agents are not counted by class, so the expected share · t stands in."""
    t, served, parts = curves(ensemble)["t"].to_numpy(), ensemble.record().class_served, []
    for at, (name, share) in enumerate(ensemble.classes.items()):
        counts = served[:, at, : len(t)]
        fraction = with_interval("served_fraction", OF_PARTS["class"]["served_share"].mean(counts / (share * t)))
        parts.append(pd.DataFrame({"class": name, "t": t, "served": counts.mean(axis=0), **fraction}))
    return pd.concat(parts, ignore_index=True)


def transition(ensemble: Ensemble) -> pd.DataFrame:
    row = {"realizations": ensemble.size, **with_interval("transition", ensemble.mean("transition"))}
    row["served_by_transition"] = ensemble.mean("served_by_transition").mean
    row |= variance_peak(fractions(ensemble)["seats_left"], ensemble.grid)
    return pd.DataFrame([row | with_interval("transition_width", ensemble.mean("transition_width"))])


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


def fractions(ensemble: Ensemble) -> dict[str, Floats]:
    """On the ensemble's grid. A realization that starts with nothing has nothing left, as in the file's own curves."""
    record, t = ensemble.record(), ensemble.grid
    return {
        "served_fraction": record.served[:, : len(t)] / t,
        "seats_left": record.seats_left[:, : len(t)] / np.maximum(record.seats, 1)[:, None],
        "flights_left": record.flights_left[:, : len(t)] / np.maximum(record.flights, 1)[:, None],
    }
