"""The options that say what to run, shared by `run` and `submit`."""

import argparse
from typing import TYPE_CHECKING, Any

from gpumcp._engines.backend_names import BACKENDS
from gpumcp._errors import GpumcpError
from gpumcp._scenario.settings import DECLARED

if TYPE_CHECKING:
    from gpumcp._study.study import Study


def add_study_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("source", nargs="*", metavar="DAY|STUDY", help="day files, or one study file (.toml)")
    parser.add_argument("--study-of", metavar="RESULTS", help="take the study, days included, from a results file")
    parser.add_argument("--size", type=float, metavar="X", help="size of the synthetic day; 1 is like a US day")
    parser.add_argument("-n", "--realizations", type=int, metavar="N", help="of each scenario (default 8)")
    parser.add_argument("--seed", type=int, help="by default a fresh one is drawn, printed and stored")
    parser.add_argument("--itineraries", action="store_true", default=None, help="also store every booking")
    parser.add_argument(
        "--tallies",
        choices=("all", "light"),
        help="light leaves out the passengers of each pair, flight and connection (default all)",
    )
    group = parser.add_argument_group(
        "scenarios",
        "A comma list is a sweep: every combination is a scenario. Options override a study file. "
        "A day from GTFS has its own defaults for --cost, --delta, --epsilon and --min-distance.",
    )
    for name, setting in DECLARED.items():
        option, text = f"--{name.replace('_', '-')}", setting.help.replace("%", "%%")
        alias = [option.replace("airport", "station")] * ("airport" in option)
        group.add_argument(option, *alias, action="append", metavar=setting.metavar, help=text)


def add_backend_option(parser: argparse._ActionsContainer) -> None:
    parser.add_argument(
        "--backend",
        default="auto",
        choices=BACKENDS,
        help="all give the same results; auto, the default, is the CPU's threads and every usable GPU",
    )


def source_of(arguments: argparse.Namespace) -> "Study | str | list[str] | None":
    if arguments.study_of is None:
        return arguments.source[0] if len(arguments.source) == 1 else arguments.source or None
    if arguments.source:
        raise GpumcpError(f"Give either {arguments.source[0]} or --study-of, not both.")
    from gpumcp._results.results import Results

    return Results(arguments.study_of).study


def study_keywords(arguments: argparse.Namespace) -> dict[str, Any]:
    """An option that is repeated adds to its sweep."""
    sweeps = {name: ",".join(values) for name in DECLARED if (values := getattr(arguments, name))}
    plain = ("size", "realizations", "seed", "itineraries", "tallies")
    return sweeps | {name: getattr(arguments, name) for name in plain}
