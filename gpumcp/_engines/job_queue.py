"""One queue of jobs for all processors. A job may run on two of them, and exactly one result counts.

There are two reasons to run a job twice. Some of a device's jobs are *audited*: the CPU runs them too, and the two
outcomes must agree. And when no job is left, an idle core repeats one that a device holds, in case it is quicker.
"""

import threading
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass, field

from gpumcp._engines.agreement import difference
from gpumcp._engines.contract import Delivery, Job, Mismatch, Outcome, Processor, Use

_POLL_S = 0.1
_AUDITED_FIRST, _AUDITED_EVERY = (1, 4, 16, 64, 256), 1024  # A device's 1st job is audited, and its 4th, and so on.


class Stopped(BaseException):
    """Unwinds a worker whose run has ended."""


@dataclass(eq=False)
class Ticket:
    """A job from when it is first taken until it is delivered."""

    job: Job
    progress: float = 0.0  # of the worker that is furthest
    holders: list["Post"] = field(default_factory=list)
    winner: "Post | None" = None  # the first to finish, which must now deliver it
    audit: dict["Post", Outcome] | None = None  # not None until a device's outcome has been compared with the CPU's


class JobQueue:
    """Workers reach it through their `Post`. Its fields are guarded by `changed`."""

    def __init__(self, jobs: Iterable[Job]) -> None:
        self.changed = threading.Condition()
        self.open: dict[Ticket, None] = {}  # in the order in which they were taken
        self.returned: deque[Ticket] = deque()  # by workers that gave up
        self.to_audit: deque[Ticket] = deque()
        self.in_doubt: set[Ticket] = set()  # audits that wait only for the CPU
        self.deliveries: deque[Delivery] = deque()
        self.room = 1  # Workers wait while the deliveries hold this many outcomes. Each worker adds one.
        self.error: BaseException | None = None
        self.stopped = False
        self._jobs, self._exhausted, self._taking = iter(jobs), False, threading.Lock()

    def fresh(self) -> Ticket | None:
        """The next job that nobody has taken yet. Making it may take a while, so the caller must not hold `changed`."""
        with self._taking:
            try:
                job = None if self._exhausted else next(self._jobs, None)
            except BaseException as error:  # This is no fault of the worker that happened to ask.
                self.fail(error)
                raise Stopped from None
            with self.changed:
                if job is None:
                    if not self._exhausted:
                        self._exhausted = True
                        self.changed.notify_all()
                    return None
                self.open[ticket := Ticket(job)] = None
                return ticket

    def fail(self, error: BaseException) -> None:
        with self.changed:
            self.error = self.error or error
            self.changed.notify_all()

    def next_delivery(self) -> Delivery | None:
        """None if no delivery comes within a short while. If a worker has failed, this raises its error."""
        with self.changed:
            self.changed.wait_for(lambda: self.error or self.deliveries or self.finished(), _POLL_S)
            if self.error:
                raise self.error
            if not self.deliveries:
                return None
            self.changed.notify_all()
            return self.deliveries.popleft()

    def finished(self) -> bool:
        with self.changed:
            return self._exhausted and not (self.open or self.in_doubt or self.deliveries or self.error)

    def under_way(self) -> float:
        """The work done on jobs that the caller has not received yet, in realizations."""
        with self.changed:
            return sum(ticket.progress for ticket in self.open) + self.waiting()

    def waiting(self) -> int:
        return sum(len(delivery.outcomes) for delivery in self.deliveries)

    def stop(self) -> None:
        with self.changed:
            self.stopped = True
            self.changed.notify_all()


