"""Spreads jobs over threads: one for each core, or one for each GPU."""

import queue
import threading
from collections.abc import Callable, Generator, Iterable, Sequence

from gpumcp._engines.contract import Job, Outcome, Tick

_TICK_SECONDS = 0.1


class Stopped(Exception):
    """Unwinds a worker whose caller has gone."""


class Post:
    """A worker's link to the caller. Each method raises Stopped once the caller has gone."""

    def __init__(self, crew: "_Crew") -> None:
        self._crew = crew
        self.progress = 0.0

    def take(self) -> Job | None:
        self.report(self.progress)
        with self._crew.taking:
            return next(self._crew.jobs, None)

    def report(self, progress: float) -> None:
        """The work done on the jobs in hand, as a sum of fractions."""
        self.progress = progress
        if self._crew.stop.is_set():
            raise Stopped

    def deliver(self, outcome: Outcome) -> None:
        """Waits while the caller is behind, so that outcomes do not pile up."""
        while not self._crew.room.acquire(timeout=_TICK_SECONDS):
            self.report(self.progress)
        self._crew.messages.put(outcome)


Worker = Callable[[Post], None]


class _Crew:
    def __init__(self, jobs: Iterable[Job], size: int) -> None:
        self.jobs = iter(jobs)
        self.taking = threading.Lock()
        self.stop = threading.Event()
        self.room = threading.Semaphore(size + 1)
        self.messages: queue.SimpleQueue[Outcome | BaseException | None] = queue.SimpleQueue()

    def work(self, worker: Worker, post: Post) -> None:
        try:
            worker(post)
        except Stopped:
            pass
        except BaseException as error:
            self.messages.put(error)
        finally:
            self.messages.put(None)


def run_workers(workers: Sequence[Worker], jobs: Iterable[Job], tick: Tick) -> Generator[Outcome, None, None]:
    """Workers also compile, so that the caller can always tick and be interrupted."""
    crew = _Crew(jobs, len(workers))
    posts = [Post(crew) for _ in workers]
    threads = [
        threading.Thread(target=crew.work, args=pair, name="gpumcp-worker", daemon=True)
        for pair in zip(workers, posts, strict=True)
    ]
    try:
        for thread in threads:
            thread.start()
        running = len(threads)
        while running:
            tick(sum(post.progress for post in posts))
            try:
                message = crew.messages.get(timeout=_TICK_SECONDS)
            except queue.Empty:
                continue
            if isinstance(message, BaseException):
                raise message
            if message is None:
                running -= 1
            else:
                crew.room.release()
                yield message
    finally:
        crew.stop.set()
        for thread in threads:
            if thread.is_alive():
                thread.join(timeout=0.5 / len(threads))  # One that is compiling ends by itself afterwards.
