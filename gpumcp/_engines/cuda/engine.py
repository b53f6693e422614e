"""Runs realizations on GPUs or emulators, each of which is first checked against the CPU."""

import logging
from collections.abc import Generator, Iterable, Sequence
from functools import partial

from gpumcp._engines.agreement import disagreement, sample_jobs
from gpumcp._engines.contract import Job, Outcome, Tick
from gpumcp._engines.cpu.engine import CpuEngine
from gpumcp._engines.cuda.batch import Batch
from gpumcp._engines.cuda.device import Device
from gpumcp._engines.layout.state import Tuning
from gpumcp._engines.workers import Post, run_workers
from gpumcp._errors import GpumcpError

# A launch is about a tenth of a second. The pool keeps a realization of a US day under 32 MB.
TUNING = Tuning(pool_per_flight=64, longest_list=256, debt_per_step=1.0, search_share=0.4, stretch=150_000_000)


class CudaEngine:
    def __init__(self, name: str, devices: Sequence[Device], tuning: Tuning = TUNING, *, checked: bool = False) -> None:
        self.name = name
        self.device = ", ".join(dict.fromkeys(device.name for device in devices))
        self.devices = devices
        self._tuning = tuning
        self._checked = checked

    def run(self, jobs: Iterable[Job], tick: Tick) -> Generator[Outcome, None, None]:
        if not self._checked:
            self._check(lambda _: tick(0.0))
        yield from run_workers([partial(self._work, device) for device in self.devices], jobs, tick)

    def _check(self, tick: Tick) -> None:
        logging.getLogger("gpumcp").info("Checking %s against the CPU on a small case.", self.device)
        jobs = sample_jobs()
        expected = list(CpuEngine().run(jobs, tick))
        for device in self.devices:
            alone = CudaEngine(self.name, [device], self._tuning, checked=True)
            if difference := disagreement(alone.run(jobs, tick), expected):
                raise GpumcpError(
                    f"{device.name} and the CPU disagree on a small case ({difference}), so nothing was run on it. "
                    "Use --backend cpu, and please report this with the output of gpumcp selftest."
                )
        self._checked = True

    def _work(self, device: Device, post: Post) -> None:
        device.open()
        try:
            Batch(device, self._tuning).run(post)
        finally:
            device.close()
