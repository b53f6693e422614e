"""How quickly this machine runs realizations, tallies included."""

import logging
import re
import time
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from gpumcp._arguments import whole_number
from gpumcp._checks.subject import first_jobs, problems_on
from gpumcp._day.day import Day
from gpumcp._day.synthetic import synthetic_day
from gpumcp._engines.agreement import sample_jobs
from gpumcp._engines.backends import cuda_engine
from gpumcp._engines.contract import outcomes_of
from gpumcp._engines.cores import available_cores
from gpumcp._engines.cpu.code import compiled_advance
from gpumcp._engines.cpu.engine import CpuEngine
from gpumcp._engines.cuda.device import Unavailable
from gpumcp._engines.cuda.engine import CudaEngine
from gpumcp._ensemble.progress import showing
from gpumcp._errors import GpumcpError
from gpumcp._memory import system_text
from gpumcp._output import StrPath
from gpumcp._results.tally import Tally
from gpumcp._scenario.problem import Problem
from gpumcp._scenario.settings import COSTS


def bench(
    day: Day | StrPath | None = None,
    *,
    cost: str | Sequence[str] = COSTS,
    cooperation: str = "full",
    demand: str | None = None,
    max_layover: int | None = None,
    realizations: int = 4,
    jobs: int | None = None,
    gpu_realizations: int | None = None,
) -> dict[str, Any]:
    """Time realizations under each cost on one core, on several cores, and on the GPUs if there are any.

    A time is the wall time divided by the number of realizations. It includes building the engine's tables and
    keeping all tallies, but not compiling, reading or writing.

    Parameters
    ----------
    day : Day or path, optional
        The day to time. Without it, the built-in synthetic day is used.
    cost : str or sequence of str, optional
        The costs to time; by default "length", "duration" and "seats".
    cooperation : {"none", "partial", "full"}, default "full"
        The level of cooperation.
    demand : str, optional
        The kind of demand; by default the first that ``info`` lists.
    max_layover : int, optional
        The longest gap of a connection, in minutes.
    realizations : int, default 4
        How many realizations each core runs.
    jobs : int, optional
        The number of cores to compare with one core; by default all.
    gpu_realizations : int, optional
        How many realizations the GPUs run; by default twice as many as they can run at once. 0 leaves them out.

    Returns
    -------
    dict
        Its ``runs`` has a dict for each timing, with ``cost``, ``backend``, ``device``, ``threads``,
        ``realizations``, ``seconds`` for each realization, and the ``speedup`` over one core. For GPUs,
        ``host_share`` is the CPU time spent on each of their realizations, as a share of the time of one on a core.

        ``day``, ``synthetic``, ``flights``, ``cooperation`` and ``demand`` say what was timed. ``gpu_unavailable``
        says why no GPU could be used. ``peak_memory_mb`` is the process's peak before any GPU is used, on Linux.

    Raises
    ------
    GpumcpError
        If an argument is not valid, the day cannot be read, or two runs of one realization book differently.

    Examples
    --------
    >>> found = gpumcp.bench(day, cost="length", jobs=2, gpu_realizations=0)
    >>> [(run["threads"], run["realizations"]) for run in found["runs"]]
    [(1, 4), (2, 8)]
    """
    whole_number("realizations", realizations, 1, 100_000)
    if gpu_realizations is not None:
        whole_number("gpu_realizations", gpu_realizations, 0, 100_000)
    cores = available_cores() if jobs is None else whole_number("jobs", jobs, 1, 1 << 16)
    costs = [name.strip() for name in cost.split(",")] if isinstance(cost, str) else list(cost)
    day = synthetic_day() if day is None else day
    problems = problems_on(day, costs or COSTS, demand, cooperation=cooperation, max_layover=max_layover)
    digests: dict[tuple[str, int], int] = {}
    runs = []
    outcomes_of(CpuEngine(1), sample_jobs()[:1])  # which compiles
    for problem in problems:
        compiled_advance(problem.basis)  # A day with trips needs another form of the code than the sample.
        for threads in sorted({1, cores}):
            runs.append(time_ensemble(CpuEngine(threads), problem, threads * realizations, digests))
    peak, unavailable = _peak_memory_mb(), None
    try:
        if gpu_realizations != 0:
            gpus = CudaEngine("cuda", cuda_engine("cuda", 0).devices, trusted=True)
            for gpu in gpus.devices:
                outcomes_of(CudaEngine("cuda", [gpu]), sample_jobs()[:1])  # which compiles, and tries it
            count = gpu_realizations or 2 * sum(gpu.warps for gpu in gpus.devices)
            runs += [time_ensemble(gpus, problem, count, digests) for problem in problems]
    except Unavailable as cause:
        unavailable = str(cause)
    one_core = {run["cost"]: run["seconds"] for run in runs if run["threads"] == 1}
    for run in runs:
        run["speedup"], host_seconds = one_core[run["cost"]] / run["seconds"], run.pop("host_seconds")
        run["host_share"] = None if run["threads"] else host_seconds / one_core[run["cost"]]
    subject = problems[0]
    return {
        "day": subject.day.label,
        "synthetic": subject.day.synthetic,
        "flights": len(subject.day.flights),
        "cooperation": cooperation,
        "demand": subject.scenario.demand,
        "runs": runs,
        "gpu_unavailable": unavailable,
        "peak_memory_mb": peak,
    }


def time_ensemble(
    engine: CpuEngine | CudaEngine, problem: Problem, count: int, digests: dict[tuple[str, int], int]
) -> dict[str, Any]:
    """Every realization must have the digest that it had in the runs before."""
    if isinstance(engine, CpuEngine):
        (backend, device), threads, where = engine.processor, engine.threads, f"{engine.threads} of the cores"
    else:
        backend, device, threads, where = engine.name, engine.device, None, engine.device
    cost = problem.scenario.cost
    logging.getLogger("gpumcp").info("Timing %d realizations under %s on %s.", count, cost, where)
    problem = replace(problem, basis=replace(problem.basis))  # so that its tables are built in this time
    tally = Tally()
    began, host_began = time.perf_counter(), time.process_time()
    with showing(True) as show:
        for delivery in engine.run(first_jobs(problem, count), lambda under_way: show(len(tally) + under_way, count)):
            tally.add_delivery(delivery)
            for outcome in delivery.outcomes:
                if digests.setdefault((cost, index := outcome.job.realization), outcome.digest) != outcome.digest:
                    raise GpumcpError(f"Realization {index} under {cost} differs on {where}. Run gpumcp selftest.")
    return {
        **{"cost": cost, "backend": backend, "device": device, "threads": threads, "realizations": count},
        "seconds": (time.perf_counter() - began) / count,
        "host_seconds": (time.process_time() - host_began) / count,
    }


def _peak_memory_mb() -> float | None:
    """Known on Linux. The figure of `getrusage` would include the peak of whatever started this process."""
    peak = re.search(r"VmHWM:\s*(\d+)", system_text("/proc/self/status"))
    return int(peak[1]) * 1024 / 1e6 if peak else None
