"""Run one realization with the arguments, input files and output of the paper's own program."""

import argparse


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "demand", metavar="DEMAND", help="a file with an origin city, a destination city and a weight on each line"
    )
    parser.add_argument(
        "flights",
        metavar="FLIGHTS",
        help="a file with a flight on each line: id, two cities, two Unix times, minutes, seats, km",
    )
    parser.add_argument(
        "fcn", metavar="FCN", help="a file with a connection on each line: the ids of its first and second flight"
    )
    parser.add_argument("output", metavar="OUTPUT", help="the file to write, with a line for each served agent")
    parser.add_argument("cost", metavar="COST", help="1 (length), 2 (duration) or 3 (seats)")
    parser.add_argument("--seed", type=int, help="the same seed gives the same results (default: a fresh one)")
    parser.add_argument("--force", action="store_true", help="replace the output if it exists")


def execute(arguments: argparse.Namespace) -> None:
    from gpumcp._classic.program import classic

    files = (arguments.demand, arguments.flights, arguments.fcn, arguments.output)
    classic(*files, arguments.cost, seed=arguments.seed, force=arguments.force)