class Post:
    """One worker's link to the queue. A method that may wait raises Stopped once the run has ended.

    If `counts` is false, the worker only runs audits, and its results are not delivered. If `audited` is true, the
    worker is a device whose results are checked.
    """

    def __init__(self, queue: JobQueue, processor: Processor, *, counts: bool = True, audited: bool = False) -> None:
        self._queue, self.processor, self._counts, self._audited = queue, processor, counts, audited
        self._on_cpu = processor.backend == "cpu"
        self._taken = 0
        self._unproven = audited  # until one of its outcomes is sure to be compared with the CPU's
        with queue.changed:
            queue.room += 1

    def check(self) -> None:
        if self._queue.stopped:
            raise Stopped

    def take(self) -> Ticket:
        """Waits even when no job is left, since a device may yet fail and give its own back."""
        while (ticket := self.take_now()) is None:
            with self._queue.changed:
                self._queue.changed.wait(_POLL_S)
        return ticket

    def take_now(self) -> Ticket | None:
        """Audits come first, then jobs that were given back, then new ones, and last those that a device holds."""
        self.check()
        queue = self._queue
        with queue.changed:
            for line in [queue.to_audit] * self._on_cpu + [queue.returned] * self._counts:
                while line:
                    if self.wants(ticket := line.popleft()) and not (self._on_cpu and _on_a_core(ticket)):
                        return self._hold(ticket)
        fresh = queue.fresh() if self._counts else None
        with queue.changed:
            if fresh:
                return self._hold(fresh)
            if self._on_cpu and self._counts:  # The job that a device took last has the most left to do.
                for ticket in reversed(queue.open):
                    if not ticket.winner and ticket.holders and not _on_a_core(ticket):
                        return self._hold(ticket)
        return None

    def wants(self, ticket: Ticket) -> bool:
        """Whether this worker's result is still of use."""
        with self._queue.changed:
            return ticket.audit is not None or (self._counts and ticket.winner is None)

    def report(self, ticket: Ticket, progress: float) -> None:
        if self._counts:
            ticket.progress = max(ticket.progress, progress)

    def claim(self, ticket: Ticket) -> bool:
        """Whether this worker's result counts. If so, it must deliver that or `resign`.

        A device's first result is audited, in case the run ends before it finishes the jobs chosen for that.
        """
        with self._queue.changed:
            if self._unproven and self.wants(ticket):
                self._unproven = False
                self._audit(ticket)
            if self._counts and ticket.winner is None:
                ticket.winner, ticket.progress = self, 1.0
            return ticket.winner is self

    def compare(self, ticket: Ticket, outcome: Outcome) -> None:
        """Hand in an outcome for the audit of its job, if there is one, before delivering it."""
        with self._queue.changed:
            if ticket.audit is None:
                return
            ticket.audit[self] = outcome
            sides = {post._on_cpu: (post.processor, each) for post, each in ticket.audit.items()}
            if len(sides) == 2:
                (device, found), (_, expected) = sides[False], sides[True]
                if cause := difference(found, expected):
                    self._queue.fail(Mismatch(device, f"it and the CPU disagree in {cause}"))
                    raise Stopped
                ticket.audit = None
                self._queue.in_doubt.discard(ticket)
                self._queue.changed.notify_all()
            elif not self._on_cpu:
                self._queue.in_doubt.add(ticket)

    def deliver(self, tickets: Iterable[Ticket], outcomes: list[Outcome], use: Use | None = None) -> None:
        """Waits while the caller is behind, so that outcomes do not pile up."""
        queue = self._queue
        with queue.changed:
            queue.changed.wait_for(lambda: queue.stopped or queue.waiting() < queue.room)
            self.check()
            for ticket in tickets:
                del queue.open[ticket]
            queue.deliveries.append(Delivery(self.processor, outcomes, use))
            queue.changed.notify_all()

    def resign(self) -> None:
        """Give back all that this worker holds or has claimed, for others to do."""
        queue = self._queue
        with queue.changed:
            unsettled = [*queue.open, *(queue.in_doubt - queue.open.keys())]
            for ticket in [ticket for ticket in unsettled if self in ticket.holders]:
                ticket.holders.remove(self)
                if self._on_cpu and ticket.audit is not None:
                    queue.to_audit.append(ticket)
                elif ticket not in queue.in_doubt:
                    ticket.audit = None
                if ticket in queue.open and (ticket.winner is self or not (ticket.winner or ticket.holders)):
                    ticket.winner, ticket.progress, ticket.holders = None, 0.0, []
                    queue.returned.append(ticket)
            queue.changed.notify_all()

    def _hold(self, ticket: Ticket) -> Ticket:
        ticket.holders.append(self)
        self._taken += 1
        if self._audited and (self._taken in _AUDITED_FIRST or self._taken % _AUDITED_EVERY == 0):
            self._audit(ticket)
        return ticket

    def _audit(self, ticket: Ticket) -> None:
        if ticket.audit is None:
            ticket.audit = {}
            self._queue.to_audit.append(ticket)
            self._queue.changed.notify_all()


def _on_a_core(ticket: Ticket) -> bool:
    return any(post._on_cpu for post in ticket.holders)
