"""The one text that NVRTC and the emulator both compile: the layout's declarations, then the files of `kernels/`."""

import re
from functools import cache
from pathlib import Path

from gpumcp import _bins
from gpumcp._engines import rules
from gpumcp._engines.cuda import state as warp_state
from gpumcp._engines.layout import state, tables
from gpumcp._engines.layout.structs import Field, Struct
from gpumcp._scenario import streams
from gpumcp._scenario.network import BLOCK

ENTRIES = ("advance", "add_use")  # the kernels, in the order in which emulator/device.h numbers them
OPTIONS = ("--std=c++17", "--fmad=false")

_INSTALLED = Path(__file__).parent / "kernels"
KERNELS = _INSTALLED if _INSTALLED.is_dir() else Path(__file__).parents[3] / "kernels"

_TYPES = {
    "u8": "unsigned char",
    "u16": "unsigned short",
    "u32": "unsigned int",
    "u64": "unsigned long long",
    "i32": "int",
    "i64": "long long",
    "f64": "double",
}


@cache
def kernel_source() -> str:
    """Includes are expanded here, because CuPy's cache does not notice a change in one."""
    return "\n".join([*_declarations(), _expanded("realization.cu", set())])


def _expanded(name: str, seen: set[str]) -> str:
    if name in seen:
        return ""
    seen.add(name)
    lines = [f'#line 1 "{name}"']
    for number, line in enumerate((KERNELS / name).read_text(encoding="utf-8").splitlines(), start=1):
        if included := re.fullmatch(r'#include "(.+)"', line):
            lines += [_expanded(included[1], seen), f'#line {number + 1} "{name}"']
        else:
            lines.append("" if line == "#pragma once" else line)
    return "\n".join(lines) + "\n"


def _declarations() -> list[str]:
    headers = [tables.Tables, warp_state.WarpState]
    rows = [field.element for header in headers for field in header.fields.values() if field.is_struct]
    return [
        *(f"typedef {spelling} {name};" for name, spelling in _TYPES.items()),
        *(_constant(name, value) for name, value in _constants().items()),
        _expanded("global.cuh", set()),
        *(_struct(struct) for struct in dict.fromkeys([*rows, *headers])),
    ]


def _constants() -> dict[str, int | float]:
    """The public numbers of the modules that define the model's arithmetic and the layout."""
    shared = {
        name: value
        for module in (_bins, streams, rules, tables, state, warp_state)
        for name, value in vars(module).items()
        if name.isupper() and not name.startswith("_") and isinstance(value, int | float)
    }
    return shared | {
        "BLOCK": BLOCK,
        **dict(zip(("MULTIPLIER_A", "MULTIPLIER_C"), streams.MULTIPLIERS, strict=True)),
        **dict(zip(("KEY_STEP_A", "KEY_STEP_B"), streams.KEY_STEPS, strict=True)),
    }


def _constant(name: str, value: int | float) -> str:
    if isinstance(value, float):
        return f"[[maybe_unused]] static constexpr f64 {name} = {value.hex()};"
    kind = "i32" if value < 2**31 else "u32" if value < 2**32 else "i64" if value < 2**63 else "u64"
    return f"[[maybe_unused]] static constexpr {kind} {name} = {value}ull;"


def _struct(struct: type[Struct]) -> str:
    """Rows of 8, 16 or 32 bytes are declared aligned, so that they load in one or two instructions."""
    name, size = struct.__name__, struct.dtype.itemsize
    aligned = f"alignas({min(size, 16)}) " if size in (8, 16, 32) else ""
    fields = _fields(struct.fields, "const " if struct is tables.Tables else "")
    return f'struct {aligned}{name} {{\n{fields}}};\nstatic_assert(sizeof({name}) == {size}, "");'


def _fields(fields: dict[str, Field], pointed_to: str) -> str:
    lines = []
    for name, field in fields.items():
        kind = field.element.__name__ if field.is_struct else f"{field.dtype.kind}{8 * field.dtype.itemsize}"
        lines.append(f"    Global<{pointed_to}{kind}> {name};\n" if field.is_pointer else f"    {kind} {name};\n")
    return "".join(lines)
