"""The kernels under the sanitizers, and planted faults that show the checks can fail."""

import ctypes
import functools
import subprocess
import sys
import tempfile

import numpy as np
import pytest

from gpumcp._engines.agreement import disagreement
from gpumcp._engines.cuda.emulator import Emulator, find_compiler
from gpumcp._engines.cuda.source import kernel_source
from gpumcp._engines.reference import ReferenceEngine
from gpumcp._errors import GpumcpError
from tests.engines.cases import CASES, solved
from tests.engines.conftest import RESTLESS, kernels
from tests.engines.outcomes import assert_same, outcomes

MEMORY = ("-O1", "-g", "-fsanitize=address,undefined,float-cast-overflow", "-fno-sanitize-recover=all")
RACES = ("-O1", "-g", "-fsanitize=thread")


@functools.cache
def has_sanitizers():
    with tempfile.TemporaryDirectory() as folder:
        commands = [[*find_compiler(), *flags, "-x", "c++", "-", "-o", f"{folder}/a"] for flags in (MEMORY, RACES)]
        return not any(subprocess.run(each, input=b"int main() {}", check=False).returncode for each in commands)


@pytest.fixture(autouse=True)
def sanitizers(monkeypatch, require):
    """Older sanitizers cannot map their shadow memory under a recent kernel's address randomization."""
    require(sys.platform == "linux" and has_sanitizers(), "Linux, and a compiler with its sanitizer libraries")
    monkeypatch.setenv("TSAN_OPTIONS", "halt_on_error=1")
    personality, no_randomization = ctypes.CDLL(None).personality, 0x40000
    before = personality(0xFFFFFFFF)
    personality(before | no_randomization)
    yield
    personality(before)


@pytest.mark.parametrize(
    ("flags", "order", "tuning"),
    [
        pytest.param(MEMORY, "forward", (), id="address-undefined"),  # The order of the lanes matters only to races.
        pytest.param(MEMORY, "shuffled", (RESTLESS,), id="address-undefined-restless"),
        pytest.param(RACES, "forward", (), id="thread-forward"),
        pytest.param(RACES, "backward", (), id="thread-backward"),
        pytest.param(RACES, "shuffled", (RESTLESS,), id="thread-shuffled-restless"),
    ],
)
def test_the_kernels_are_clean(flags, order, tuning):
    expected = [outcome for case in CASES for outcome in solved(case)[1]]
    jobs = [outcome.job for outcome in expected]
    engine = kernels([Emulator(order=order, flags=flags)], *tuning)
    assert_same(outcomes(engine, jobs), expected)
    summed = [job._replace(itineraries=False) for job in jobs[:4]]
    assert disagreement(*(list(each.run(summed, lambda _: None)) for each in (engine, ReferenceEngine()))) is None


@pytest.mark.parametrize(
    ("right", "wrong", "flags", "report"),
    [
        ("__syncwarp();  // The members move down", "//", RACES, r"(?s)data race.*draws\.cuh"),
        (
            "fill(state.at.legs, LEG_BINS, 0u)",
            "fill(state.at.legs, LEG_BINS + 1, 0u)",
            MEMORY,
            r"(?s)AddressSanitizer.*begin\.cuh",
        ),
        ("__syncwarp();  // The members move down", "if (lane() != 5) __syncwarp();  //", ("-O0",), "lane missed"),
    ],
    ids=["missing-barrier", "overrun", "absent-lane"],
)
def test_a_planted_fault_is_caught(right, wrong, flags, report):
    assert kernel_source().count(right) == 1
    emulator = Emulator(flags=flags, source=kernel_source().replace(right, wrong))
    with pytest.raises(GpumcpError, match=report):
        outcomes(kernels([emulator]), solved("every level and cost")[0])


@pytest.mark.parametrize(
    ("arguments", "report"),
    [
        ((np.uint64(0), np.int32(1)), "argument 1 is i4, but the kernel takes i8"),
        ((np.uint64(0), np.float64(1)), "argument 1 is f8"),
        ((np.uint64(0),), "number of arguments"),
    ],
)
def test_arguments_are_checked_against_the_kernel(arguments, report):
    emulator = Emulator()
    emulator.open()
    emulator.launch("advance", 1, arguments)
    with pytest.raises(GpumcpError, match=report):
        emulator.allocate(1)
    emulator.close()
