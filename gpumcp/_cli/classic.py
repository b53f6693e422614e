"""Stand in for the published program: its five arguments, its files and its output lines."""

import argparse


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("demand", metavar="DEMAND", help="lines of origin city, destination city, weight")
    parser.add_argument("flights", metavar="FLIGHTS", help="lines of id, cities, Unix times, minutes, seats, km")
    parser.add_argument("fcn", metavar="FCN", help="lines of a flight and a flight that connects from it")
    parser.add_argument("output", metavar="OUTPUT", help="gets a line for each served agent")
    parser.add_argument("cost", metavar="COST", help="1 (length), 2 (duration) or 3 (seats)")
    parser.add_argument("--seed", type=int, help="by default a fresh one is drawn and printed")
    parser.add_argument("--force", action="store_true", help="replace an existing output")


def execute(arguments: argparse.Namespace) -> None:
    from gpumcp._classic.program import classic

    files = (arguments.demand, arguments.flights, arguments.fcn, arguments.output)
    classic(*files, arguments.cost, seed=arguments.seed, force=arguments.force)
