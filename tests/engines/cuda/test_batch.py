"""The host code that GPUs and the emulator share."""

import pytest

from gpumcp._engines.cuda.device import OutOfMemory
from gpumcp._engines.cuda.emulator import Emulator
from gpumcp._engines.cuda.engine import TUNING, CudaEngine
from gpumcp._engines.cuda.source import kernel_source
from gpumcp._engines.cuda.waves import device_tables
from gpumcp._engines.layout.state import StateLayout
from gpumcp._engines.reference import ReferenceEngine
from gpumcp._errors import GpumcpError
from gpumcp._scenario.settings import COSTS
from tests.engines.conftest import STALE, kernels
from tests.engines.outcomes import assert_same, jobs_of, outcomes
from tests.schedules import random_day


class Small(Emulator):
    """Says that it has `claimed` bytes, and gives `real` ones."""

    def __init__(self, claimed, real):
        super().__init__(warps=8)
        self.claimed, self.real, self.held, self.grids, self.refusals = claimed, real, {}, [], 0

    def free_memory(self):
        return self.claimed

    def allocate(self, size, gaps=()):
        if sum(self.held.values()) + size > self.real:
            self.refusals += 1
            raise OutOfMemory
        address = super().allocate(size, gaps)
        self.held[address] = size
        return address

    def free(self, address):
        del self.held[address]
        super().free(address)

    def launch(self, entry, blocks, arguments):
        self.grids += [blocks] * (entry == "advance")
        super().launch(entry, blocks, arguments)


@pytest.fixture(scope="module")
def twelve():
    """Each takes about 1.2 MB, most of it for the log."""
    jobs = jobs_of(random_day(2), 12)
    return jobs, outcomes(ReferenceEngine(), jobs)


@pytest.mark.parametrize(
    ("claimed", "real", "batch", "refusals"), [(1e9, 1e9, 8, 0), (4.5e6, 1e9, 3, 0), (1e9, 3e6, 2, 1)]
)
def test_the_batch_follows_the_memory_and_slots_are_refilled(twelve, claimed, real, batch, refusals):
    device = Small(claimed, real)
    assert_same(outcomes(kernels([device], STALE), twelve[0]), twelve[1])
    assert (max(device.grids), device.refusals, device.held) == (batch, refusals, {})
    assert len(device.grids) > 12, "a realization takes several launches"


def test_no_room_for_one_realization_is_a_clear_error(twelve):
    with pytest.raises(GpumcpError, match=r"too little free memory.*--backend cpu"):
        outcomes(kernels([Small(1e9, 1e5)]), twelve[0])


def test_several_devices_share_the_work(twelve):
    devices = [Small(2e6, 1e9), Small(2e6, 1e9)]
    assert_same(outcomes(kernels(devices, STALE), twelve[0]), twelve[1])
    assert all(device.grids for device in devices)


def test_a_device_that_disagrees_with_the_cpu_gets_no_work():
    source = kernel_source().replace("1 + i64(minus_log", "2 + i64(minus_log")
    jobs = iter(jobs_of(random_day(2), 1))
    with pytest.raises(GpumcpError, match=r"disagree on a small case \(digest"):
        list(CudaEngine("cuda", [Emulator(flags=["-O0"], source=source)]).run(jobs, lambda _: None))
    assert len(list(jobs)) == 1


@pytest.mark.parametrize("cost", COSTS)
def test_a_realization_of_the_real_day_takes_under_32_mb(benchmark_day, cost):
    problem = jobs_of(benchmark_day(), cost=cost)[0].problem
    size = StateLayout(device_tables(problem.basis), TUNING, logged=False).block.size
    assert size + -size % 2**21 <= 32e6  # A GPU gives memory in pages of 2 MiB.
