"""Run a whole realization of a day on the emulator for each cost, and count what a warp does for each booking.

A step is one barrier, vote, shuffle or reduction. With --rounds, which needs NVRTC, the emulator runs the compiler's
PTX and counts rounds of dependent loads and instructions (see kernel_rounds.py). None of these is a timing of a GPU.
"""

import argparse
import sys
import tempfile
from collections import defaultdict
from pathlib import Path

import numpy as np
from kernel_resources import compile_for
from kernel_rounds import COUNTS, FLAGS, translate

from gpumcp._arrays import Array
from gpumcp._checks.subject import first_jobs, problems_on
from gpumcp._engines.contract import Job, Outcome, outcomes_of
from gpumcp._engines.cpu.engine import CpuEngine
from gpumcp._engines.cuda.emulator import Emulator
from gpumcp._engines.cuda.engine import TUNING, CudaEngine
from gpumcp._engines.cuda.source import kernel_source
from gpumcp._engines.cuda.state import WarpLayout
from gpumcp._engines.cuda.waves import device_tables
from gpumcp._scenario.settings import COSTS

_ARCHITECTURE = 80


def emulated(emulator: Emulator, job: Job) -> Outcome:
    (found,) = outcomes_of(CudaEngine("cuda-emulator", [emulator], trusted=True), [job])
    (expected,) = outcomes_of(CpuEngine(1), [job])
    if found.digest != expected.digest:
        sys.exit(f"The digest is {found.digest:016x}, but the CPU's is {expected.digest:016x}.")
    print(f"{job.problem.scenario.cost}: {found.served[-1]:,} bookings, with the CPU's digest {found.digest:016x}")
    return found


def count_steps(job: Job) -> None:
    emulator = Emulator()
    bookings = max(emulated(emulator, job).served[-1], 1)
    own, shared = WarpLayout(job, TUNING).block.size, device_tables(job.problem.basis).block.size
    print(
        f"  {emulator.steps / bookings:.2f} steps; {own / 1e6:.1f} MB for each realization, {shared / 1e6:.1f} shared"
    )


def count_rounds(job: Job) -> None:
    """The profile gives what a warp does to the line of the warp-wide call that it makes next."""
    counts_file = Path(tempfile.gettempdir(), "gpumcp-kernel-rounds")
    translation = translate(kernel_source(), compile_for(_ARCHITECTURE, "-lineinfo").ptx, counts_file)
    bookings = max(emulated(Emulator(source=translation.source, flags=FLAGS), job).served[-1], 1)
    counts = (
        np.fromfile(counts_file, np.uint64, len(COUNTS) * len(translation.sites)).reshape(-1, len(COUNTS)) / bookings
    )
    profile: dict[str, Array] = defaultdict(lambda: np.zeros(len(COUNTS)))
    for stack, row in zip(translation.sites, counts, strict=True):
        profile[next((line for line in stack if ".cu" in line and not line.startswith("warp.")), "?")] += row
    print("  " + "".join(f"{name:>14}" for name in COUNTS))
    for line, row in [("in all", counts.sum(axis=0)), *sorted(profile.items(), key=lambda item: -item[1][1])]:
        if row.max() >= 0.05:
            print("  " + "".join(f"{count:14.2f}" for count in row), line)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("day", help="a file made by `gpumcp prepare`")
    parser.add_argument("costs", nargs="*", default=COSTS)
    parser.add_argument("--rounds", action="store_true")
    arguments = parser.parse_args()
    for problem in problems_on(arguments.day, arguments.costs, None):
        (count_rounds if arguments.rounds else count_steps)(first_jobs(problem, 1)[0])


if __name__ == "__main__":
    main()
