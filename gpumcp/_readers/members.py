"""Which members of a zip or a folder to read, judged by their names."""

import re
from collections.abc import Callable
from pathlib import PurePosixPath

from gpumcp._errors import GpumcpError
from gpumcp._output import StrPath
from gpumcp._readers.account import Account, some

_NOT_DATA = (".html", ".htm", ".pdf", ".md", ".xml", ".prj", ".tfw", ".ovr", ".doc", ".docx", ".png", ".jpg")
_ABOUT_PARTITIONS = ("_success", "_metadata", "_common_metadata")
_ABOUT_DATA = ("license", "documentation", "term.csv", "terms.csv", ".", "~$", *_ABOUT_PARTITIONS)
_FORMATS = ("parquet", "csv", "tsv", "xlsx", "xls", "ods", "txt", "asc")  # the best first
_ENDINGS = re.compile(rf"(.*?)(?:\.({'|'.join(_FORMATS)}))?(?:\.(zip|gz|bz2|xz))?", re.IGNORECASE | re.DOTALL)


def data_names(names: list[str], wanted: Callable[[str], bool], source: StrPath, account: Account) -> list[str]:
    """The names that are `wanted`, or else all that may hold data."""
    base = {name: PurePosixPath(name).name.lower() for name in sorted(names)}
    data = [name for name in base if not base[name].endswith(_NOT_DATA) and not base[name].startswith(_ABOUT_DATA)]
    data = [name for name in data if "readme" not in base[name]]
    if not data:
        raise GpumcpError(f"{source} holds no data file. Give the file as it was downloaded, or a CSV table.")
    return _one_format_each([name for name in data if wanted(base[name])] or data, source, account)


def _one_format_each(names: list[str], source: StrPath, account: Account) -> list[str]:
    """Names that differ only in their endings, such as .parquet and .csv.zip, are taken for copies of one table."""
    copies: dict[str, list[tuple[int, int, str]]] = {}
    for name in names:
        parts = _ENDINGS.fullmatch(name)
        assert parts
        form = _FORMATS.index(parts[2].lower()) if parts[2] else len(_FORMATS)
        copies.setdefault(parts[1] if parts[2] or parts[3] else f"{name}/", []).append((form, len(name), name))
    kept = []
    for (*_, best), *others in map(sorted, copies.values()):
        kept.append(best)
        if others:
            account.note(f"In {source}, {best} is read and not its copies, {some(name for *_, name in others)}.")
    return kept
