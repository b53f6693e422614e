"""The settings of one scenario: their defaults, their checks, and which of them belong together.

The command line's help imports this module, so it must stay free of NumPy.
"""

from dataclasses import dataclass, fields
from typing import Any

from gpumcp import _limits
from gpumcp._errors import GpumcpError
from gpumcp._scenario import values
from gpumcp._scenario.passengers import CELLS, PASSENGERS, PassengerClass
from gpumcp._scenario.values import Kind, Unset, UnsetNumber, UnsetText, UnsetWhole

COOPERATIONS = ("none", "partial", "full")
COSTS = ("length", "duration", "seats")  # those of the paper


@dataclass(frozen=True, kw_only=True)
class Scenario:
    """One combination of settings.

    Each setting is also an attribute, which holds the value in a standard form and cannot be changed.

    A day made from GTFS feeds has its own defaults for ``cost``, ``demand``, ``delta``, ``epsilon`` and
    ``min_distance``. They take the place of the defaults below, but never of a value that you give.

    Parameters
    ----------
    cooperation : {"none", "partial", "full"}, default "full"
        Whether passengers may change only within a carrier, also to its partners, or to any carrier.
    cost : str, default "length"
        What passengers minimize. It is "seats", or a sum of "length" (km), "duration" (minutes) and "changes" with
        factors, such as "duration + 45*changes".
    demand : str, optional
        Which trips passengers want: "gravity", "tickets", "table", "uniform", or a blend such as
        "0.7*tickets + 0.3*gravity". It may be left out when the day holds only one kind.
    delta : int, default 30
        A connection within a carrier, or with a partner, needs a gap of more minutes than this.
    epsilon : int, default 60
        Under full cooperation, a connection between other carriers needs a gap of more minutes than this. It is at
        least ``delta``.
    max_layover : int, optional
        The longest gap of a connection, in minutes.
    alpha, beta : float, default 0.5
        In gravity demand, the exponents of the origin's population and of the destination's.
    gamma : float, default 1
        In gravity demand, the exponent by which demand falls with distance.
    min_distance : float, default 300
        Two cities that are at most this many km apart have no gravity demand.
    remove_carrier : str or sequence of str, optional
        The carriers whose flights are removed.
    remove_aircraft, remove_flights : float, default 0
        The probability that an aircraft, or a single flight, is removed. Each realization draws its own.
    close_airport, close_city : str or sequence of str, optional
        The airports, or the whole cities, where no flight leaves or lands. Each is a code such as "ATL", or a code
        with a window of local time, such as ``"ATL@14:00/18:00"``.
    remove_route : str or sequence of str, optional
        Routes such as "JFK-LAX", whose flights are removed in both directions.
    add_partners : str or sequence, optional
        A group of carriers that all become partners of each other, such as "AA+AS+B6" or ``("AA", "AS", "B6")``, or
        a sequence of such tuples.
    seat_scale : float, default 1
        The factor by which every flight's seats are multiplied.
    max_changes : int, optional
        The most changes that a passenger accepts.
    max_cost : float or str, optional
        The highest cost that a passenger accepts. It is a number, or a sum such as "180 + 0.125*distance", where the
        distance is the km between the two cities.
    depart : str, optional
        The local times between which passengers set out, such as "06:00/10:00".
    passengers : path, DataFrame or list of dict, optional
        A table of up to 32 classes of passengers. Its columns are "class" and "share", and any of "cost",
        "max_changes", "max_cost" and "depart". The scenario keeps the rows, so it does not need the file again.
    agents : int or str, optional
        The horizon: a realization ends after this many agents. "67%" means as many agents as 67% of the day's seats.
        Without a horizon, a realization ends when nobody can be served any more.

    Raises
    ------
    GpumcpError
        If a value is not valid, or two values contradict each other.

    Examples
    --------
    >>> scenario = gpumcp.Scenario(cooperation="partial", add_partners="AS+AA", agents="67%")
    >>> scenario.add_partners, scenario.delta
    ((('AA', 'AS'),), 30)
    """

    cooperation: str = "full"
    cost: str = UnsetText("length")
    demand: str | None = None
    delta: int = UnsetWhole(30)
    epsilon: int = UnsetWhole(60)
    max_layover: int | None = None
    alpha: float = 0.5
    beta: float = 0.5
    gamma: float = 1.0
    min_distance: float = UnsetNumber(300)
    remove_carrier: tuple[str, ...] = ()
    remove_aircraft: float = 0.0
    remove_flights: float = 0.0
    close_airport: tuple[str, ...] = ()
    close_city: tuple[str, ...] = ()
    remove_route: tuple[str, ...] = ()
    add_partners: tuple[tuple[str, ...], ...] = ()
    seat_scale: float = 1.0
    max_changes: int | None = None
    max_cost: str | None = None
    depart: str | None = None
    passengers: tuple[PassengerClass, ...] = ()
    agents: int | str | None = None

    def __post_init__(self) -> None:
        for name in SETTINGS:
            if not isinstance(value := getattr(self, name), Unset):
                object.__setattr__(self, name, KINDS[name].check(name, value))
        if self.epsilon < self.delta:
            raise GpumcpError(
                f"epsilon ({self.epsilon} min) is less than delta ({self.delta} min). Changing to another carrier "
                "cannot be quicker than staying with one: raise `--epsilon` or lower `--delta`."
            )
        if self.max_layover is not None and self.max_layover <= self.delta:
            raise GpumcpError(
                f"max_layover ({self.max_layover} min) must be greater than delta ({self.delta} min), or no flights "
                "connect. It is in minutes: six hours is 360."
            )


