"""The words for a day that is not one of flights.

All text is written for flights, and is put into the day's words where it is shown. The names of options, settings,
columns and JSON keys are the same for every day.
"""

import contextlib
import re
from collections.abc import Iterable, Iterator
from contextvars import ContextVar

from gpumcp._spelling import QUOTED

AIR, GROUND, AIR_AND_GROUND = "air", "ground", "air and ground"

_SEGMENTS = {"flight": "segment", "flights": "segments", "two-flight": "two-ride", "flown": "travelled"}
_GROUND = _SEGMENTS | {
    "airport": "station",
    "airports": "stations",
    "city": "station area",
    "cities": "station areas",
    "carrier": "agency",
    "carriers": "agencies",
    "leg": "ride",
    "legs": "rides",
}
_WORDS = {
    AIR: {},
    "rail": _GROUND | {"aircraft": "trains", "vehicle": "train", "vehicles": "trains"},
    "bus": _GROUND | {"aircraft": "buses", "vehicle": "bus", "vehicles": "buses"},
    GROUND: _GROUND | {"aircraft": "vehicles"},
    AIR_AND_GROUND: _SEGMENTS
    | {"airport": "airport or station", "airports": "airports and stations", "aircraft": "vehicles"},
}


class Vocabulary:
    """Call it with a text. Any of the `names` in that text, such as "Oakland Airport", stays as it is.

    So do words in quotes, which a user typed, and its own words, which makes it safe to put a text through it twice.
    """

    def __init__(self, mode: str = AIR, names: Iterable[str] = ()) -> None:
        self._words = _WORDS[mode]
        word = "|".join(f"[{each[0]}{each[0].upper()}]{each[1:]}" for each in self._words)
        # A word that is joined to more is an option, a setting or a file, or follows a feed's name in a code.
        alone = re.compile(rf"(?<![\w./:`-])(?P<article>[Aa]n? )?(?P<word>{word})(?![\w/]|[.-]\w)")
        kept = sorted(filter(alone.search, {*names, *self._words.values()}), key=len, reverse=True) if word else []
        self._pattern = re.compile("|".join([QUOTED, *map(re.escape, kept), alone.pattern]))

    def __call__(self, text: str, keeping: Iterable[str] = ()) -> str:
        """`keeping` holds further names to leave as they are in this text, such as those of files."""
        kept = sorted((name for name in keeping if name in text), key=len, reverse=True)
        pattern = re.compile("|".join([*map(re.escape, kept), self._pattern.pattern])) if kept else self._pattern
        return pattern.sub(self._spoken, text) if self._words else text

    def _spoken(self, match: re.Match[str]) -> str:
        if not match["word"] or (match["word"][0].isupper() and not _starts_a_sentence(match)):
            return match[0]
        word = self._words[match["word"].lower()]
        article = f"{match['article'][0]}{'n' * (word[0] in 'aeiou')} " if match["article"] else ""
        return article + (word.capitalize() if match["word"][0].isupper() else word)


def _starts_a_sentence(match: re.Match[str]) -> bool:
    """A capital anywhere else is taken to be part of a name, such as one that a figure has cut short."""
    before, after = match.string[: match.start("word")], match.string[match.end() :]
    return (not before or before.endswith((". ", ": "))) and not after[1:2].isupper()


_OF_FLIGHTS = Vocabulary()
_IN_USE = ContextVar("vocabulary", default=_OF_FLIGHTS)


@contextlib.contextmanager
def speaking(words: Vocabulary) -> Iterator[None]:
    """Within it, `spoken` uses these words."""
    token = _IN_USE.set(words)
    try:
        yield
    finally:
        _IN_USE.reset(token)


def spoken(text: str) -> str:
    return _IN_USE.get()(text)
