"""The settings of one scenario.

A setting is declared here and nowhere else. The command line, study files, sweeps, results files and the analysis all
take it from the fields of `Scenario`. The command line's help imports this module, so it must stay free of NumPy.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, fields
from typing import Any, NamedTuple

from gpumcp import _limits
from gpumcp._errors import GpumcpError
from gpumcp._scenario import values
from gpumcp._scenario.passengers import PASSENGERS, PassengerClass
from gpumcp._scenario.values import Kind, Unset, UnsetNumber, UnsetText, UnsetWhole, spelt

COOPERATIONS = ("none", "partial", "full")
COSTS = ("length", "duration", "seats")  # those of the paper


class Setting(NamedTuple):
    kind: Kind
    metavar: str
    help: str
    wording: str | Callable[[Any], str]  # for a report; in text, {} stands for the value
    topic: str  # Settings of one topic count as one difference between two scenarios.
    unit: str = ""
    in_basis: bool = True  # whether it shapes the tables that engines build for a scenario


def _setting(*arguments: Any, **keywords: Any) -> dict[str, Setting]:
    return {"setting": Setting(*arguments, **keywords)}


def _disruption(kind: Kind, metavar: str, text: str, wording: str | Callable[[Any], str]) -> dict[str, Setting]:
    """A what-if that only removes flights."""
    return _setting(kind, metavar, text, wording, "disruption", in_basis=False)


def _exponent(of: str, letter: str, default: str) -> dict[str, Setting]:
    text = f"gravity exponent of {of} (default {default})"
    return _setting(values.number(-10, 10), "X", text, letter + " = {}", "gravity")


def _changes_in_words(most: int | None) -> str:
    return {None: "any number of changes", 0: "no changes", 1: "at most 1 change"}.get(most, f"at most {most} changes")


def _horizon_in_words(agents: int | str | None) -> str:
    if agents is None:
        return "run until the seats are gone"
    return f"agents for {agents} of the seats" if isinstance(agents, str) else f"{agents:,} agents"


@dataclass(frozen=True, kw_only=True)
class Scenario:
    """One combination of settings. Every one is optional, and the manual's page on studies tells more of each.

    A day from GTFS feeds has its own defaults for `cost`, `delta`, `epsilon` and `min_distance`. They are used for
    whichever of these is not given here; a value that is given always holds.

    Parameters
    ----------
    cooperation : {"none", "partial", "full"}
        Which carriers a passenger may change between.
    cost : str
        What passengers minimize: "seats", or a sum of "length" (km), "duration" (minutes) and "changes" with factors,
        such as "duration + 45*changes".
    demand : str
        "gravity", "tickets", "table", "uniform", or a blend such as "0.7*tickets + 0.3*gravity". It may be left out
        when the day holds one kind.
    delta, epsilon, max_layover : int
        In minutes: the gap that a connection must exceed within a carrier or with a partner, the same for other
        carriers, and the longest gap.
    alpha, beta, gamma, min_distance : float
        The exponents of gravity demand, and the km up to which two cities have none.
    remove_carrier : sequence of str
        Carriers whose flights are removed.
    remove_aircraft, remove_flights : float
        The probability that an aircraft or a flight is removed, drawn anew for each realization.
    close_airport, close_city : sequence of str
        Each is a code, or `CODE@START/END` with local clock times (`ATL@14:00/18:00`) or ISO 8601 times.
    remove_route : sequence of str
        Routes such as "JFK-LAX", whose flights are removed in both directions.
    add_partners : sequence of str, or several of them
        Groups of carriers, such as `("AA", "AS", "B6")`. Each two of a group become partners.
    seat_scale : float
        The factor by which every flight's seats are multiplied.
    max_changes : int
        The most changes that a passenger accepts.
    max_cost : float or str
        The budget: a number, or a sum such as "180 + 0.125*distance", with the km between the two cities.
    depart : str
        The local times between which passengers set out, such as "06:00/10:00".
    passengers : path, DataFrame or list of dict
        Up to 32 classes, each with "class" and "share", and any of "cost", "max_changes", "max_cost" and "depart".
        The scenario keeps the rows, and not the file.
    agents : int or str
        The horizon: a realization ends after this many agents, or after a share of the day's seats, such as "67%".

    Raises
    ------
    GpumcpError
        If a value is not valid, or two contradict each other.

    Examples
    --------
    >>> Scenario(cooperation="partial", add_partners="AA+AS", agents="67%").add_partners
    (('AA', 'AS'),)
    """

    cooperation: str = field(
        default="full",
        metadata=_setting(
            values.choice(COOPERATIONS),
            "LEVEL",
            "none, partial or full (default full; all three on the synthetic day)",
            lambda level: "no cooperation" if level == "none" else f"{level} cooperation",
            "cooperation",
        ),
    )
    cost: str = field(
        default=UnsetText("length"),
        metadata=_setting(
            values.COST,
            "COST",
            "length (the default), duration, seats, or a sum such as 'duration + 45*changes'",
            lambda cost: f"{cost} cost" if cost in COSTS else f"cost {cost}",
            "cost",
        ),
    )
    demand: str | None = field(
        default=None,
        metadata=_setting(
            values.DEMAND,
            "KIND",
            "gravity, tickets, table, uniform, or a blend such as '0.7*tickets + 0.3*gravity'; needed if the day "
            "holds several",
            lambda kind: "ticket demand" if kind == "tickets" else f"{kind} demand",
            "demand",
        ),
    )
    delta: int = field(
        default=UnsetWhole(30),
        metadata=_setting(
            values.MINUTES,
            "MIN",
            "a connection within a carrier or with a partner needs a longer gap than this (default 30)",
            "δ = {} min",
            "gaps",
            "min",
        ),
    )
    epsilon: int = field(
        default=UnsetWhole(60),
        metadata=_setting(
            values.MINUTES,
            "MIN",
            "the same for other carriers, under full cooperation (default 60)",
            "ε = {} min",
            "gaps",
            "min",
        ),
    )
    max_layover: int | None = field(
        default=None,
        metadata=_setting(
            values.optional(values.MINUTES),
            "MIN",
            "the longest gap of a connection (default none)",
            lambda minutes: "any layover" if minutes is None else f"layover ≤ {minutes} min",
            "gaps",
            "min",
        ),
    )
    alpha: float = field(default=0.5, metadata=_exponent("the origin's population", "α", "0.5"))
    beta: float = field(default=0.5, metadata=_exponent("the destination's population", "β", "0.5"))
    gamma: float = field(default=1.0, metadata=_exponent("the distance", "γ", "1"))
    min_distance: float = field(
        default=UnsetNumber(300),
        metadata=_setting(
            values.number(0, _limits.LENGTH_KM),
            "KM",
            "cities no farther apart than this have no gravity demand (default 300)",
            "trips over {} km",
            "gravity",
            "km",
        ),
    )
    remove_carrier: tuple[str, ...] = field(
        default=(),
        metadata=_disruption(
            values.CODES,
            "CODE",
            "DL,AA removes each in turn, DL+AA both at once, and none,DL adds the undisturbed day",
            "without {}",
        ),
    )
    remove_aircraft: float = field(
        default=0.0,
        metadata=_disruption(
            values.PROBABILITY,
            "P",
            "remove each aircraft with this probability, anew for each realization",
            lambda share: f"{100 * share:g}% of aircraft removed",
        ),
    )
    remove_flights: float = field(
        default=0.0,
        metadata=_disruption(
            values.PROBABILITY,
            "P",
            "remove each flight with this probability, anew for each realization",
            lambda share: f"{100 * share:g}% of flights removed",
        ),
    )
    close_airport: tuple[str, ...] = field(
        default=(),
        metadata=_disruption(
            values.CLOSURES, "CODE", "ATL, or ATL@14:00/18:00 in local time; lists as for --remove-carrier", "{} closed"
        ),
    )
    close_city: tuple[str, ...] = field(
        default=(),
        metadata=_disruption(
            values.CLOSURES, "CODE", "the same for all airports of the city that has this one", "the city of {} closed"
        ),
    )
    remove_route: tuple[str, ...] = field(
        default=(),
        metadata=_disruption(
            values.ROUTES, "A-B", "JFK-LAX removes the flights between those airports, both ways", "without {}"
        ),
    )
    add_partners: tuple[tuple[str, ...], ...] = field(
        default=(),
        metadata=_setting(
            values.GROUPS,
            "A+B",
            "AA+AS+B6 makes each two of them partners, AA+AS/B6+UA adds two partnerships, and none adds nothing",
            "{} as partners",
            "what-if",
        ),
    )
    seat_scale: float = field(
        default=1.0,
        metadata=_setting(
            values.optional(values.number(1 / _limits.SEATS_PER_FLIGHT, _limits.SEATS_PER_FLIGHT), 1.0),
            "X",
            "multiply every flight's seats by this (default 1)",
            "seats × {}",
            "what-if",
        ),
    )
    max_changes: int | None = field(
        default=None,
        metadata=_setting(
            values.CHANGES,
            "N",
            "the most changes that a passenger accepts; 0 is nonstop only (default none)",
            _changes_in_words,
            "limits",
        ),
    )
    max_cost: str | None = field(
        default=None,
        metadata=_setting(
            values.BUDGET,
            "BUDGET",
            "the highest cost accepted: a number, or a sum such as '180 + 0.125*distance' (default none)",
            lambda budget: "any cost" if budget is None else f"cost ≤ {budget}",
            "limits",
        ),
    )
    depart: str | None = field(
        default=None,
        metadata=_setting(
            values.WINDOW,
            "WINDOW",
            "passengers set out only within these local times, such as 06:00/10:00 (default none)",
            lambda window: "leaving at any hour" if window is None else f"leaving {window.replace('/', ' to ')}",
            "limits",
        ),
    )
    passengers: tuple[PassengerClass, ...] = field(
        default=(),
        metadata=_setting(
            PASSENGERS,
            "FILE",
            "a table of classes, with the columns class and share, and any of cost, max_changes, max_cost and depart",
            lambda table: f"passengers of {spelt(table)}" if table else "one class of passengers",
            "limits",
        ),
    )
    agents: int | str | None = field(
        default=None,
        metadata=_setting(
            values.AGENTS,
            "N",
            "stop after this many agents, such as 2e6, or 67% of the day's seats (default none: when no pair is left)",
            _horizon_in_words,
            "horizon",
            in_basis=False,
        ),
    )

    def __post_init__(self) -> None:
        for name, setting in DECLARED.items():
            if not isinstance(value := getattr(self, name), Unset):
                object.__setattr__(self, name, setting.kind.check(name, value))
        if self.epsilon < self.delta:
            raise GpumcpError(
                f"epsilon ({self.epsilon} min) is less than delta ({self.delta} min). Changing to another carrier "
                "cannot be quicker than staying with one: raise --epsilon or lower --delta."
            )
        if self.max_layover is not None and self.max_layover <= self.delta:
            raise GpumcpError(
                f"max_layover ({self.max_layover} min) must be greater than delta ({self.delta} min), or no flights "
                "connect. It is in minutes: six hours is 360."
            )


DECLARED: dict[str, Setting] = {each.name: each.metadata["setting"] for each in fields(Scenario)}
DEFAULTS: dict[str, Any] = {
    each.name: DECLARED[each.name].kind.check(each.name, each.default) for each in fields(Scenario)
}
SETTINGS = tuple(DECLARED)


def settings_about(*topics: str) -> tuple[str, ...]:
    return tuple(name for name, setting in DECLARED.items() if setting.topic in topics)


DISRUPTIONS = settings_about("disruption")
WHAT_IFS = settings_about("disruption", "what-if")
GRAVITY_SETTINGS = settings_about("gravity")

# Settings that change together, in the order in which scenarios are compared.
FACTORS = (
    settings_about("cooperation"),
    DISRUPTIONS,
    *((name,) for name in settings_about("what-if")),
    settings_about("cost"),
    settings_about("limits"),
    settings_about("gaps"),
    settings_about("demand", "gravity"),
    settings_about("horizon"),
)


def changed(scenario: Scenario, names: tuple[str, ...] = SETTINGS) -> list[str]:
    """Those of the settings that are not at their defaults."""
    return [name for name in names if getattr(scenario, name) != DEFAULTS[name]]


def phrase(name: str, value: Any) -> str:
    """A setting's value in words, for a report."""
    wording = DECLARED[name].wording
    return wording.format(spelt(value)) if isinstance(wording, str) else wording(value)
