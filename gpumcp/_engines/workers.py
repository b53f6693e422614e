"""Threads that take jobs from one queue: one for each core, and one for each GPU."""

import threading
import time
from collections.abc import Callable, Generator, Iterable

from gpumcp._engines.contract import Delivery, Job, Tick
from gpumcp._engines.job_queue import JobQueue, Stopped

_PARTING_S = 0.5


class Crew:
    """The threads of one run. They also compile, so that the caller can always tick and be interrupted."""

    def __init__(self, jobs: Iterable[Job]) -> None:
        self.queue = JobQueue(jobs)
        self._awaited: list[threading.Thread] = []

    def start(self, work: Callable[[], None], *, calls_cuda: bool = False) -> None:
        """A process can crash if it ends while CUDA compiles, so Python must not abandon a thread that `calls_cuda`."""
        threading.Thread(target=self._work, args=(work,), name="gpumcp-worker", daemon=not calls_cuda).start()

    def await_me(self) -> None:
        """Have the run's end wait briefly for this thread, which is past compiling and has memory to give back."""
        self._awaited.append(threading.current_thread())

    def end(self) -> None:
        self.queue.stop()
        deadline = time.monotonic() + _PARTING_S
        for thread in self._awaited:
            thread.join(max(deadline - time.monotonic(), 0))

    def _work(self, work: Callable[[], None]) -> None:
        try:
            work()
        except Stopped:
            pass
        except BaseException as error:
            self.queue.fail(error)


class Threaded:
    """An engine whose workers run on threads."""

    def hire(self, crew: Crew) -> None:
        raise NotImplementedError

    def run(self, jobs: Iterable[Job], tick: Tick) -> Generator[Delivery, None, None]:
        crew = Crew(jobs)
        try:
            self.hire(crew)
            while not crew.queue.finished():
                tick(crew.queue.under_way())
                if delivery := crew.queue.next_delivery():
                    yield delivery
                    del delivery  # It holds its problem, and perhaps every itinerary.
        finally:
            crew.end()
