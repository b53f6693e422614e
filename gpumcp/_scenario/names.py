"""Finding the carrier, airport, city or route that a user names."""

from collections.abc import Mapping, Sequence

from gpumcp._day.day import Day
from gpumcp._errors import GpumcpError, suggestion
from gpumcp._readers.account import some


def find(what: str, name: str, codes: Mapping[str, int], titles: Sequence[str] = ()) -> int:
    """The number that has this code. Failing that, the only one that has it in another case, or as its title."""
    for spelling in (name, name.upper()):
        if spelling in codes:
            return codes[spelling]
    for known in (codes.items(), ((title, number) for number, title in enumerate(titles))):
        found = {number for text, number in known if text.casefold() == name.casefold()}
        if len(found) == 1:
            return found.pop()
        if found:
            choices = some(code for code, number in codes.items() if number in found)
            raise GpumcpError(f"{name!r} may mean any of {choices}. Give one of these codes.")
    raise GpumcpError(f"The day has no {what} {name!r}. {suggestion(name, codes)}")


def find_carrier(day: Day, name: str) -> int:
    return find("carrier", name, _numbered(day.carriers), day.carrier_titles)


def find_airport(day: Day, name: str) -> int:
    return find("airport", name, _numbered(day.airports.code), day.airports.title)


def find_city(day: Day, name: str) -> int:
    """A city has the codes of all its airports."""
    codes = dict(zip(day.airports.code, day.airports.city.tolist(), strict=True))
    return find("city with the airport", name, codes, day.cities.title)


def find_route(day: Day, route: str) -> list[int]:
    """Its two airports. Codes may hold hyphens themselves, so the route is cut where that gives two known codes."""
    codes = _numbered(day.airports.code)
    cuts = [(route[:at].strip(), route[at + 1 :].strip()) for at, letter in enumerate(route) if letter == "-"]
    ends = max(cuts, key=lambda ends: sum(end in codes or end.upper() in codes for end in ends))
    return [find("airport", end, codes) for end in ends]


def _numbered(codes: Sequence[str]) -> dict[str, int]:
    return {code: number for number, code in enumerate(codes)}
