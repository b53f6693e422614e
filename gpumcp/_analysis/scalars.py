"""Tables of the numbers that each realization gives: one by one, averaged, and compared between scenarios."""

import functools
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from gpumcp._analysis.contrasts import Contrast, Difference, difference
from gpumcp._analysis.ensembles import Ensemble
from gpumcp._analysis.measures import mean_of, measures
from gpumcp._arrays import Array


def realizations(ensemble: Ensemble) -> pd.DataFrame:
    record = ensemble.record()
    digests = [f"0x{digest:016x}" for digest in record.digest.tolist()]
    return pd.DataFrame({"realization": record.realization, **measures(ensemble, record), "digest": digests})


def means(ensemble: Ensemble) -> pd.DataFrame:
    return pd.DataFrame(
        {"measure": name, "realizations": np.count_nonzero(~np.isnan(values)), **mean_of(values)._asdict()}
        for name, values in measures(ensemble, ensemble.record()).items()
    )


def paired(contrasts: Sequence[Contrast]) -> Iterator[dict[str, Difference]]:
    """For each contrast, the difference in each measure."""

    @functools.lru_cache(maxsize=64)
    def read(ensemble: Ensemble) -> tuple[dict[str, Array], Array]:
        record = ensemble.record()
        return measures(ensemble, record), record.realization

    for contrast in contrasts:
        (ours, our_indices), (theirs, their_indices) = map(read, contrast)
        yield {name: difference(ours[name], our_indices, theirs[name], their_indices) for name in ours}


def differences(contrasts: Sequence[Contrast]) -> Iterator[pd.DataFrame]:
    for changes in paired(contrasts):
        yield pd.DataFrame(
            {
                "measure": name,
                "realizations": change.pairs,
                "baseline_mean": change.baseline_mean,
                "mean": change.mean,
                "difference": change.absolute.mean,
                **{part: getattr(change.absolute, part) for part in ("sem", "low", "high")},
                "relative": change.relative.mean,
                "relative_low": change.relative.low,
                "relative_high": change.relative.high,
            }
            for name, change in changes.items()
        )
