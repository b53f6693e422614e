"""The curves against t, and the transition that they show."""

import numpy as np
import pandas as pd

from gpumcp._analysis.ensembles import Ensemble
from gpumcp._analysis.measures import mean_of, measures
from gpumcp._arrays import Array, Floats
from gpumcp._bins import T_GRID
from gpumcp._results.intervals import estimate
from gpumcp._results.record import Record

_RESAMPLES = 400
_FEWEST_TO_RESAMPLE = 5  # Resamples of fewer realizations too often hold just one of them.


def curves(ensemble: Ensemble, until: float | None = None) -> pd.DataFrame:
    """By default up to ten times the t of the last booking; from that booking on the counts are fixed."""
    record = ensemble.record()
    until = 10.0 * max(record.last_t.max(), 1) if until is None else until
    columns: dict[str, Array] = {"t": T_GRID}
    for name, rows in _fractions(record).items():
        mean = estimate(rows)
        columns |= {name: mean.mean, **{f"{name}_{part}": getattr(mean, part) for part in ("sd", "low", "high")}}
    return pd.DataFrame(columns).iloc[: np.searchsorted(T_GRID, until) + 1]


def transition(ensemble: Ensemble) -> pd.DataFrame:
    record = ensemble.record()
    values = measures(ensemble, record)
    point = mean_of(values["transition"])
    row = {"realizations": len(record), "transition": point.mean}
    row |= {f"transition_{part}": getattr(point, part) for part in ("sd", "low", "high")}
    row["served_by_transition"] = mean_of(values["served_by_transition"]).mean
    return pd.DataFrame([row | variance_peak(_fractions(record)["seats_left"])])


def variance_peak(rows: Floats) -> dict[str, float]:
    """Where the variance between the rows is largest, and the central 95% of that t over resamples of the rows."""
    peak = dict.fromkeys(("variance_peak", "variance_peak_low", "variance_peak_high", "peak_variance"), np.nan)
    count = len(rows)
    if (rows == rows[0]).all():
        return peak
    centred = rows - rows.mean(axis=0)
    squares = centred**2
    variance = squares.sum(axis=0) / (count - 1)
    peak |= {"variance_peak": float(T_GRID[variance.argmax()]), "peak_variance": variance.max()}
    if count >= _FEWEST_TO_RESAMPLE:
        weights = np.random.default_rng(0).multinomial(count, np.full(count, 1 / count), _RESAMPLES) / count
        places = T_GRID[np.argmax(weights @ squares - (weights @ centred) ** 2, axis=1)]
        low, high = np.quantile(places, [0.025, 0.975], method="nearest")
        peak |= {"variance_peak_low": float(low), "variance_peak_high": float(high)}
    return peak


def _fractions(record: Record) -> dict[str, Floats]:
    """A realization that starts with nothing has nothing left, as in the file's own curves."""
    return {
        "served_fraction": record.served / T_GRID,
        "seats_left": record.seats_left / np.maximum(record.seats, 1)[:, None],
        "flights_left": record.flights_left / np.maximum(record.flights, 1)[:, None],
    }
