"""The kinds of table, and recognizing one by its header."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache, partial

from gpumcp._errors import GpumcpError
from gpumcp._readers.account import some


class UnrecognizedError(GpumcpError):
    """A file that is no table of the wanted kind."""


@dataclass(frozen=True, eq=False)
class Layout:
    """A kind of table. Each column has the titles that it goes by, best first; case and punctuation do not count."""

    name: str
    required: Mapping[str, Sequence[str]]
    optional: Mapping[str, Sequence[str]] = field(default_factory=dict)
    quoted: bool = True
    ragged: bool = False  # whether the last row too may leave out its optional cells
    headless: Callable[[list[str]], Sequence[str] | None] | None = None  # the titles, given a first row of this kind

    def find(self, header: Sequence[str]) -> dict[str, int]:
        keys = [title_key(title) for title in header]
        columns = {**self.required, **self.optional}.items()
        found = {name: [keys.index(key) for key in map(title_key, titles) if key in keys] for name, titles in columns}
        return {column: positions[0] for column, positions in found.items() if positions}

    def fit(self, header: Sequence[str]) -> tuple[bool, int]:
        """Whether the header has all that is required, and how many of the columns it has."""
        found = self.find(header)
        return found.keys() >= self.required.keys(), len(found)


def recognize(name: str, header: Sequence[str], layouts: Sequence[Layout]) -> tuple[Layout, dict[str, int]]:
    """The first layout that has all that it needs; failing that, the message is about the nearest."""
    complete = (layout for layout in layouts if layout.fit(header)[0])
    layout = next(complete, None) or max(layouts, key=partial(_nearness, header=header))
    positions = layout.find(header)
    if missing := [titles for column, titles in layout.required.items() if column not in positions]:
        lacking = ", ".join(titles[0] + (f" (or {titles[1]})" if titles[1:] else "") for titles in missing)
        needed = ", ".join(titles[0] for titles in layout.required.values())
        raise UnrecognizedError(
            f"{name} has no column {lacking}. As {layout.name}, it needs a header with {needed}; "
            f"it has {some((repr(title[:30]) for title in header if title), 12) or 'none'}."
        )
    keys = [title_key(title) for title in header]
    for position in positions.values():
        if keys[position] and keys.count(keys[position]) > 1:
            raise GpumcpError(f"{name} has two columns named {header[position]!r}. Delete or rename one.")
    return layout, positions


def _nearness(layout: Layout, header: Sequence[str]) -> tuple[int, int]:
    found = layout.find(header)
    return len(found), -len(layout.required.keys() - found.keys()) if found else 0


@lru_cache(1 << 12)
def title_key(title: str) -> str:
    return re.sub(r"[\W_]", "", title.casefold())
