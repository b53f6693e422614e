"""DataFrames of rows that were read. Their codes are categorical, and each row knows its file and line."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from gpumcp._arrays import Array
from gpumcp._readers.account import Account


def coded(index: Array, codes: Sequence[str] | Array) -> pd.Categorical:
    """A column whose rows have the codes at these positions."""
    return pd.Categorical.from_codes(index, pd.Index(codes, dtype=object))


def look_up(codes: "pd.Categorical | pd.Series", value_of: Callable[[str], object], dtype: type) -> Array:
    """The value for each row's code. `value_of` is called once for each distinct code."""
    values = pd.Categorical(codes)
    return np.array([value_of(code) for code in values.categories], dtype=dtype)[values.codes]


def positions_in(known: "pd.Index | Sequence[str]", codes: "pd.Categorical | pd.Series") -> Array:
    """The position in `known` of each row's code, or -1 if it is not there."""
    values = pd.Categorical(codes)
    return pd.Index(known, dtype=object).get_indexer(values.categories)[values.codes]


def join_frames(frames: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """Like `pd.concat`, but columns of codes stay categorical, and so small."""
    columns = {}
    for name in frames[0]:
        parts = [frame[name] for frame in frames]
        categorical = isinstance(parts[0].dtype, pd.CategoricalDtype)
        columns[name] = pd.api.types.union_categoricals(parts) if categorical else np.concatenate(parts)
    return pd.DataFrame(columns, copy=False)


def place_of(frame: pd.DataFrame, row: int) -> str:
    """The file and line of a row, in a frame with the columns of `Rows.places`."""
    return f"{frame['source'].iloc[row]} {frame['line'].iloc[row]}"


def warn_of_repeats(frame: pd.DataFrame, what: str, outcome: str, account: Account) -> None:
    """Warn of rows that differ only in their file and line.

    Equal rows may be meant, so they stay; but more often a file was given twice, or two files overlap.
    """
    if (repeats := frame.duplicated(frame.columns.drop(["source", "line"])).to_numpy()).any():
        account.warn(
            f"{what.capitalize()} that repeat another are {outcome}: {repeats.sum():,} in all, the first at "
            f"{place_of(frame, int(repeats.argmax()))}. Check that no rows are given twice."
        )
