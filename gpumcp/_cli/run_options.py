"""The options that say how a study is run and where it is saved, shared by `run` and `rank`."""

import argparse
from typing import Any

from gpumcp._engines.backend_names import BACKENDS


def add_run_options(parser: argparse.ArgumentParser, default_output: str) -> None:
    machine = parser.add_argument_group("machine", "These options never change a result.")
    add_backend_option(machine)
    machine.add_argument(
        "--jobs", type=int, metavar="N", help="the number of CPU threads (default: one for each available core)"
    )
    machine.add_argument(
        "--devices",
        type=_devices,
        metavar="0,1",
        help="the GPUs to use; the CPU then works beside them only with --backend cpu+cuda",
    )
    output = parser.add_argument_group("output")
    output.add_argument(
        "-o",
        "--output",
        metavar="FILE",
        help=f"the results file (default: {default_output}, or part-{{shard}}.h5 for a shard); {{shard}} stands for "
        "the shard's number",
    )
    output.add_argument("--force", action="store_true", help="replace the output if it exists")
    output.add_argument(
        "--resume",
        action="store_true",
        help="go on with the run that is saved in the output; unless it is a ranking, a larger -n extends it",
    )
    output.add_argument(
        "--shard",
        metavar="K/N",
        help="run only part K of N, counting from 0, for `gpumcp merge` to join; in a job array, auto finds K and N",
    )
    output.add_argument(
        "--checkpoint",
        type=float,
        default=10.0,
        metavar="SECONDS",
        help="the least time between two saves (default: 10); 0 saves after every realization",
    )
    output.add_argument("--no-progress", action="store_true", help="do not show progress")
    output.add_argument("--print-study", action="store_true", help="print the study as a TOML file, and run nothing")


def add_backend_option(parser: argparse._ActionsContainer) -> None:
    parser.add_argument(
        "--backend",
        default="auto",
        choices=BACKENDS,
        help="the engine that computes the realizations (default: auto, which uses the CPU and every usable GPU)",
    )


def run_keywords(arguments: argparse.Namespace) -> dict[str, Any]:
    names = ("backend", "jobs", "devices", "shard", "output", "force", "resume", "checkpoint")
    return {name: getattr(arguments, name) for name in names} | {"progress": not arguments.no_progress}


def _devices(text: str) -> list[int]:
    if not all(part.strip().isdecimal() for part in text.split(",")):
        raise argparse.ArgumentTypeError(f"{text!r} is not a list of GPU numbers, such as 0,1")
    return [int(part) for part in text.split(",")]
