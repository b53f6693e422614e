"""The rules of time zones. They come from the tzdata package and not from the system, so that machines agree."""

from functools import cache
from importlib import resources
from zoneinfo import ZoneInfo


@cache
def zone_rules(name: str) -> ZoneInfo:
    """`name` is an IANA name, spelt as in `Airports.timezone`."""
    with resources.files("tzdata").joinpath(f"zoneinfo/{name or 'UTC'}").open("rb") as stream:
        return ZoneInfo.from_file(stream, name)
