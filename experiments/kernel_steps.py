"""Run a whole realization of a day on the emulator for each cost, and count its warp-wide steps.

A step is one barrier, vote, shuffle or reduction. It is a measure of the kernels' work, and no timing of a GPU.
"""

import argparse
import sys

from gpumcp._checks.subject import first_jobs, problems_on
from gpumcp._engines.cpu.engine import CpuEngine
from gpumcp._engines.cuda.emulator import Emulator
from gpumcp._engines.cuda.engine import TUNING, CudaEngine
from gpumcp._engines.cuda.waves import in_waves
from gpumcp._engines.layout.state import StateLayout
from gpumcp._engines.layout.tables import Tables
from gpumcp._engines.planner.plan import plan_sweep
from gpumcp._scenario.settings import COSTS


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("day", help="a file made by `gpumcp prepare`")
    print("| cost | MB for each realization | MB shared | bookings | steps for each booking | digest | the CPU's |")
    print("|---" * 7 + "|")
    differ = False
    for problem in problems_on(parser.parse_args().day, COSTS, None):
        emulator, jobs = Emulator(), first_jobs(problem, 1)
        (found,) = CudaEngine("cuda-emulator", [emulator], checked=True).run(jobs, lambda _: None)
        (expected,) = CpuEngine(1).run(jobs, lambda _: None)
        tables = Tables(problem, in_waves(plan_sweep(problem)))
        sizes = (StateLayout(tables, TUNING, logged=False).block.size, tables.block.size)
        cells = [problem.scenario.cost, *(f"{size / 1e6:.1f}" for size in sizes), f"{found.served[-1]:,}"]
        cells += [f"{emulator.steps / max(found.served[-1], 1):.1f}", f"{found.digest:016x}", f"{expected.digest:016x}"]
        print("|", " | ".join(cells), "|", flush=True)
        differ |= found.digest != expected.digest
    return int(differ)


if __name__ == "__main__":
    sys.exit(main())
