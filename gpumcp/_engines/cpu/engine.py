"""Runs one realization on each core."""

import threading
from collections.abc import Generator, Iterable

from gpumcp._arrays import Array
from gpumcp._engines.contract import Job, Outcome, Tick
from gpumcp._engines.cores import available_cores, processor_name
from gpumcp._engines.layout.reading import progress, read_outcome
from gpumcp._engines.layout.state import NEW, RUNNING, StateLayout, Tuning
from gpumcp._engines.layout.tables import Tables
from gpumcp._engines.native.machine_code import load
from gpumcp._engines.planner.plan import plan_sweep
from gpumcp._engines.workers import Post, run_workers
from gpumcp._memory import require_memory
from gpumcp._scenario.problem import Problem

_NOTICE = "Compiling the CPU engine for this processor, which takes under a minute."


class CpuEngine:
    name = "cpu"

    def __init__(self, threads: int | None = None, tuning: Tuning | None = None) -> None:
        self.threads = threads or available_cores()
        self.device = processor_name()
        self._tuning = tuning or Tuning()

    def run(self, jobs: Iterable[Job], tick: Tick) -> Generator[Outcome, None, None]:
        shared = _Shared()
        return run_workers([lambda post: self._work(post, shared)] * self.threads, jobs, tick)

    def _work(self, post: Post, shared: "_Shared") -> None:
        memory: Array | None = None
        while job := post.take():
            advance = load("cpu.realization.advance", _NOTICE)
            with shared.lock:
                tables = shared.tables(job.problem)
                layout = StateLayout(tables, self._tuning, logged=job.itineraries)
                if memory is None or len(memory) < layout.block.size:
                    memory = None
                    remedy = "Lower --jobs, set --max-layover, or use a smaller day."
                    require_memory(layout.block.size, "one more realization at a time", remedy)
                    memory = layout.block.allocate()
            header, seats = layout.start(memory.ctypes.data, tables.memory.ctypes.data, job)
            memory[: len(header)] = header
            layout.block.array(memory, "seats")[: len(seats)] = seats
            state, log = layout.block.scalars(memory), []
            while state["status"] in (NEW, RUNNING):
                advance(memory.ctypes.data, self._tuning.stretch)
                log.append(layout.block.array(memory, "log")[: state["log_used"]].copy())
                post.report(progress(state))
            outcome = read_outcome(layout, job, memory, log)
            post.report(0.0)
            post.deliver(outcome)


class _Shared:
    """The tables of the latest problem, built by the first thread that needs them."""

    def __init__(self) -> None:
        self.lock = threading.Lock()
        self._latest: tuple[Problem, Tables] | None = None

    def tables(self, problem: Problem) -> Tables:
        if self._latest is None or self._latest[0] is not problem:
            self._latest = problem, Tables(problem, plan_sweep(problem))
        return self._latest[1]
