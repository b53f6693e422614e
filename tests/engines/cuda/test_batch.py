"""The host code that GPUs and the emulator share."""

import collections
import itertools
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from gpumcp import Scenario
from gpumcp._engines.agreement import disagreement
from gpumcp._engines.contract import Job
from gpumcp._engines.cpu.engine import CpuEngine
from gpumcp._engines.cuda import batch, emulator, engine
from gpumcp._engines.cuda.device import OutOfMemory
from gpumcp._engines.cuda.emulator import Emulator
from gpumcp._engines.cuda.engine import TUNING, CudaEngine
from gpumcp._engines.cuda.source import kernel_source
from gpumcp._engines.cuda.state import WarpLayout, WarpState
from gpumcp._engines.cuda.waves import device_tables
from gpumcp._engines.footprint import log_bytes, tally_bytes
from gpumcp._engines.layout.state import RUNNING
from gpumcp._engines.reference import ReferenceEngine
from gpumcp._errors import GpumcpError
from gpumcp._scenario.problem import pose
from gpumcp._scenario.settings import COSTS
from tests.engines.conftest import STALE, kernels
from tests.engines.outcomes import assert_same, jobs_of, outcomes
from tests.schedules import make_day, random_day


class Small(Emulator):
    """Says that it has `claimed` bytes, and gives `real` ones."""

    def __init__(self, claimed, real, warps=8):
        super().__init__(warps=warps)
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
    ("claimed", "real", "at_once", "refusals"), [(1e9, 1e9, 8, 0), (4.5e6, 1e9, 3, 0), (1e9, 3e6, 2, 1)]
)
def test_the_batch_follows_the_memory_and_slots_are_refilled(twelve, claimed, real, at_once, refusals):
    device = Small(claimed, real)
    assert_same(outcomes(kernels([device], STALE), twelve[0]), twelve[1])
    assert (max(device.grids), device.refusals, device.held) == (at_once, refusals, {})
    assert len(device.grids) > 12, "a realization takes several launches"


def test_no_room_for_one_realization_is_a_clear_error(twelve):
    with pytest.raises(GpumcpError, match=r"too little free memory.*backend=.cpu"):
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
def test_a_realization_of_the_real_day_takes_at_most_20_mb(benchmark_day, cost):
    job = jobs_of(benchmark_day(), cost=cost)[0]._replace(itineraries=False)
    assert WarpLayout(job, TUNING).block.size <= 20e6


def test_300_closures_keep_a_device_of_1056_slots_full(monkeypatch):
    """The launches that are counted are those made while jobs wait for a slot."""
    day = random_day(3, flights=25, airports=30, most_seats=2)
    closures = [Scenario(close_airport=pair, agents=12) for pair in itertools.combinations(day.airports.code, 2)][:300]
    assert len(closures) == 300
    basis = pose(day, closures[0]).basis
    jobs = [Job(problem, 1, k) for problem in (pose(day, each, basis) for each in closures) for k in range(4)]
    left, busy = collections.deque(jobs), []

    class Watched(Emulator):
        def launch(self, entry, blocks, arguments):
            if entry == "advance" and left:
                headers = self.read(int(arguments[0]), blocks * WarpState.dtype.itemsize).view(WarpState.dtype)
                busy.append(np.count_nonzero(headers["status"] <= RUNNING))
            super().launch(entry, blocks, arguments)

    monkeypatch.setattr(batch, "_FILLING_S", 1e9)  # How quickly this machine fills them is no matter.
    taken = (left.popleft() for _ in jobs)
    found = list(kernels([Watched(warps=1056)], replace(STALE, stretch=150_000)).run(taken, lambda _: None))
    assert len(busy) > 1
    assert np.mean(busy) >= 0.9 * 1056
    assert disagreement(found, list(CpuEngine().run(jobs, lambda _: None))) is None


def test_many_scenarios_with_their_own_tables_share_a_device(monkeypatch):
    monkeypatch.setattr(batch, "_FILLING_S", 1e9)
    jobs = [job for delta in range(32) for job in jobs_of(random_day(2), 2, delta=delta)]
    device = Small(1e9, 1e9, warps=64)
    assert_same(outcomes(kernels([device]), jobs), outcomes(CpuEngine(), jobs))
    assert device.grids[0] == 64


def test_itineraries_are_held_to_the_hosts_budget(twelve, monkeypatch):
    job = twelve[0][0]
    held = tally_bytes(job) + 4 * device_tables(job.problem.basis).block.size
    monkeypatch.setattr(engine, "HOST_BYTES", held + 3 * log_bytes(job))
    device = Small(1e9, 1e9)
    assert_same(outcomes(kernels([device], STALE), twelve[0]), twelve[1])
    assert max(device.grids) == 3
    assert all(sum(part.nbytes for part in outcome.itineraries) <= log_bytes(job) for outcome in twelve[1])


def test_a_sum_is_delivered_before_a_count_could_overflow():
    rows = [("X", "A", "B", 0, 60, 30_000, 1000), ("X", "B", "C", 120, 180, 30_000, 1000)]
    jobs = [job._replace(itineraries=False) for job in jobs_of(make_day(rows, {("A", "C"): 1}), 5)]
    found = list(kernels([Emulator(warps=5)]).run(jobs, lambda _: None))
    assert [delivery.use.passengers.tolist() for delivery in found] == [[60_000], [60_000], [30_000]]


def test_the_trial_catches_a_device_that_is_wrong_only_after_a_pause():
    resumed = "own.digest = at.digest, "
    assert resumed in kernel_source()
    source = kernel_source().replace(resumed, "")
    jobs = jobs_of(random_day(2), 1)
    assert_same(outcomes(kernels([Emulator(flags=["-O0"], source=source)]), jobs), outcomes(CpuEngine(), jobs))
    with pytest.raises(GpumcpError, match="disagree on a small case"):
        outcomes(CudaEngine("cuda", [Emulator(flags=["-O0"], source=source)]), jobs)


@pytest.mark.parametrize(
    "damage", [lambda program: program.write_bytes(b"\x7fELF"), lambda program: program.chmod(0o600)]
)
def test_a_damaged_emulator_is_built_again(twelve, tmp_path, monkeypatch, damage):
    good = emulator.build(kernel_source(), ["-O0"], lambda: None)
    monkeypatch.setattr(emulator, "cache_folder", lambda _: tmp_path)
    damage(Path(shutil.copy(good, tmp_path)))
    assert_same(outcomes(kernels([Emulator(flags=["-O0"])]), twelve[0][:1]), twelve[1][:1])
