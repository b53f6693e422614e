"""Served itineraries by their legs, carriers, length and duration, and the carriers' shares of them."""

import numpy as np
import pandas as pd

from gpumcp._analysis.ensembles import Ensemble
from gpumcp._analysis.means import ratio
from gpumcp._arrays import Array, Floats, Int64s
from gpumcp._results.intervals import Estimate, from_moments


def distributions(ensemble: Ensemble) -> pd.DataFrame:
    record, parts = ensemble.record(), []
    served = record.total_served.mean()
    bins = ensemble.day.bins
    widths = {"legs": 1, "carriers": 1, "length_km": bins.length_km, "duration_min": bins.duration_min}
    for quantity, width in widths.items():
        tally = quantity.partition("_")[0]
        sums, sold = getattr(record, tally), getattr(ensemble.day.sold, tally, None)
        count = _mean_count(len(record), sums, getattr(record, f"{tally}_squares"))
        part = pd.DataFrame({"quantity": quantity, "bin": width * np.arange(len(sums)), "width": width})
        part = part.assign(**_passengers(count), share=ratio(count.mean, served))
        part = part.assign(share_low=ratio(count.low, served), share_high=ratio(count.high, served))
        if ensemble.day.sold is not None:
            part["sold_share"] = np.nan if sold is None else ratio(sold, sold.sum())
        used = np.flatnonzero(sums if sold is None else sums + sold)
        first = 1 if quantity in ("legs", "carriers") else 0  # Every itinerary has at least one of each.
        parts.append(part.iloc[first : used.max(initial=first) + 1])
    return pd.concat(parts, ignore_index=True)


def carrier_pairs(ensemble: Ensemble) -> pd.DataFrame:
    record = ensemble.record()
    count = _mean_count(len(record), record.carrier_pairs.ravel(), record.carrier_pairs_squares.ravel())
    return _matrix_rows(ensemble, "first_carrier", "second_carrier").assign(**_passengers(count))


def shares(ensemble: Ensemble) -> pd.DataFrame:
    sums, sold = ensemble.record().carrier_pairs, ensemble.day.sold
    rows = _matrix_rows(ensemble, "carrier", "other_carrier")
    rows = rows.assign(passengers=_either_order(sums).ravel() / ensemble.size, share=share_matrix(sums).ravel())
    return rows if sold is None else rows.assign(sold_share=share_matrix(sold.carrier_pairs).ravel())


def share_matrix(ordered: Int64s) -> Floats:
    """The paper's Eq. 4. Each row sums to 1, or is NaN for a carrier without two-flight itineraries."""
    both = _either_order(ordered)
    return ratio(both, both.sum(axis=1, keepdims=True))


def _either_order(ordered: Int64s) -> Int64s:
    return ordered + ordered.T - np.diag(ordered.diagonal())


def _matrix_rows(ensemble: Ensemble, row: str, column: str) -> pd.DataFrame:
    return pd.MultiIndex.from_product([ensemble.day.carriers] * 2, names=[row, column]).to_frame(index=False)


def _passengers(count: Estimate) -> dict[str, Array]:
    return {"passengers": count.mean, "passengers_low": count.low, "passengers_high": count.high}


def _mean_count(count: int, sums: Int64s, squares: Int64s) -> Estimate:
    # The subtraction cancels nearly everything, so it is done in whole numbers.
    spread = (count * squares.astype(object) - sums.astype(object) ** 2).astype(np.float64)
    return from_moments(count, sums / count, np.sqrt(ratio(spread, count * (count - 1))))
