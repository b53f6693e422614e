"""An option for each setting of a scenario."""

import argparse
from collections.abc import Mapping
from typing import Any

from gpumcp._scenario.settings import DEFAULTS, SETTINGS
from gpumcp._scenario.values import spelt
from gpumcp._spelling import flag_of

_HELP = {
    "cooperation": (
        "LEVEL",
        "none lets passengers change only within a carrier, partial also to its partners, and full to any carrier",
    ),
    "cost": (
        "COST",
        "what passengers minimize: length, duration, seats, or a sum such as 'duration + 45*changes'",
    ),
    "demand": (
        "KIND",
        "gravity, tickets, table, uniform, or a blend such as '0.7*tickets + 0.3*gravity'; needed if the day holds "
        "several kinds",
    ),
    "delta": ("MIN", "a connection within a carrier or with a partner needs a longer gap than this"),
    "epsilon": ("MIN", "under full cooperation, a connection between other carriers needs a longer gap than this"),
    "max_layover": ("MIN", "the longest gap of a connection"),
    "alpha": ("X", "in gravity demand, the exponent of the origin's population"),
    "beta": ("X", "in gravity demand, the exponent of the destination's population"),
    "gamma": ("X", "in gravity demand, the exponent by which demand falls with distance"),
    "min_distance": ("KM", "cities at most this far apart have no gravity demand"),
    "remove_carrier": (
        "CODE",
        "remove a carrier's flights; DL,AA removes each in turn, DL+AA both at once, and none,DL also runs the "
        "undisturbed day",
    ),
    "remove_aircraft": ("P", "remove each aircraft with this probability, drawn anew for each realization"),
    "remove_flights": ("P", "remove each flight with this probability, drawn anew for each realization"),
    "close_airport": (
        "CODE",
        "close an airport all day (ATL) or between two local times (ATL@14:00/18:00); ATL+ORD closes both",
    ),
    "close_city": ("CODE", "close all airports of a city; give the code of any one of them"),
    "remove_route": ("A-B", "remove the flights between two airports in both directions, as in JFK-LAX"),
    "add_partners": ("A+B", "make carriers partners: AA+AS+B6 joins all three, and AA+AS/B6+UA adds two partnerships"),
    "seat_scale": ("X", "multiply every flight's seats by this"),
    "max_changes": ("N", "the most changes that a passenger accepts; 0 is nonstop only"),
    "max_cost": (
        "BUDGET",
        "the highest cost that a passenger accepts: a number, or a sum such as '180 + 0.125*distance'",
    ),
    "depart": ("WINDOW", "passengers set out only between these local times, such as 06:00/10:00"),
    "passengers": (
        "FILE",
        "a table of classes, with the columns class and share, and any of cost, max_changes, max_cost and depart",
    ),
    "agents": (
        "N",
        "end each realization after this many agents, such as 2e6 or 67%% of the day's seats; with none, it ends "
        "when nobody can be served any more",
    ),
}
_ALSO_CALLED = {"close_airport": ["--close-station"]}


def add_setting_options(parser: argparse.ArgumentParser, defaults: Mapping[str, Any]) -> None:
    """`defaults` holds those that the command has in place of the usual ones."""
    group = parser.add_argument_group(
        "scenarios",
        "To sweep a setting in `run` or `submit`, give several values with commas between them: every combination is "
        "a scenario. These options override a study file. A day from GTFS has its own defaults for --cost, --demand, "
        "--delta, --epsilon and --min-distance.",
    )
    for name in SETTINGS:
        metavar, text = _HELP[name]
        if default := defaults.get(name, DEFAULTS[name]):
            text += f" (default: {spelt(default).replace('%', '%%')})"
        group.add_argument(flag_of(name), *_ALSO_CALLED.get(name, ()), action="append", metavar=metavar, help=text)


def setting_keywords(arguments: argparse.Namespace) -> dict[str, str]:
    """An option that is repeated adds to its sweep."""
    return {name: ",".join(values) for name in SETTINGS if (values := getattr(arguments, name))}
