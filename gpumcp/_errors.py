"""The one exception that users are meant to see, and help with wording it."""

import difflib
from collections.abc import Iterable


class GpumcpError(Exception):
    """A problem that the user can mend. The message names the cause and the remedy; the command line exits 2."""


def suggestion(word: str, known: Iterable[str]) -> str:
    """A sentence for a misspelt word: the closest known one, or else the choices."""
    choices = {choice.lower(): choice for choice in known}
    close = difflib.get_close_matches(word.lower(), choices, n=1)
    if close:
        return f"Did you mean {choices[close[0]]!r}?"
    listed = sorted(choices.values())
    return f"The choices are {', '.join(listed[:30])}{' and more' if len(listed) > 30 else ''}."
