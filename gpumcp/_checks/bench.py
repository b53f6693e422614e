"""How quickly this machine runs realizations, tallies included."""

import logging
import re
import time
from collections.abc import Sequence
from typing import Any

from gpumcp._checks.subject import first_jobs, problems_on
from gpumcp._day.day import Day
from gpumcp._day.synthetic import synthetic_day
from gpumcp._engines.agreement import sample_jobs
from gpumcp._engines.backends import engine_named
from gpumcp._engines.contract import Engine
from gpumcp._engines.cores import available_cores
from gpumcp._engines.cuda.device import Unavailable
from gpumcp._ensemble.progress import showing
from gpumcp._errors import GpumcpError
from gpumcp._memory import system_text
from gpumcp._output import StrPath
from gpumcp._results.record import Maker
from gpumcp._results.tally import Tally
from gpumcp._scenario.problem import Problem
from gpumcp._scenario.settings import COSTS
from gpumcp._study.study import whole_number
from gpumcp._version import __version__


def bench(
    day: Day | StrPath | None = None,
    *,
    cost: str | Sequence[str] = COSTS,
    cooperation: str = "full",
    demand: str | None = None,
    max_layover: int | None = None,
    realizations: int = 4,
    jobs: int | None = None,
    gpu_realizations: int = 512,
) -> dict[str, Any]:
    """Time each cost on one core, on `jobs` cores (default all), and on the GPUs if there are any.

    Each core runs `realizations`; `gpu_realizations=0` leaves the GPUs out. A time is the wall time over the number
    of realizations, with the engine's tables and all tallies, but without compiling, reading or writing. Gives `day`,
    `synthetic`, `flights`, `cooperation`, `demand`, `runs`, `gpu_unavailable` and `peak_memory_mb` (of the process,
    before any GPU is used).
    """
    whole_number("realizations", realizations, 1, 100_000)
    whole_number("gpu_realizations", gpu_realizations, 0, 100_000)
    cores = available_cores() if jobs is None else whole_number("jobs", jobs, 1, 1 << 16)
    costs = [name.strip() for name in cost.split(",")] if isinstance(cost, str) else list(cost)
    day = synthetic_day() if day is None else day
    problems = problems_on(day, costs or COSTS, demand, cooperation=cooperation, max_layover=max_layover)
    digests: dict[tuple[str, int], int] = {}
    runs = []
    _warm_up(engine_named("cpu", jobs=1))
    for problem in problems:
        for threads in sorted({1, cores}):
            runs.append(_time(engine_named("cpu", jobs=threads), threads, problem, threads * realizations, digests))
    peak, unavailable = _peak_memory_mb(), None
    try:
        if gpu_realizations:
            gpus = engine_named("cuda")
            _warm_up(gpus)
            runs += [_time(gpus, None, problem, gpu_realizations, digests) for problem in problems]
    except Unavailable as cause:
        unavailable = str(cause)
    one_core = {run["cost"]: run["seconds"] for run in runs if run["threads"] == 1}
    subject = problems[0]
    return {
        "day": subject.day.label,
        "synthetic": subject.day.synthetic,
        "flights": len(subject.day.flights),
        "cooperation": cooperation,
        "demand": subject.scenario.demand,
        "runs": [run | {"speedup": one_core[run["cost"]] / run["seconds"]} for run in runs],
        "gpu_unavailable": unavailable,
        "peak_memory_mb": peak,
    }


def _warm_up(engine: Engine) -> None:
    list(engine.run(sample_jobs()[:1], lambda _: None))


def _time(
    engine: Engine, threads: int | None, problem: Problem, count: int, digests: dict[tuple[str, int], int]
) -> dict[str, Any]:
    """Every realization must have the digest that it had in the runs before."""
    cost, where = problem.scenario.cost, f"{threads} of the cores" if threads else engine.device
    logging.getLogger("gpumcp").info("Timing %d realizations under %s on %s.", count, cost, where)
    tally, maker = Tally(), Maker(engine.name, engine.device, __version__)
    done: list[int] = []
    began = time.perf_counter()
    with showing(True) as show:
        for outcome in engine.run(first_jobs(problem, count), lambda under_way: show(len(done) + under_way, count)):
            tally.add_outcome(outcome, maker)
            done.append(outcome.job.realization)
            if digests.setdefault((cost, done[-1]), outcome.digest) != outcome.digest:
                raise GpumcpError(f"Realization {done[-1]} under {cost} differs on {where}. Run gpumcp selftest.")
    seconds = (time.perf_counter() - began) / count
    described = {"cost": cost, "backend": engine.name, "device": engine.device, "threads": threads}
    return described | {"realizations": count, "seconds": seconds}


def _peak_memory_mb() -> float | None:
    """Known on Linux. The figure of `getrusage` would include the peak of whatever started this process."""
    peak = re.search(r"VmHWM:\s*(\d+)", system_text("/proc/self/status"))
    return int(peak[1]) * 1024 / 1e6 if peak else None
