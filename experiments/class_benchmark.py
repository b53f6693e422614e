"""What weighted costs, caps and classes add to the time of a realization, on one core.

Each case runs between two realizations under the plain length cost, and the ratio is the median of the rounds.
"""

import argparse
import statistics
import time
from typing import Any

from gpumcp._checks.subject import first_jobs, problems_on
from gpumcp._engines.contract import outcomes_of
from gpumcp._engines.cpu.engine import CpuEngine, cpu_tables
from gpumcp._engines.cpu.state import CpuLayout
from gpumcp._engines.layout.state import Tuning
from gpumcp._scenario.problem import Problem

BUSINESS = {"cost": "duration + 45*changes", "max_changes": 1, "max_cost": "180 + 0.125*distance"}
LEISURE = {"cost": "length", "max_changes": 2, "max_cost": "500 + 1.5*distance"}
CASES: dict[str, dict[str, Any]] = {
    "duration + 45*changes": {"cost": "duration + 45*changes"},
    "length + 200*changes": {"cost": "length + 200*changes"},
    "0.1*length + duration + 45*changes": {"cost": "0.1*length + duration + 45*changes"},
    "length, at most two changes": {"max_changes": 2},
    "duration + 45*changes, at most two changes": {"cost": "duration + 45*changes", "max_changes": 2},
    "business and leisure": {
        "passengers": [{"class": "business", "share": 0.3} | BUSINESS, {"class": "leisure", "share": 0.7} | LEISURE]
    },
}


def seconds(problem: Problem) -> float:
    """Of the processor, for one realization with all tallies, without building the tables."""
    cpu_tables(problem.basis)
    began = time.process_time()
    outcomes_of(CpuEngine(1), first_jobs(problem, 1))
    return time.process_time() - began


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("day", help="a file made by `gpumcp prepare`")
    parser.add_argument("--rounds", type=int, default=3)
    arguments = parser.parse_args()
    (plain,) = problems_on(arguments.day, ["length"], None)
    seconds(plain)  # This may compile the engine.
    print("| passengers | seconds | in realizations under length | MB for each realization |\n" + "|---" * 4 + "|")
    before = seconds(plain)
    for name, settings in {"length": {}, **CASES}.items():
        limits = {key: value for key, value in settings.items() if key != "cost"}
        (problem,) = problems_on(plain.day, [settings.get("cost", "length")], None, **limits)
        times, ratios = [], []
        for _ in range(arguments.rounds):
            times.append(seconds(problem))
            after = seconds(plain)
            ratios.append(2 * times[-1] / (before + after))
            before = after
        size = CpuLayout(cpu_tables(problem.basis), Tuning(), logged=False).block.size / 1e6
        print(f"| {name} | {statistics.median(times):.2f} | {statistics.median(ratios):.2f} | {size:.0f} |", flush=True)


if __name__ == "__main__":
    main()
