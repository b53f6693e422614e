"""The options that say what to run, shared by `run`, `rank` and `submit`."""

import argparse
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from gpumcp._cli.setting_options import add_setting_options, setting_keywords
from gpumcp._errors import GpumcpError

if TYPE_CHECKING:
    from gpumcp._study.study import Study

_DEFAULTS = {"realizations": 8, "tallies": "all"}


def add_study_options(parser: argparse.ArgumentParser, defaults: Mapping[str, Any] = _DEFAULTS) -> None:
    """`defaults` are only shown. An option that is not given stays None, so that a study file can set it."""
    parser.usage = "%(prog)s [DAY ... | STUDY] [options]"
    parser.add_argument("source", nargs="*", metavar="DAY|STUDY", help="day files, or one study file (.toml)")
    parser.add_argument("--study-of", metavar="RESULTS", help="take the study and its days from this results file")
    parser.add_argument(
        "--size", type=float, metavar="X", help="the size of the synthetic day (default: 1, which is like a US day)"
    )
    parser.add_argument(
        "-n",
        "--realizations",
        type=int,
        metavar="N",
        help=f"the number of realizations of each scenario (default: {defaults['realizations']})",
    )
    parser.add_argument("--seed", type=int, help="the same seed gives the same results (default: a fresh one)")
    parser.add_argument("--itineraries", action="store_true", default=None, help="also store every booking")
    parser.add_argument(
        "--tallies",
        choices=("all", "light"),
        help="light does not count the passengers of each pair, flight and connection, which saves time and space "
        f"(default: {defaults['tallies']})",
    )
    add_setting_options(parser, defaults)


def source_of(arguments: argparse.Namespace) -> "Study | str | list[str] | None":
    if arguments.study_of is None:
        return arguments.source[0] if len(arguments.source) == 1 else arguments.source or None
    if arguments.source:
        raise GpumcpError(f"Give either {arguments.source[0]} or --study-of, not both.")
    from gpumcp._results.results import Results

    return Results(arguments.study_of).study


def study_keywords(arguments: argparse.Namespace) -> dict[str, Any]:
    plain = ("size", "realizations", "seed", "itineraries", "tallies")
    return setting_keywords(arguments) | {name: getattr(arguments, name) for name in plain}
