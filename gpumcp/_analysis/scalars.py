"""Tables of the numbers that each realization gives: one by one, averaged, and compared between scenarios."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from gpumcp._analysis.contrasts import Contrast
from gpumcp._analysis.ensembles import Ensemble
from gpumcp._analysis.means import Difference, count_of, mean_of
from gpumcp._analysis.winners import changes_by
from gpumcp._arrays import Array
from gpumcp._results.intervals import Estimate


def realizations(ensemble: Ensemble) -> pd.DataFrame:
    digests = [f"0x{digest:016x}" for digest in ensemble.record().digest.tolist()]
    return pd.DataFrame({"realization": ensemble.indices, **ensemble.measures, "digest": digests})


def means(ensemble: Ensemble) -> pd.DataFrame:
    values = np.column_stack(list(ensemble.measures.values()))
    return pd.DataFrame({"measure": list(ensemble.measures), **_of_mean(values, mean_of(values))})


def differences(contrast: Contrast) -> pd.DataFrame:
    return pd.DataFrame({"measure": name, **_of_change(change)} for name, change in contrast.changes().items())


def means_by(part: str, ensemble: Ensemble) -> pd.DataFrame:
    values = ensemble.measures_by(part)
    columns = {name: _of_mean(values[name], mean) for name, mean in ensemble.means_by(part).items()}
    return _by(part, *ensemble.names_of(part), columns)


def differences_by(part: str, contrast: Contrast) -> pd.DataFrame:
    parts = changes_by(part, contrast)
    return _by(part, parts.codes, parts.titles, {name: _of_change(change) for name, change in parts.changes.items()})


def _by(part: str, codes: Sequence[str], titles: Sequence[str], columns: Mapping[str, dict[str, Any]]) -> pd.DataFrame:
    names = {part: codes} | ({"name": titles} if part == "city" else {})
    rows = pd.concat(pd.DataFrame({**names, "measure": name, **values}) for name, values in columns.items())
    return rows.sort_index(kind="stable", ignore_index=True)


def _of_mean(values: Array, mean: Estimate) -> dict[str, Any]:
    return {"realizations": count_of(values), **mean._asdict()}


def _of_change(change: Difference) -> dict[str, Any]:
    return {
        "realizations": change.pairs,
        "baseline_mean": change.baseline_mean,
        "mean": change.mean,
        "difference": change.absolute.mean,
        **{part: getattr(change.absolute, part) for part in ("sem", "low", "high")},
        "relative": change.relative.mean,
        "relative_low": change.relative.low,
        "relative_high": change.relative.high,
    }
