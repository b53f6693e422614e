"""Time one realization of the published program beside gpumcp, on the same input, and print the ratio.

The published program is github.com/danielhankim/minimum-cost-percolation-us-airline; give the path of its binary.
Neither time includes reading or writing files. A whole US day takes it from 40 minutes to hours; try --thinned first.
"""

import argparse
import os
import re
import sys
import tempfile
from pathlib import Path

from metering import Measured, benched, metered, printed
from thinning import thinned

import gpumcp
from gpumcp._day.export_classic import CLASSIC_FILES
from gpumcp._scenario.settings import COSTS

REALIZATIONS = 8


def run_published(binary: Path, folder: Path, cost: str) -> tuple[float, float, int]:
    """The seconds that it reports for its first pass and its realization, its peak megabytes, and the agents served."""
    command = [binary.resolve(), *CLASSIC_FILES, "out.txt", 1 + COSTS.index(cost)]
    megabytes = metered(command, folder / "log.txt").megabytes
    times = re.findall(r"# (?:Cleaning demand|Percolation diagram) : (\S+)", (folder / "log.txt").read_text())
    if len(times) != 2:
        raise gpumcp.GpumcpError(f"{binary} does not report its times as the published program does.")
    with (folder / "out.txt").open() as lines:
        return sum(map(float, times)), megabytes, sum(1 for _ in lines)


def run_ours(day: gpumcp.Day, folder: Path, cooperation: str, cost: str) -> tuple[Measured, dict[str, float]]:
    """A realization, and the agents served. Fresh processes leave the export out of the peak memory."""
    stored, results = folder / "day.h5", folder / "results.h5"
    gpumcp.save_day(day, stored)
    same = ("--cooperation", cooperation, "--cost", cost, "-n", REALIZATIONS)
    metered([sys.executable, "-m", "gpumcp", "run", stored, *same, "--seed", 1, "-o", results], folder / "log.txt")
    return benched(stored, *same), printed("summary", results)["scenarios"][0]["served"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", type=Path)
    parser.add_argument("day", help="a file made by `gpumcp prepare`, with one kind of demand")
    parser.add_argument("--cooperation", default="none")
    parser.add_argument("--cost", default="length", choices=COSTS)
    parser.add_argument("--thinned", type=int, metavar="K", help="divide the seats by K")
    parser.add_argument("--cities", type=int, metavar="N", help="keep only the N busiest cities")
    options = parser.parse_args()
    if not os.access(options.binary, os.X_OK):
        parser.error(f"{options.binary} is not a program that can be run")
    day = gpumcp.load_day(options.day)
    if options.thinned or options.cities:
        day = thinned(day, cities=options.cities or len(day.cities.name), seat_divisor=options.thinned or 1)
    with tempfile.TemporaryDirectory() as scratch:
        gpumcp.export(day, classic=scratch, where={"cooperation": options.cooperation})
        print("Running the published program.", file=sys.stderr)
        seconds, megabytes, served = run_published(options.binary, Path(scratch), options.cost)
        ours, spread = run_ours(day, Path(scratch), options.cooperation, options.cost)
    print(f"{len(day.flights):,} flights, {options.cooperation} cooperation, {options.cost} cost")
    print(f"published program: {seconds:10.3f} s, {megabytes:6,.0f} MB, {served:,} served")
    print(f"gpumcp, one core:  {ours.seconds:10.3f} s, {ours.megabytes:6,.0f} MB, ", end="")
    print(f"{spread['mean']:,.0f} served (sd {spread['sd']:,.0f})")
    print(f"ratio: {seconds / ours.seconds:,.0f}")


if __name__ == "__main__":
    try:
        main()
    except gpumcp.GpumcpError as error:
        sys.exit(f"error: {error}")
