"""Join the shards of a study into one results file.

The parts may come in any order, and from any backends. If some are missing, you get the commands that make them.
"""

import argparse


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("parts", nargs="+", metavar="PART", help="results files of one study")
    parser.add_argument(
        "-o", "--output", default="results.h5", metavar="FILE", help="the merged file (default: results.h5)"
    )
    parser.add_argument("--partial", action="store_true", help="merge even if realizations are missing")
    parser.add_argument("--force", action="store_true", help="replace the output if it exists")


def execute(arguments: argparse.Namespace) -> None:
    from gpumcp._results.merge import merge

    merge(arguments.parts, output=arguments.output, partial=arguments.partial, force=arguments.force)
