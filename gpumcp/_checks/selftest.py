"""Which backends run on this machine, and whether they agree."""

import logging
from typing import Any

from gpumcp._checks.subject import first_jobs, problems_on
from gpumcp._day.day import Day
from gpumcp._engines.agreement import disagreement, sample_jobs
from gpumcp._engines.backends import cuda_engine
from gpumcp._engines.contract import Delivery, Engine, Job
from gpumcp._engines.cores import available_cores
from gpumcp._engines.cpu.engine import CpuEngine
from gpumcp._engines.cuda.device import Unavailable
from gpumcp._engines.cuda.emulator import Emulator
from gpumcp._engines.cuda.engine import CudaEngine
from gpumcp._engines.reference import ReferenceEngine
from gpumcp._ensemble.progress import showing
from gpumcp._errors import GpumcpError
from gpumcp._output import StrPath
from gpumcp._scenario.settings import COSTS


def selftest(day: Day | StrPath | None = None, *, demand: str | None = None) -> list[dict[str, Any]]:
    """Check that every backend on this machine gives the same results.

    Each backend runs one realization under each cost, and is compared with a standard in every booking and tally.

    Parameters
    ----------
    day : Day or path, optional
        A day to run under full cooperation, with the CPU engine as the standard. That can take minutes. Without it,
        a tiny built-in case is run, and the standard is the plain reference engine.
    demand : str, optional
        The kind of demand on that day; by default the first that ``info`` lists.

    Returns
    -------
    list of dict
        A row for each backend and each GPU, with ``backend``, ``device``, ``status``, ``detail`` and the ``digests``
        by cost. The status is "standard", "agrees", "differs" or "unavailable", and ``detail`` explains the last two.

    Raises
    ------
    GpumcpError
        If the day cannot be read, or lacks the demand. A backend that differs or is missing raises nothing.

    Examples
    --------
    >>> status = {row["backend"]: row["status"] for row in gpumcp.selftest()}
    >>> status["reference"], status["cpu"]
    ('standard', 'agrees')
    """
    jobs = sample_jobs() if day is None else [first_jobs(each, 1)[0] for each in problems_on(day, COSTS, demand)]
    standard = ReferenceEngine() if day is None else CpuEngine()
    expected = _run(standard, *standard.processor, jobs)
    rows = [_row(*standard.processor, "standard", "", expected)]
    if day is None:
        rows.append(_compare(CpuEngine(), *CpuEngine().processor, jobs, expected))
    for backend in ("cuda", "cuda-emulator"):
        try:
            devices = cuda_engine(backend, min(available_cores(), len(COSTS))).devices
        except Unavailable as cause:
            rows.append(_row(backend, "", "unavailable", str(cause), []))
            continue
        for team in [[gpu] for gpu in devices] if backend == "cuda" else [[Emulator(warps=1) for _ in devices]]:
            rows.append(_compare(CudaEngine(backend, team, trusted=True), backend, team[0].name, jobs, expected))
    return rows


def _compare(engine: Engine, backend: str, device: str, jobs: list[Job], expected: list[Delivery]) -> dict[str, Any]:
    try:
        found = _run(engine, backend, device, jobs)
    except GpumcpError as failure:
        return _row(backend, device, "unavailable" if isinstance(failure, Unavailable) else "differs", str(failure), [])
    if difference := disagreement(found, expected):
        return _row(backend, device, "differs", f"First in {difference}.", found)
    return _row(backend, device, "agrees", "", found)


def _run(engine: Engine, backend: str, device: str, jobs: list[Job]) -> list[Delivery]:
    logging.getLogger("gpumcp").info("Running %s (%s).", backend, device)
    found: list[Delivery] = []
    with showing(True) as show:
        for delivery in engine.run(jobs, lambda under_way: show(len(found) + under_way, len(jobs))):
            found.append(delivery)
    return found


def _row(backend: str, device: str, status: str, detail: str, found: list[Delivery]) -> dict[str, Any]:
    outcomes = [outcome for delivery in found for outcome in delivery.outcomes]
    by_cost = {outcome.job.problem.scenario.cost: f"{outcome.digest:016x}" for outcome in outcomes}
    digests = {cost: by_cost[cost] for cost in COSTS if cost in by_cost}
    return {"backend": backend, "device": device, "status": status, "detail": detail, "digests": digests}
