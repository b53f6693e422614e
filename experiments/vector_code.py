"""Compile the CPU engine, and count the vector instructions of its hot loops in the machine code.

Numba compiles for the processor named in NUMBA_CPU_NAME, if NUMBA_CPU_FEATURES is set but empty: try haswell (AVX2)
and skylake-avx512. This machine need not be able to run the code. Exits 1 if a loop is not vectorized.
"""

import re
import sys

from gpumcp._engines.cpu.draws import draw_batch
from gpumcp._engines.cpu.search import search
from gpumcp._engines.cpu.sweep import sweep
from gpumcp._engines.native.compiler import translate

LOOPS = (
    ("Philox", draw_batch, "vpmuludq"),
    ("geometric skips", draw_batch, "vdivpd"),
    ("scan of successors", search, "vpaddusw"),
    ("least estimate", search, "vpminuw"),
    ("sweep", sweep, "vpminuw"),
    ("transposition", sweep, "vpunpcklwd"),
)


def main() -> int:
    translate("cpu.realization.advance", "advance")
    print("| loop | instruction | on 256 bits | on 512 bits |\n" + "|---" * 4 + "|")
    scalar = False
    for name, function, instruction in LOOPS:
        code = next(iter(function.inspect_asm().values()))
        body = code[code.index(function.__name__) :].split(".Lfunc_end")[0]  # without the functions that it calls
        counts = [len(re.findall(rf"{instruction}\s.*%{register}", body)) for register in ("ymm", "zmm")]
        print(f"| {name} | `{instruction}` | {counts[0]} | {counts[1]} |")
        scalar |= not any(counts)
    return int(scalar)


if __name__ == "__main__":
    sys.exit(main())
