"""Time a ranking of all airports, and what one more closure costs, in realizations of the same day."""

import argparse
import statistics
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

from metering import benched, metered

import gpumcp

_CLOSURES = 60


def closure_seconds(day: Path, folder: Path) -> float:
    """Compare many closures, run once each, with one closure run as often. With one agent, only the set-up differs."""
    options: dict[str, Any] = {"cooperation": "partial", "agents": 1, "tallies": "light", "backend": "cpu", "jobs": 1}
    options |= {"seed": 1, "progress": False, "force": True, "output": folder / "closures.h5"}
    codes, seconds = gpumcp.load_day(day).airports.code[:_CLOSURES], []
    for closed, count in ((codes[:1], _CLOSURES), (codes, 1)):
        began = time.process_time()
        gpumcp.run(day, close_airport=closed, realizations=count, **options)
        seconds.append(time.process_time() - began)
    return (seconds[1] - seconds[0]) / (_CLOSURES - 1)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("day", type=Path, help="a file made by `gpumcp prepare`")
    parser.add_argument("-o", "--output", type=Path, help="rank all airports too, into this new file")
    parser.add_argument("--jobs", type=int, default=2)
    arguments = parser.parse_args()
    day = arguments.day.absolute()
    with tempfile.TemporaryDirectory() as name:
        folder, bench = Path(name), ("--cost", "length", "--cooperation", "partial", "-n", 4)
        before = benched(day, *bench).seconds
        closure = statistics.median(closure_seconds(day, folder) for _ in range(3))
        print(f"A realization takes {before:.2f} s.")
        print(f"Setting up a closure takes {1000 * closure:.0f} ms, which is {closure / before:.2f} of that.")
        if arguments.output:
            command = [sys.executable, "-m", "gpumcp", "rank", day, "--by", "airport", "--cooperation", "partial"]
            command += ["--seed", 1, "--backend", "cpu", "--jobs", arguments.jobs, "-o", arguments.output.absolute()]
            seconds, megabytes = metered(command, folder / "log")
            after = benched(day, *bench).seconds
            print(f"The ranking: {seconds:.0f} s on {arguments.jobs} cores, and {megabytes:.0f} MB of memory.")
            print(f"That is the time of {2 * seconds * arguments.jobs / (before + after):,.0f} realizations.")
            print(f"{gpumcp.load_results(arguments.output)}, {arguments.output.stat().st_size / 1e6:.0f} MB")


if __name__ == "__main__":
    main()
