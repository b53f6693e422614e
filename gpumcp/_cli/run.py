"""Run ensembles on a day or a study, and write a results file.

Without a day, the built-in synthetic one is used.
"""

import argparse
from typing import Any

from gpumcp._cli.study_options import add_backend_option, add_study_options, source_of, study_keywords


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_run_options(parser, "results.h5")


def add_run_options(parser: argparse.ArgumentParser, default_output: str) -> None:
    add_study_options(parser)
    machine = parser.add_argument_group("machine")
    add_backend_option(machine)
    machine.add_argument("--jobs", type=int, metavar="N", help="CPU threads (default: the cores given to the job)")
    machine.add_argument(
        "--devices",
        type=_devices,
        metavar="0,1",
        help="use these GPUs; the CPU joins them only under --backend cpu+cuda",
    )
    machine.add_argument(
        "--shard", metavar="K/N", help="run slice K of N, counting from 0; auto takes both from a job array"
    )
    output = parser.add_argument_group("output")
    output.add_argument(
        "-o",
        "--output",
        metavar="FILE",
        help=f"default {default_output}, or part-{{shard}}.h5 for a shard; {{shard}} becomes K",
    )
    output.add_argument("--force", action="store_true", help="replace an existing output")
    output.add_argument("--resume", action="store_true", help="go on from the output, or extend it to a larger -n")
    output.add_argument(
        "--checkpoint",
        type=float,
        default=10.0,
        metavar="SECONDS",
        help="least time between saves (default 10); 0 saves after every realization",
    )
    output.add_argument("--no-progress", action="store_true", help="show no progress")
    output.add_argument("--print-study", action="store_true", help="print the study as a TOML file, and run nothing")


def execute(arguments: argparse.Namespace) -> None:
    from gpumcp._cli.summary import print_summary
    from gpumcp._ensemble.run import run
    from gpumcp._ensemble.source import as_study

    source, keywords = source_of(arguments), study_keywords(arguments)
    if arguments.print_study:
        print(as_study(source, **keywords).to_toml(), end="")
        return
    results = run(source, **run_options(arguments), **keywords)
    if results.scenarios:
        print_summary(results)


def run_options(arguments: argparse.Namespace) -> dict[str, Any]:
    names = ("backend", "jobs", "devices", "shard", "output", "force", "resume", "checkpoint")
    return {name: getattr(arguments, name) for name in names} | {"progress": not arguments.no_progress}


def _devices(text: str) -> list[int]:
    if not all(part.strip().isdecimal() for part in text.split(",")):
        raise argparse.ArgumentTypeError(f"{text!r} is not a list of GPU numbers, such as 0,1")
    return [int(part) for part in text.split(",")]
