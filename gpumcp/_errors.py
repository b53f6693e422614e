"""The one exception that users are meant to see, and help with wording it."""

import difflib
from collections.abc import Iterable

from gpumcp._spelling import for_caller


class GpumcpError(Exception):
    """A problem that you can mend, such as a missing file or a setting that is not valid.

    The message names the cause and the remedy. The command line prints it and exits with status 2.

    Parameters
    ----------
    *args : str
        The message.

    Examples
    --------
    >>> try:
    ...     gpumcp.run("day.h5", output="results.h5")
    ... except gpumcp.GpumcpError as error:
    ...     print(error)
    results.h5 exists. Choose another name, go on with `resume=True`, or replace it with `force=True`.
    """

    def __init__(self, *args: object) -> None:
        super().__init__(*(for_caller(each) if isinstance(each, str) else each for each in args))


def suggestion(word: str, known: Iterable[str]) -> str:
    """A sentence for a misspelt word: the closest known one, or else the choices."""
    choices = {choice.lower(): choice for choice in known}
    close = difflib.get_close_matches(word.lower(), choices, n=1)
    if close:
        return f"Did you mean {choices[close[0]]!r}?"
    listed = sorted(choices.values())
    return f"The choices are {', '.join(listed[:30])}{' and more' if len(listed) > 30 else ''}."
