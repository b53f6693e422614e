"""The airports of a day: which codes of the inputs name which of them, and the transfers between them."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence

import numpy as np

from gpumcp._day.day import Transfers
from gpumcp._errors import GpumcpError
from gpumcp._readers.account import some
from gpumcp._readers.airports import AirportTable
from gpumcp._readers.known_airports import RENAMED


def one_code_each(codes: Iterable[str], table: AirportTable) -> tuple[str, ...]:
    """A sorted code for each airport. One that is named in several ways keeps its IATA code, or the older of two."""
    chosen: dict[Hashable, str] = {}
    for code in sorted(codes, key=lambda code: (len(code), code in RENAMED.values(), code)):
        airport, identity = table.get(code), table.identity(code)
        is_an_id = code.isdigit() and airport and table.identity(airport.codes[0]) == identity
        chosen.setdefault(identity, airport.codes[0] if airport and is_an_id else code)
    return tuple(sorted(chosen.values()))


def airport_finder(
    codes: Sequence[str], table: AirportTable, values: Sequence[int] | None = None
) -> Callable[[str], int]:
    """Make a function that finds an airport by any of its codes, or a feed's station also by its name.

    The function gives the airport's position in `codes`, or its entry in `values` if those are given; and -1 for an
    airport that is not there. It refuses a name that stations with different values share.
    """
    number = dict(zip(map(table.identity, codes), values or range(len(codes)), strict=True))

    def find(code: str) -> int:
        stations = [station for station in table.stations_called(code) if station in number]
        if len({number[station] for station in stations}) > 1:
            raise GpumcpError(f"{code!r} may mean any of the stations {some(stations)}. Name the station by its code.")
        return number.get(stations[0] if stations else table.identity(code), -1)

    return find


def sorted_transfers(minutes: Mapping[tuple[int, int], int]) -> Transfers | None:
    rows = np.array(sorted((*pair, least) for pair, least in minutes.items()), dtype=np.int32)
    return Transfers(*rows.T.copy()) if minutes else None
