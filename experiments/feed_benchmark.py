"""Time realizations on two metros, in multiples of one on the benchmark day (full cooperation, length cost).

Each case runs on one core, in a process of its own, between two timings of the benchmark day. Its time includes
building the engine's tables, and all tallies. Its memory is that of the whole process. Run nothing else meanwhile.
"""

import argparse
import multiprocessing
import statistics
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from pathlib import Path
from typing import Any

from metering import Measured

import gpumcp
from gpumcp._checks.bench import _peak_memory_mb, time_ensemble
from gpumcp._engines.cpu.engine import CpuEngine
from gpumcp._scenario.problem import pose

# Each case's day, its settings besides the day's own defaults, and its number of realizations.
CASES: dict[str, tuple[str, dict[str, Any], int]] = {
    "BART, 420,000 agents": ("bart", {"agents": 420_000}, 4),
    "BART, until no pair is left": ("bart", {}, 1),
    "Plain length cost, 420,000 agents": ("bart", {"agents": 420_000, "cost": "length"}, 1),
    "Plain length cost, a tenth of the seats, to the end": ("bart", {"seat_scale": 0.1, "cost": "length"}, 1),
    "New York, 1,000,000 agents": ("subway", {"agents": 1_000_000}, 1),
}


def _time(day: Path, settings: dict[str, Any], count: int) -> Measured:
    problem = pose(gpumcp.load_day(day), gpumcp.Scenario(**settings))
    time_ensemble(CpuEngine(1), replace(problem, horizon=1), 1, {})  # which compiles
    return Measured(time_ensemble(CpuEngine(1), problem, count, {})["seconds"], _peak_memory_mb() or 0)


def measured(day: Path, settings: dict[str, Any], count: int) -> Measured:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        return process.submit(_time, day, settings, count).result()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name, text in (("base", "the benchmark day"), ("bart", "with its demand"), ("subway", "New York's")):
        parser.add_argument(name, type=Path, help=f"a day file: {text}")
    parser.add_argument("--only", default="", metavar="TEXT", help="the cases whose names hold this")
    parser.add_argument("--repeats", type=int, default=3, help="the median of this many is shown (default 3)")
    options = parser.parse_args()
    print("| case | seconds | × the benchmark day | peak MB |\n" + "|---" * 4 + "|")
    before = measured(options.base, {}, 2).seconds
    for name, (day, settings, count) in CASES.items():
        if options.only in name:
            rows = []
            for _ in range(options.repeats):
                case, after = measured(getattr(options, day), settings, count), measured(options.base, {}, 2).seconds
                rows.append((case.seconds, 2 * case.seconds / (before + after), case.megabytes))
                before = after
            seconds, ratio, megabytes = map(statistics.median, zip(*rows, strict=True))
            print(f"| {name} | {seconds:.2f} | {ratio:.2f} | {megabytes:,.0f} |", flush=True)


if __name__ == "__main__":
    main()
