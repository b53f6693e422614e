"""Runs realizations on GPUs or emulators, each of which is checked against the CPU before and during its work."""

import logging
import threading
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from gpumcp._engines.agreement import disagreement, trial_jobs
from gpumcp._engines.contract import Mismatch, Processor
from gpumcp._engines.cpu.engine import CpuEngine
from gpumcp._engines.cuda.batch import Batch
from gpumcp._engines.cuda.device import Device
from gpumcp._engines.job_queue import Post
from gpumcp._engines.layout.state import Tuning
from gpumcp._engines.workers import Crew, Threaded
from gpumcp._errors import GpumcpError
from gpumcp._memory import available_memory

log = logging.getLogger("gpumcp")

# A launch is about a tenth of a second. The pool keeps a realization of a US day within 20 MB.
TUNING = Tuning(
    pool_per_flight=11, longest_list=256, label_bytes=0, debt_per_instruction=1.0, search_share=0.4, stretch=150_000_000
)
HOST_BYTES = 4 * 10**9  # for each device, or its share of half of what is available
_TRIAL_CYCLES = 200_000  # so few that each realization of the trial is paused and resumed many times


class CudaEngine(Threaded):
    """Devices that are `trusted` get neither a trial nor audits."""

    def __init__(self, name: str, devices: Sequence[Device], tuning: Tuning = TUNING, *, trusted: bool = False) -> None:
        self.name = name
        self.devices = devices
        self._tuning, self._trusted = tuning, trusted
        self._passed: set[Device] = set()
        self._dropped: set[Device] = set()
        self._in_use = {device: threading.Lock() for device in devices}  # The run before may not have let go yet.

    @property
    def device(self) -> str:
        return ", ".join(dict.fromkeys(device.name for device in self.devices))

    def hire(self, crew: Crew, *, beside_cpu: bool = False) -> None:
        """Beside the CPU's threads, a device that fails is dropped. Alone, it stops the run."""
        if not (beside_cpu or self._trusted):
            CpuEngine(1).hire(crew, counts=False)
        for device in self.devices:
            post = Post(crew.queue, Processor(self.name, device.name), audited=not self._trusted)
            crew.start(partial(self._work if not beside_cpu else self._help, crew, post, device), calls_cuda=True)

    def _help(self, crew: Crew, post: Post, device: Device) -> None:
        try:
            if device not in self._dropped:
                self._work(crew, post, device)
        except Mismatch:
            raise
        except Exception as failure:
            self._dropped.add(device)
            log.warning("The run goes on without %s, and others take its jobs. %s", device.name, failure)
            post.resign()

    def _work(self, crew: Crew, post: Post, device: Device) -> None:
        with self._in_use[device]:
            if not self._trusted and device not in self._passed:
                self._try(device, post.check)
            device.open(post.check)
            try:
                crew.await_me()
                host_bytes = min(HOST_BYTES, (available_memory() or 2 * HOST_BYTES) // (2 * len(self.devices)))
                Batch(device, self._tuning, post, host_bytes).run()
            finally:
                device.close()

    def _try(self, device: Device, check: Callable[[], None]) -> None:
        device.open(check)  # A device that cannot start costs the CPU no trial.
        device.close()
        jobs = trial_jobs()
        expected = list(CpuEngine(1).run(jobs, lambda _: check()))
        alone = CudaEngine(self.name, [device], replace(self._tuning, stretch=_TRIAL_CYCLES), trusted=True)
        try:
            cause = disagreement(list(alone.run(jobs, lambda _: check())), expected)
        except Mismatch:
            cause = "the use of connections"
        finally:
            with alone._in_use[device]:  # until its thread has closed the device
                pass
        if cause:
            raise GpumcpError(
                f"{device.name} and the CPU disagree on a small case ({cause}), so nothing was run on it. "
                "Use `--backend cpu`, and please report this with the output of gpumcp selftest."
            )
        self._passed.add(device)
        log.info("%s agrees with the CPU on a small case, and joins the run.", device.name)
