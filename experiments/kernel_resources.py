"""Compiles the kernel as CuPy would, without a GPU, and prints what it needs on each architecture.

Needs the `cuda13` extra and the package nvidia-cuda-nvrtc-cu12, whose NVRTC is the last to cover sm_70.
"""

import ctypes
import re
from dataclasses import dataclass
from importlib import metadata
from typing import Any
from unittest import mock

from gpumcp._engines.cuda.source import OPTIONS, kernel_source
from gpumcp._engines.cuda.waves import WARP

# Architecture: the NVRTC that compiles for it, and the blocks and warps that a multiprocessor can hold.
TARGETS = {70: (12, 32, 64), 80: (13, 32, 64), 89: (13, 24, 48), 90: (13, 32, 64), 120: (13, 24, 48)}
PACKAGES = {12: "nvidia-cuda-nvrtc-cu12", 13: "nvidia-cuda-nvrtc"}
_REGISTERS_PER_QUARTER = 16384  # A multiprocessor has four; a warp takes its registers from one, 256 at a time.


@dataclass(frozen=True)
class Compiled:
    log: str
    ptx: str

    def figure(self, pattern: str) -> int:
        return max(int(number) for number in re.findall(rf"(\d+) {pattern}", self.log))

    def accesses(self, space: str | None) -> int:
        """The loads, stores and atomics in the PTX on one kind of memory. With None, the generic ones."""
        instructions = re.findall(r"^\s*(?:@\S+ )?(?:ld|st|atom|red)(\.\S+)", self.ptx, re.MULTILINE)
        spaces = (re.search(r"\.(global|shared|param|local|const)", each) for each in instructions)
        return sum((found and found[1]) == space for found in spaces)


class _Captured(Exception):
    pass


def what_cupy_compiles(architecture: int) -> tuple[str, tuple[str, ...]]:
    """The text and the options that reach NVRTC from `RawKernel`, which makes this very call."""
    import cupy

    def capture(program: Any, options: tuple[str, ...], *_: Any) -> None:
        raise _Captured(program.src, options)

    compiler = cupy.cuda.compiler
    unmemoized = compiler._get_arch_for_options_for_nvrtc.__wrapped__  # The memo asks the driver for a device.
    with (
        mock.patch.dict("os.environ", CUPY_CACHE_IN_MEMORY="1"),
        mock.patch.object(compiler, "_preprocess", return_value=""),
        mock.patch.object(compiler, "_get_arch", return_value=str(architecture)),
        mock.patch.object(compiler, "_get_arch_for_options_for_nvrtc", unmemoized),
        mock.patch.object(compiler._NVRTCProgram, "compile", capture),
    ):
        try:
            cupy._core.core.compile_with_cache(kernel_source(), OPTIONS, prepend_cupy_headers=False)
        except _Captured as call:
            return call.args[0], call.args[1]
    raise RuntimeError("CuPy did not call NVRTC.")


def _nvrtc(major: int) -> ctypes.CDLL:
    files = metadata.files(PACKAGES[major]) or []
    for pattern in (rf"libnvrtc-builtins\.so\.{major}.*", rf"libnvrtc\.so\.{major}"):
        library = ctypes.CDLL(str(next(file for file in files if re.fullmatch(pattern, file.name)).locate()))
    return library


def compile_for(architecture: int, *more_options: str) -> Compiled:
    source, options = what_cupy_compiles(architecture)
    words = [option.encode() for option in (*options, *more_options, "--ptxas-options=-v")]
    nvrtc, program = _nvrtc(TARGETS[architecture][0]), ctypes.c_void_p()
    nvrtc.nvrtcCreateProgram(ctypes.byref(program), source.encode(), b"kernel.cu", 0, None, None)
    status = nvrtc.nvrtcCompileProgram(program, len(words), (ctypes.c_char_p * len(words))(*words))

    def text(name: str) -> str:
        size = ctypes.c_size_t()
        getattr(nvrtc, f"nvrtcGet{name}Size")(program, ctypes.byref(size))
        buffer = ctypes.create_string_buffer(size.value + 1)
        getattr(nvrtc, f"nvrtcGet{name}")(program, buffer)
        return buffer.value.decode()

    if status:
        raise RuntimeError(text("ProgramLog"))
    return Compiled(text("ProgramLog"), text("PTX"))


def main() -> None:
    names = "target, NVRTC, registers, spilled bytes, stack bytes, shared bytes, warps for each SM, occupancy"
    print("|", names.replace(",", " |"), "| global accesses | generic accesses |\n" + "|---" * 10 + "|")
    for architecture, (major, most_blocks, most_warps) in TARGETS.items():
        compiled = compile_for(architecture)
        figures = [compiled.figure(what) for what in ("registers", "bytes spill", "bytes stack frame", "bytes smem")]
        warps = min(most_blocks, 4 * (_REGISTERS_PER_QUARTER // (-(-figures[0] * WARP // 256) * 256)))
        cells = [f"sm_{architecture}", metadata.version(PACKAGES[major]), *figures, warps, f"{warps / most_warps:.0%}"]
        print("|", " | ".join(map(str, [*cells, compiled.accesses("global"), compiled.accesses(None)])), "|")


if __name__ == "__main__":
    main()
