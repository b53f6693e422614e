"""Which backends run on this machine, and whether they agree."""

import logging
from typing import Any

from gpumcp._checks.subject import first_jobs, problems_on
from gpumcp._day.day import Day
from gpumcp._engines.agreement import disagreement, sample_jobs
from gpumcp._engines.backends import BACKENDS, engine_named
from gpumcp._engines.contract import Engine, Job, Outcome
from gpumcp._engines.cuda.device import Unavailable
from gpumcp._engines.cuda.emulator import Emulator
from gpumcp._engines.cuda.engine import CudaEngine
from gpumcp._ensemble.progress import showing
from gpumcp._errors import GpumcpError
from gpumcp._output import StrPath
from gpumcp._scenario.settings import COSTS


def selftest(day: Day | StrPath | None = None, *, demand: str | None = None) -> list[dict[str, Any]]:
    """Compare the backends, in every booking and tally, on one realization for each cost.

    Without a day the case is small and the standard is the reference. On a day it is the CPU engine, under full
    cooperation. Gives a row for each backend and each GPU: `backend`, `device`, `status` ("standard", "agrees",
    "differs" or "unavailable"), `detail`, and `digests` by cost.
    """
    jobs = sample_jobs() if day is None else [first_jobs(each, 1)[0] for each in problems_on(day, COSTS, demand)]
    standard = "reference" if day is None else "cpu"
    engine = engine_named(standard)
    expected = _run(engine, jobs)
    rows = [_row(standard, engine.device, "standard", "", expected)]
    for backend in BACKENDS:
        if backend in (standard, "reference"):
            continue
        try:
            rows += [_compare(engine, jobs, expected) for engine in _each_device(engine_named(backend))]
        except Unavailable as cause:
            rows.append(_row(backend, "", "unavailable", str(cause), []))
    return rows


def _each_device(engine: Engine) -> list[Engine]:
    if not isinstance(engine, CudaEngine):
        return [engine]
    if engine.name == "cuda":
        return [CudaEngine(engine.name, [device], checked=True) for device in engine.devices]
    return [CudaEngine(engine.name, [Emulator(warps=1) for _ in engine.devices[: len(COSTS)]], checked=True)]


def _compare(engine: Engine, jobs: list[Job], expected: list[Outcome]) -> dict[str, Any]:
    try:
        found = _run(engine, jobs)
    except Unavailable:
        raise
    except GpumcpError as failure:
        return _row(engine.name, engine.device, "differs", str(failure), [])
    if difference := disagreement(found, expected):
        return _row(engine.name, engine.device, "differs", f"First in {difference}.", found)
    return _row(engine.name, engine.device, "agrees", "", found)


def _run(engine: Engine, jobs: list[Job]) -> list[Outcome]:
    logging.getLogger("gpumcp").info("Running %s (%s).", engine.name, engine.device)
    found: list[Outcome] = []
    with showing(True) as show:
        for outcome in engine.run(jobs, lambda under_way: show(len(found) + under_way, len(jobs))):
            found.append(outcome)
    return found


def _row(backend: str, device: str, status: str, detail: str, found: list[Outcome]) -> dict[str, Any]:
    by_cost = {outcome.job.problem.scenario.cost: f"{outcome.digest:016x}" for outcome in found}
    digests = {cost: by_cost[cost] for cost in COSTS if cost in by_cost}
    return {"backend": backend, "device": device, "status": status, "detail": detail, "digests": digests}
