"""Compile the CPU engine, and count the vector instructions of its hot loops in the machine code.

Numba compiles for the processor named in NUMBA_CPU_NAME, if NUMBA_CPU_FEATURES is set but empty: try haswell (AVX2)
and skylake-avx512. This machine need not be able to run the code. Exits 1 if a loop is not vectorized.
"""

import re
import sys

from gpumcp._engines.native.object_code import PLAIN, target_machine
from gpumcp._engines.native.translation import translate

LOOPS = (
    ("Philox", "draw_batch", "vpmuludq"),
    ("geometric skips", "draw_batch", "vdivpd"),
    ("scan of successors", "search", "vpaddusw"),
    ("least estimate", "search", "vpminuw"),
    ("refresh", "refresh", "vpminuw"),
    ("transposition", "refresh", "vpunpcklwd"),
)


def main() -> int:
    machine = target_machine()
    code = machine.emit_assembly(translate("cpu.realization" + PLAIN, machine))
    print("| loop | instruction | on 256 bits | on 512 bits |\n" + "|---" * 4 + "|")
    scalar = False
    for name, function, instruction in LOOPS:
        body = re.split(rf"^_ZN\w*\d{function}B.*:", code, flags=re.MULTILINE)[1].split(".Lfunc_end")[0]
        counts = [len(re.findall(rf"{instruction}\s.*%{register}", body)) for register in ("ymm", "zmm")]
        print(f"| {name} | `{instruction}` | {counts[0]} | {counts[1]} |")
        scalar |= not any(counts)
    return int(scalar)


if __name__ == "__main__":
    sys.exit(main())
