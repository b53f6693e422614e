"""Runs one realization on each core."""

import logging
import threading
from functools import partial

from gpumcp._arrays import Array
from gpumcp._engines.contract import Job, Outcome, Processor
from gpumcp._engines.cores import available_cores, processor_name
from gpumcp._engines.cpu.changes import Changes
from gpumcp._engines.cpu.code import compiled_advance
from gpumcp._engines.cpu.first_ties import first_ties
from gpumcp._engines.cpu.state import CpuLayout
from gpumcp._engines.footprint import log_bytes, tally_bytes
from gpumcp._engines.job_queue import Post, Ticket
from gpumcp._engines.layout.packing import PackedTables
from gpumcp._engines.layout.reading import progress, read_outcome
from gpumcp._engines.layout.state import NEW, RUNNING, Tuning
from gpumcp._engines.planner.plan import plan_refresh
from gpumcp._engines.sharing import once_for_each_basis
from gpumcp._engines.workers import Crew, Threaded
from gpumcp._memory import available_memory, require_memory
from gpumcp._scenario.problem import Basis


class CpuEngine(Threaded):
    def __init__(self, threads: int | None = None, tuning: Tuning | None = None) -> None:
        self.threads = threads or available_cores()
        self.processor = Processor("cpu", processor_name())
        self._tuning = tuning or Tuning()

    def hire(self, crew: Crew, *, counts: bool = True) -> None:
        room = _Room(self.threads)
        for _ in range(self.threads):
            crew.start(partial(self._work, crew, Post(crew.queue, self.processor, counts=counts), room))

    def _work(self, crew: Crew, post: Post, room: "_Room") -> None:
        memory: Array | None = None
        while ticket := post.take():
            tables = cpu_tables(ticket.job.problem.basis)
            layout = CpuLayout(tables, self._tuning, logged=ticket.job.itineraries, light=ticket.job.light)
            if memory is None or len(memory) < layout.block.size:
                memory = None  # The old one goes first.
                if (memory := room.allocate(post, layout, ticket.job)) is None:
                    return post.resign()
                crew.await_me()
            if outcome := self._realize(post, ticket, tables, layout, memory):
                counts = post.claim(ticket)
                post.compare(ticket, outcome)
                if counts:
                    post.deliver([ticket], [outcome])
            del ticket, tables, outcome

    def _realize(
        self, post: Post, ticket: Ticket, tables: PackedTables, layout: CpuLayout, memory: Array
    ) -> Outcome | None:
        """None if a device has finished it first."""
        advance = compiled_advance(ticket.job.problem.basis)
        layout.prepare(memory, tables, ticket.job)
        state, log, changes = layout.block.scalars(memory), [], Changes(tables.slots)
        while state["status"] in (NEW, RUNNING):
            post.check()
            if not post.wants(ticket):
                return None
            advance(memory.ctypes.data, self._tuning.stretch)
            log.append(layout.block.array(memory, "log")[: state["log_used"]].copy())
            changes.add(layout.block.array(memory, "changes")[: state["change_count"]])
            post.report(ticket, float(progress(state)))
        return read_outcome(layout, ticket.job, memory, log, changes.use())


@once_for_each_basis
def cpu_tables(basis: Basis) -> PackedTables:
    compiled_advance(basis)  # With an empty cache, the engine is then compiled beside the planner and not after it.
    return PackedTables(basis, plan_refresh(basis), first_ties(basis))


class _Room:
    """Gives the threads their memory while it lasts. The run goes on with those that got some."""

    def __init__(self, threads: int) -> None:
        self._lock = threading.Lock()
        self._threads, self._warned = threads, False
        self._promised: dict[Post, int] = {}  # what each thread will take later, for its outcomes

    def allocate(self, post: Post, layout: CpuLayout, job: Job) -> Array | None:
        with self._lock:
            self._promised[post] = 3 * log_bytes(job) + tally_bytes(job)
            needed = layout.block.size + sum(self._promised.values()) + 2 * tally_bytes(job)
            available = available_memory()
            if available is not None and needed > available and len(self._promised) > 1:
                if not self._warned:
                    logging.getLogger("gpumcp").warning(
                        "The memory is not enough for %d threads, so fewer are used.", self._threads
                    )
                del self._promised[post]
                self._warned = True
                return None
            require_memory(layout.block.size, "one realization", "Set `--max-layover`, or use a smaller day.")
            return layout.block.allocate()
