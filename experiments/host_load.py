"""Measure what the host needs to keep a device full, and what a slow device costs the CPU. No GPU is involved.

`ensemble` and `closures` use a replay device of 1,056 slots. `slow` times 12 realizations on one thread, alone and
beside the emulator.
"""

import argparse
import resource
import statistics
import sys
import tempfile
from pathlib import Path
from unittest import mock

from metering import metered
from replay_device import ReplayDevice

import gpumcp
from gpumcp._checks.bench import time_ensemble
from gpumcp._checks.subject import first_jobs, problems_on
from gpumcp._engines import backends
from gpumcp._engines.cpu.engine import CpuEngine
from gpumcp._engines.cuda.engine import CudaEngine

SLOTS = 1056
LAUNCH_S = 0.1


def ensemble(day: Path, folder: Path) -> None:
    (problem,) = problems_on(day, ["length"], None)
    device = ReplayDevice(first_jobs(problem, 1)[0], SLOTS, 0.0)
    shares = []
    for _ in range(3):
        core = time_ensemble(CpuEngine(1), problem, 4, {})["seconds"]
        host = time_ensemble(CudaEngine("replay", [device], trusted=True), problem, 2 * SLOTS, {})["host_seconds"]
        shares.append(host / core)
        print(f"{1000 * host:.2f} ms of the host for each realization, against {1000 * core:,.0f} ms on a core")
    print(f"Median share: {statistics.median(shares):.2%}")


def closures(day: Path, folder: Path) -> None:
    (problem,) = problems_on(day, ["length"], None)
    device = ReplayDevice(first_jobs(problem, 1)[0], SLOTS, LAUNCH_S)
    with mock.patch.object(backends, "cuda_engine", return_value=CudaEngine("replay", [device], trusted=True)):
        codes = problem.day.airports.code[:300]
        gpumcp.run(day, close_airport=codes, realizations=4, seed=1, backend="cuda", output=folder / "results.h5")
    waiting = [slots for moment, slots in device.running if moment <= device.last_start]
    print(
        f"While jobs waited: {len(waiting)} launches, with {statistics.mean(waiting) / SLOTS:.1%} of the slots at work"
    )
    print(f"Peak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3:,.0f} MB")


def slow(day: Path, folder: Path) -> None:
    command = [sys.executable, "-m", "gpumcp", "run", day, "-n", 12, "--seed", 1, "--jobs", 1, "--force", "--backend"]
    ratios = []
    for _ in range(3):
        alone, beside = (metered([*command, name], folder / "log").seconds for name in ("cpu", "cpu+cuda-emulator"))
        ratios.append(beside / alone)
        print(f"{alone:.1f} s alone, {beside:.1f} s beside the emulator")
    print(f"Median ratio: {statistics.median(ratios):.2f}")


def main() -> None:
    measurements = {each.__name__: each for each in (ensemble, closures, slow)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("measurement", choices=measurements)
    parser.add_argument("day", type=Path, help="a file made by `gpumcp prepare`")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        measurements[arguments.measurement](arguments.day.absolute(), Path(folder))


if __name__ == "__main__":
    main()
