"""The options that say what to run, shared by `run` and `submit`."""

import argparse
from typing import TYPE_CHECKING, Any

from gpumcp._engines.backend_names import BACKENDS
from gpumcp._errors import GpumcpError

if TYPE_CHECKING:
    from gpumcp._study.study import Study

_SWEEPS = {
    "cooperation": ("LEVEL", "none, partial or full (default full; all three on the synthetic day)"),
    "cost": ("COST", "length, duration or seats (default length)"),
    "demand": ("KIND", "gravity, tickets or table; needed if the day holds several"),
    "delta": ("MIN", "a connection within a carrier or with a partner needs a longer gap than this (default 30)"),
    "epsilon": ("MIN", "the same for other carriers, under full cooperation (default 60)"),
    "max_layover": ("MIN", "the longest gap of a connection (default none)"),
    "alpha": ("X", "gravity exponent of the origin's population (default 0.5)"),
    "beta": ("X", "gravity exponent of the destination's population (default 0.5)"),
    "gamma": ("X", "gravity exponent of the distance (default 1)"),
    "min_distance": ("KM", "cities no farther apart than this have no gravity demand (default 300)"),
    "remove_carrier": ("CODE", "DL,AA removes each in turn, DL+AA both at once, and none,DL adds the undisturbed day"),
    "remove_aircraft": ("P", "remove each aircraft with this probability, anew for each realization"),
    "remove_flights": ("P", "remove each flight with this probability, anew for each realization"),
    "close_airport": ("CODE", "ATL, or ATL@14:00/18:00 in local time; lists as for --remove-carrier"),
}


def add_study_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("source", nargs="?", metavar="DAY|STUDY", help="a day file, or a study file (.toml)")
    parser.add_argument("--study-of", metavar="RESULTS", help="take the study, days included, from a results file")
    parser.add_argument("--size", type=float, metavar="X", help="size of the synthetic day; 1 is like a US day")
    parser.add_argument("-n", "--realizations", type=int, metavar="N", help="of each scenario (default 8)")
    parser.add_argument("--seed", type=int, help="by default a fresh one is drawn, printed and stored")
    parser.add_argument("--itineraries", action="store_true", default=None, help="also store every booking")
    group = parser.add_argument_group(
        "scenarios", "A comma list is a sweep: every combination is a scenario. Options override a study file."
    )
    for name, (metavar, text) in _SWEEPS.items():
        group.add_argument(f"--{name.replace('_', '-')}", action="append", metavar=metavar, help=text)


def add_backend_option(parser: argparse._ActionsContainer) -> None:
    parser.add_argument(
        "--backend",
        default="auto",
        choices=BACKENDS,
        help="all give the same results; auto, the default, is the CPU's threads and every usable GPU",
    )


def source_of(arguments: argparse.Namespace) -> "Study | str | None":
    if arguments.study_of is None:
        return arguments.source
    if arguments.source is not None:
        raise GpumcpError(f"Give either {arguments.source} or --study-of, not both.")
    from gpumcp._results.results import Results

    return Results(arguments.study_of).study


def study_keywords(arguments: argparse.Namespace) -> dict[str, Any]:
    """An option that is repeated adds to its sweep."""
    sweeps = {name: ",".join(values) for name in _SWEEPS if (values := getattr(arguments, name))}
    return sweeps | {name: getattr(arguments, name) for name in ("size", "realizations", "seed", "itineraries")}
