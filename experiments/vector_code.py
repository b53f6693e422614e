"""Compile the CPU engine, and count the vector instructions of its hot loops in the machine code.

Numba compiles for the processor named in NUMBA_CPU_NAME, if NUMBA_CPU_FEATURES is set but empty: try haswell (AVX2)
and skylake-avx512. This machine need not be able to run the code. Exits 1 if a loop is not vectorized.
"""

import re
import sys

from gpumcp._engines.cpu.machine_code import assembly

LOOPS = (
    ("Philox", "draw_batch", "vpmuludq"),
    ("geometric skips", "draw_batch", "vdivpd"),
    ("scan of successors", "search", "vpaddusw"),
    ("least estimate", "search", "vpminuw"),
    ("sweep", "sweep", "vpminuw"),
    ("transposition", "sweep", "vpunpcklwd"),
)


def main() -> int:
    bodies = dict(re.findall(r"^(_ZN6gpumcp\w+):$(.*?)^\.Lfunc_end", assembly("realization.advance"), re.M | re.S))
    print("| loop | instruction | on 256 bits | on 512 bits |\n" + "|---" * 4 + "|")
    scalar = False
    for name, function, instruction in LOOPS:
        (body,) = (body for symbol, body in bodies.items() if f"{len(function)}{function}B" in symbol)
        counts = [len(re.findall(rf"{instruction}\s.*%{register}", body)) for register in ("ymm", "zmm")]
        print(f"| {name} | `{instruction}` | {counts[0]} | {counts[1]} |")
        scalar |= not any(counts)
    return int(scalar)


if __name__ == "__main__":
    sys.exit(main())
