"""Run a whole realization of a day on the emulator for each cost, and count its warp-wide steps.

A step is one barrier, vote, shuffle or reduction. It is a measure of the kernels' work, and no timing of a GPU.
"""

import argparse
import sys

from gpumcp._checks.subject import first_jobs, problems_on
from gpumcp._engines.contract import outcomes_of
from gpumcp._engines.cpu.engine import CpuEngine
from gpumcp._engines.cuda.emulator import Emulator
from gpumcp._engines.cuda.engine import TUNING, CudaEngine
from gpumcp._engines.cuda.waves import device_tables
from gpumcp._engines.layout.state import StateLayout
from gpumcp._scenario.settings import COSTS


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("day", help="a file made by `gpumcp prepare`")
    print("| cost | MB for each realization | MB shared | bookings | steps for each booking | digest | the CPU's |")
    print("|---" * 7 + "|")
    differ = False
    for problem in problems_on(parser.parse_args().day, COSTS, None):
        emulator, jobs = Emulator(), first_jobs(problem, 1)
        (found,) = outcomes_of(CudaEngine("cuda-emulator", [emulator], trusted=True), jobs)
        (expected,) = outcomes_of(CpuEngine(1), jobs)
        tables = device_tables(problem.basis)
        sizes = (StateLayout(tables, TUNING, logged=False).block.size, tables.block.size)
        cells = [problem.scenario.cost, *(f"{size / 1e6:.1f}" for size in sizes), f"{found.served[-1]:,}"]
        cells += [f"{emulator.steps / max(found.served[-1], 1):.1f}", f"{found.digest:016x}", f"{expected.digest:016x}"]
        print("|", " | ".join(cells), "|", flush=True)
        differ |= found.digest != expected.digest
    return int(differ)


if __name__ == "__main__":
    sys.exit(main())
