"""The CPU and GPUs at work on one queue."""

import logging
import threading
from collections.abc import Callable

from gpumcp._engines.cpu.engine import CpuEngine
from gpumcp._engines.cuda.device import Unavailable
from gpumcp._engines.cuda.engine import CudaEngine
from gpumcp._engines.workers import Crew, Threaded


class MixedEngine(Threaded):
    """The CPU's threads start at once, and the devices that `find` gives join them as they pass their trials."""

    def __init__(self, cpu: CpuEngine, find: Callable[[], CudaEngine]) -> None:
        self._cpu, self._find = cpu, find
        self._finding = threading.Lock()
        self._found: list[CudaEngine] | None = None  # None until `find` has been tried, and empty if it failed

    def hire(self, crew: Crew) -> None:
        self._cpu.hire(crew)
        crew.start(lambda: self._scout(crew), calls_cuda=True)

    def _scout(self, crew: Crew) -> None:
        with self._finding:
            if self._found is None:
                try:
                    self._found = [self._find()]
                except Unavailable as cause:
                    self._found = []
                    if not crew.queue.stopped:
                        logging.getLogger("gpumcp").info("No GPU is used. %s", cause)
        for engine in self._found if not crew.queue.stopped else ():
            engine.hire(crew, beside_cpu=True)
