"""NVRTC compiles the text and options that CuPy would hand it. No GPU is needed."""

import re
from importlib import metadata

import pytest

from experiments import kernel_resources
from gpumcp._engines.cuda.emulator import Emulator
from gpumcp._engines.cuda.source import ENTRIES, OPTIONS, kernel_source
from tests.engines.conftest import kernels
from tests.engines.outcomes import jobs_of, outcomes
from tests.schedules import random_day


@pytest.fixture(scope="module")
def launched():
    """The arguments that the host code launches each kernel with."""
    arguments_of = {}

    class Recording(Emulator):
        def launch(self, entry, blocks, arguments):
            arguments_of[entry] = arguments
            super().launch(entry, blocks, arguments)

    outcomes(kernels([Recording()]), [job._replace(itineraries=False) for job in jobs_of(random_day(0))])
    return arguments_of


@pytest.mark.parametrize("architecture", kernel_resources.TARGETS)
def test_compiles_without_spills(require, launched, architecture):
    installed = {distribution.name for distribution in metadata.distributions()}
    require({"cupy-cuda13x", *kernel_resources.PACKAGES.values()} <= installed, "CuPy and both NVRTCs (see .ci/run)")
    source, options = kernel_resources.what_cupy_compiles(architecture)
    assert source == kernel_source()
    assert {*OPTIONS, f"-arch=sm_{architecture}"} <= set(options)
    compiled = kernel_resources.compile_for(architecture)
    assert "warning #" not in compiled.log
    assert compiled.figure("bytes spill") == compiled.figure("bytes stack frame") == 0
    assert compiled.accesses(None) < compiled.accesses("global") / 100
    assert "fma.rn.f64" not in compiled.ptx
    for entry in ENTRIES:
        parameters = re.search(rf"\.entry {entry}\((.*?)\)", compiled.ptx, re.DOTALL)[1]
        widths = [int(bits) // 8 for bits in re.findall(r"\.param \.[usb](\d+)", parameters)]
        assert widths == [argument.itemsize for argument in launched[entry]]