KINDS: dict[str, Kind] = {
    "cooperation": values.choice(COOPERATIONS),
    "demand": values.DEMAND,
    **dict.fromkeys(("delta", "epsilon"), values.MINUTES),
    "max_layover": values.optional(values.MINUTES),
    **dict.fromkeys(("alpha", "beta", "gamma"), values.number(-10, 10)),
    "min_distance": values.number(0, _limits.LENGTH_KM),
    "remove_carrier": values.CODES,
    **dict.fromkeys(("remove_aircraft", "remove_flights"), values.PROBABILITY),
    **dict.fromkeys(("close_airport", "close_city"), values.CLOSURES),
    "remove_route": values.ROUTES,
    "add_partners": values.GROUPS,
    "seat_scale": values.optional(values.number(1 / _limits.SEATS_PER_FLIGHT, _limits.SEATS_PER_FLIGHT), 1.0),
    **CELLS,  # the settings that a class of passengers may have its own values of
    "passengers": PASSENGERS,
    "agents": values.AGENTS,
}
DEFAULTS: dict[str, Any] = {each.name: KINDS[each.name].check(each.name, each.default) for each in fields(Scenario)}
SETTINGS = tuple(DEFAULTS)

GAPS = ("delta", "epsilon", "max_layover")
GRAVITY_SETTINGS = ("alpha", "beta", "gamma", "min_distance")
DISRUPTIONS = ("remove_carrier", "remove_aircraft", "remove_flights", "close_airport", "close_city", "remove_route")
WHAT_IFS = (*DISRUPTIONS, "add_partners", "seat_scale")

# The settings of one group count as one difference between two scenarios. Comparisons try the groups in this order.
FACTORS = (
    ("cooperation",),
    DISRUPTIONS,
    ("add_partners",),
    ("seat_scale",),
    ("cost",),
    ("max_changes", "max_cost", "depart", "passengers"),
    GAPS,
    ("demand", *GRAVITY_SETTINGS),
    ("agents",),
)


def changed(scenario: Scenario, names: tuple[str, ...] = SETTINGS) -> list[str]:
    """Those of the settings that are not at their defaults."""
    return [name for name in names if getattr(scenario, name) != DEFAULTS[name]]
