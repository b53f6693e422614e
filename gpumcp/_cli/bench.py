"""Time realizations on one core, on all cores and on the GPUs.

Without a day, the built-in synthetic one is used.
"""

import argparse
import json


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("day", nargs="?", metavar="DAY", help="a day file")
    parser.add_argument(
        "--cost", default="length,duration,seats", help="the costs to time, separated by commas (default: all three)"
    )
    parser.add_argument("--cooperation", default="full", metavar="LEVEL", help="none, partial or full (default: full)")
    parser.add_argument(
        "--demand", metavar="KIND", help="the kind of demand (default: the first that `gpumcp info` lists)"
    )
    parser.add_argument("--max-layover", type=int, metavar="MIN", help="the longest gap of a connection")
    parser.add_argument(
        "-n",
        "--realizations",
        type=int,
        default=4,
        metavar="N",
        help="the realizations to time on each core (default: 4)",
    )
    parser.add_argument(
        "--jobs", type=int, metavar="N", help="the number of cores to compare with one core (default: all)"
    )
    parser.add_argument(
        "--gpu-realizations",
        type=int,
        metavar="N",
        help="the realizations to time on the GPUs (default: twice as many as they run at once); 0 leaves the GPUs out",
    )
    parser.add_argument("--json", action="store_true", help="print JSON")


def execute(arguments: argparse.Namespace) -> None:
    from gpumcp._checks.bench import bench

    names = ("cost", "cooperation", "demand", "max_layover", "realizations", "jobs", "gpu_realizations")
    found = bench(arguments.day, **{name: getattr(arguments, name) for name in names})
    if arguments.json:
        print(json.dumps(found, indent=2))
        return
    print(f"{found['day']}: {found['flights']:,} flights", end=", ")
    print(f"{found['cooperation']} cooperation, {found['demand']} demand\n")
    print(f"{'cost':9} {'realizations':>12} {'seconds each':>12} {'x one core':>10}  on")
    for run in found["runs"]:
        cores = f"{run['threads']} of the cores of " if run["threads"] else ""
        figures = f"{run['realizations']:12,} {run['seconds']:12.3f} {run['speedup']:10.2f}"
        print(f"{run['cost']:9} {figures}  {cores}{run['device']}")
    for run in found["runs"]:
        if (share := run["host_share"]) is not None:
            print(f"Under {run['cost']}, the host spent {share:.2%} of a CPU realization's time on each GPU one.")
    if found["peak_memory_mb"]:
        print(f"\nPeak memory of the process: {found['peak_memory_mb']:,.0f} MB")
    if found["gpu_unavailable"]:
        print(f"No GPU was timed. {found['gpu_unavailable']}")
