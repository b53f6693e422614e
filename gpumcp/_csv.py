"""Writing CSV in which users' text stays text."""

import re
from typing import TYPE_CHECKING

from gpumcp._output import StrPath, replacing

if TYPE_CHECKING:
    import pandas as pd

_FORMULA = re.compile(r"'*\s*[=+\-@\t\r]")


def write_csv(frame: "pd.DataFrame", path: StrPath) -> None:
    """Write whole or not at all, gzipped if the name ends in .gz. Call `check_output` before the work."""
    safe = frame.rename(columns=_guard)
    for name in safe.select_dtypes(exclude=["number", "bool", "datetime", "datetimetz"]):
        safe[name] = safe[name].astype(object).map(_guard)
    with replacing(path) as draft:
        safe.to_csv(draft, index=False, lineterminator="\n", compression="gzip" if str(path).endswith(".gz") else None)


def unguard(text: str) -> str:
    """The text that `write_csv` was given."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def _guard(value: object) -> object:
    """A spreadsheet shows a cell that starts with an apostrophe, and does not run it."""
    return f"'{value}" if isinstance(value, str) and _FORMULA.match(value) else value
