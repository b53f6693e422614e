"""Checks on the options of `prepare`."""

from gpumcp import _limits
from gpumcp._errors import GpumcpError
from gpumcp._readers.table import Sources


def says_none(sources: Sources | None) -> bool:
    """Whether an option for files was given the word "none"."""
    listed = sources if isinstance(sources, list | tuple) else [sources]
    return len(listed) == 1 and isinstance(listed[0], str) and listed[0].lower() == "none"


def require_name(name: str | None) -> None:
    if name is not None and not (isinstance(name, str) and name.isprintable() and 0 < len(name.strip()) <= 100):
        raise GpumcpError(f"`--name` must be one line of 1 to 100 characters, not {name!r:.60}.")


def checked_fill(fill: int | str | None) -> int | str | None:
    if fill is None or fill == "median":
        return fill
    if not str(fill).isdecimal() or len(str(fill)) > 9 or int(fill) > _limits.SEATS_PER_FLIGHT:
        most = _limits.SEATS_PER_FLIGHT
        raise GpumcpError(f"`--fill-seats` must be 'median' or a whole number from 0 to {most:,}, not {fill!r}.")
    return int(fill)
