"""The account of one preparation: the files read, the rows dropped and why, and what was assumed."""

import logging
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np

from gpumcp._arrays import Array, Bools
from gpumcp._vocabulary import Vocabulary

_LOG = logging.getLogger("gpumcp")


@dataclass
class Account:
    """Rows are counted under a heading, `what`, such as "rows of the schedule". The day stores the headings."""

    checksums: dict[str, str] = field(default_factory=dict)
    paths: set[str] = field(default_factory=set)  # of the files read, which notes must not reword
    notes: list[str] = field(default_factory=list)
    words: Vocabulary = field(default_factory=Vocabulary)
    _read: dict[str, int] = field(default_factory=dict)
    _dropped: dict[str, dict[str, int]] = field(default_factory=dict)

    def read(self, what: str, count: int) -> None:
        self._read[what] = self._read.get(what, 0) + int(count)

    def drop(self, what: str, reason: str, rows: int | Array) -> None:
        """Count rows as dropped, given their number or a mask of them."""
        if count := int(np.sum(rows)):
            reasons = self._dropped.setdefault(what, {})
            reasons[reason] = reasons.get(reason, 0) + count

    def sift(self, what: str, faults: Mapping[str, Bools], counts: int | Array = 1) -> Bools:
        """Count rows as read, drop each for the first fault that it has, and give a mask of the rest.

        `counts` says how many rows of the file each row stands for.
        """
        keep = np.ones_like(next(iter(faults.values())))
        self.read(what, np.sum(counts * keep))
        for reason, faulty in faults.items():
            self.drop(what, reason, counts * (keep & faulty))
            keep &= ~faulty
        return keep

    def dropped(self, what: str) -> dict[str, int]:
        return dict(self._dropped.get(what, {}))

    def rows(self) -> dict[str, dict[str, int]]:
        return {
            what: {"read": read, **self.dropped(what), "kept": read - sum(self.dropped(what).values())}
            for what, read in self._read.items()
        }

    def note(self, text: str) -> None:
        self._say(logging.INFO, f"Note: {text}")

    def warn(self, text: str) -> None:
        self._say(logging.WARNING, f"Warning: {text}")

    def _say(self, level: int, text: str) -> None:
        # The text may quote a cell, whose control characters must not reach the terminal.
        text = "".join(letter if letter.isprintable() else repr(letter)[1:-1] for letter in text)
        if (text := self.words(text, keeping=self.paths)) not in self.notes:
            self.notes.append(text)
            _LOG.log(level, "%s", text)


def some(names: Iterable[str], most: int = 8) -> str:
    """The first few names, and how many more there are."""
    listed = list(names)
    return ", ".join(listed[:most]) + (f" and {len(listed) - most:,} more" if len(listed) > most else "")
