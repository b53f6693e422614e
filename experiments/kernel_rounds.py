"""Rewrites the PTX of the kernels as C++ for the emulator, so that it counts its rounds of dependent loads as it runs.

Each lane keeps a clock, in rounds. A load or an atomic on the device's memory gives its result one round after it is
issued; everything else, shared memory included, takes no time. Within a basic block an instruction is issued as soon as
its operands are there, and a lane leaves the block when all of them have been issued. At a warp-wide call, every lane
takes the clock of the slowest. Instructions are counted in the same way, so work that one lane does alone shows too.

A hit in a cache counts like a miss, and lanes on different branches count as if they ran side by side. The module uses
nothing of gpumcp, so that it can count the kernels of another version.
"""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

COUNTS = ("calls", "rounds", "instructions")  # The file of counts has these 64-bit numbers for each warp-wide call.
FLAGS = ("-O1", "-w", "-fwrapv")  # for the C++ compiler

_PRELUDE = """
#include <algorithm>
#include <fcntl.h>
#include <sys/mman.h>
namespace counted {
typedef bool pred; typedef uint8_t u8, b8; typedef uint16_t u16, b16;
typedef uint32_t u32, b32; typedef unsigned long long u64, b64;
typedef int8_t s8; typedef int16_t s16; typedef int32_t s32; typedef long long s64; typedef double f64;
using std::max, std::min;
alignas(16) static char shared[1 << 16];
static u64 latest[2][2], passed[2], *counts = (u64*)mmap(0, 1 << 20, 3, MAP_SHARED, open(COUNTS_FILE, O_RDWR), 0);
static inline u32 permute(u64 bytes, u32 choice) {
    u32 result = 0;
#pragma GCC unroll 4
    for (int k = 0; k < 4; ++k, choice >>= 4) {
        const s8 byte = bytes >> 8 * (choice & 7);
        result |= u32(u8(choice & 8 ? byte >> 7 : byte)) << 8 * k;
    }
    return result;
}
static inline u32 reverse(u32 value) {
    u32 result = 0;
    for (; value; value &= value - 1) result |= 0x80000000u >> __builtin_ctz(value);
    return result;
}
static inline u64* arrive(u64 now, u64 issued) {
    u64* slowest = latest[fibers::steps % 2];
    slowest[0] = max(slowest[0], now), slowest[1] = max(slowest[1], issued);
    return slowest;
}
static void count(int site, const u64* slowest) {
    ++counts[3 * site];
    for (int k = 0; k < 2; ++k) counts[3 * site + 1 + k] += slowest[k] - passed[k], passed[k] = slowest[k];
}
void advance(void* headers, s64 cycles) {
    const u64 advance_param_0 = u64(headers), advance_param_1 = cycles, tid = threadIdx.x;
    u64 now = passed[0], issued = passed[1], *slowest;
"""
# By the operation's name without its types. `a` to `d` are the operands, `T` is their type and `N` its bits.
_FORMS = {
    **{name: f"{{a}} {sign} {{b}}" for name, sign in {"add": "+", "sub": "-", "mul": "*", "mul.lo": "*"}.items()},
    **{name: f"{{a}} {sign} {{b}}" for name, sign in {"and": "&", "or": "|", "xor": "^", "div": "/"}.items()},
    **{f"setp.{name}": f"{{a}} {sign} {{b}}" for name, sign in {"eq": "==", "ne": "!=", "lt": "<", "gt": ">"}.items()},
    **{f"setp.{name}": f"{{a}} {sign} {{b}}" for name, sign in {"le": "<=", "ge": ">=", "ltu": "<"}.items()},
    **{f"setp.{name}": f"{{a}} {sign} {{b}}" for name, sign in {"leu": "<=", "geu": ">=", "gtu": ">"}.items()},
    **dict.fromkeys(("mov", "cvta.to.global", "cvta.global", "cvt"), "{a}"),
    "rem": "{a} % {b}",
    "neg": "-{a}",
    "not": "{N} == 1 ? !{a} : ~{a}",
    "rcp": "1 / {a}",
    "min": "min({a}, {b})",
    "max": "max({a}, {b})",
    "selp": "{C} ? {a} : {b}",
    "mad.lo": "{a} * {b} + {c}",
    "mul.wide": "s64({a}) * {b}",
    "mad.wide": "s64({a}) * {b} + {C}",
    "mul.hi": "__int128({a}) * {b} >> {N}",
    "shl": "u32({B}) < {N} ? {a} << u32({B}) : 0",
    "shr": "{a} >> min(u32({B}), {N}u - 1) >> (u32({B}) >= {N})",
    "shf.r.clamp": "(u64({b}) << 32 | {a}) >> min({c}, 32u)",
    "shf.l.wrap": "(u64({b}) << 32 | {a}) << {c} % 32 >> 32",
    "bfe": "{T}({A} << ({N} - {B} - {C})) >> ({N} - {C})",
    "bfi": "({b} & ~(((1ull << {D}) - 1) << {C})) | ({a} & ((1ull << {D}) - 1)) << {C}",
    "prmt": "permute(u64({b}) << 32 | {a}, {c})",
    "brev": "reverse({a})",
    "clz": "__clz({a})",
    "popc": "__builtin_popcountll({a})",
    "bfind.shiftamt": "{a} ? __clz({a}) : -1",
    "cvt.rmi": "floor({a})",
    "atom.add": "__atomic_fetch_add(({T}*){A}, {b}, __ATOMIC_RELAXED)",
    "atom.shared.add": "__atomic_fetch_add(({T}*)(shared + u32({A})), {b}, __ATOMIC_RELAXED)",
    "bar.warp.sync": "(__syncwarp(), 0)",
    "vote.sync.any": "__any_sync(~0u, {A})",
    "vote.sync.ballot": "__ballot_sync(~0u, {A})",
    "match.any.sync": "__match_any_sync(~0u, {a})",
    "redux.sync.min": "__reduce_min_sync(~0u, {a})",
    "redux.sync.add": "__reduce_add_sync(~0u, {a})",
    "shfl.sync.idx": "__shfl_sync(~0u, {a}, {b} % 32)",
    "shfl.sync.up": "__shfl_up_sync(~0u, {a}, {b})",
    "shfl.sync.bfly": "__shfl_xor_sync(~0u, {a}, {b})",
}
_SPECIAL = {"%tid.x": "tid", "%ctaid.x": "blockIdx.x", "%clock64": "clock64()"}
_REGISTER = r"%(?:p|r|rs|rd|fd)\d+"
_TYPE = r"\.(pred|[usbf]\d+)\b"

Clock = dict[str, int]  # the latest of some variables, each plus so many rounds


class Translation(NamedTuple):
    source: str  # for `Emulator`
    sites: list[list[str]]  # for each warp-wide call, its file and line, and then those of its callers


def translate(source: str, ptx: str, counts_file: Path) -> Translation:
    """Replace the kernel `advance` of a source by its PTX, which must have been compiled with -lineinfo."""
    counts_file.write_bytes(bytes(1 << 20))
    body = re.sub(r"//.*", "", ptx).split(".entry advance(")[1].split("\n{\n")[1].split("\n}\n")[0]
    at = 0
    for name, size in re.findall(r"\.shared .*\.b8 (\w+)\[(\d+)\]", body):
        body, at = body.replace(name, str(at)), at + -(-int(size) // 16) * 16
    files = {number: Path(path).name for number, path in re.findall(r'\.file\s+(\d+) "(.*?)"', ptx)}
    sites: list[list[str]] = []
    lines = list(_statements(body, files, sites))
    registers = ", ".join(f"{name[1:]} = 0, t{name[1:]} = 0" for name in sorted(set(re.findall(_REGISTER, body))))
    parts = ["#define advance uncounted", source, "#undef advance", f'#define COUNTS_FILE "{counts_file}"', _PRELUDE]
    return Translation("\n".join([*parts, f"u64 {registers};", *lines, "}}", "using counted::advance;"]), sites)


def _statements(body: str, files: dict[str, str], sites: list[list[str]]) -> Iterator[str]:
    block, stacks, stack = _Block(), dict[str, list[str]](), list[str]()
    for line in (line.strip() for line in body.splitlines()):
        if line.startswith(".loc"):
            here, *caller = re.findall(r"(\d+) (\d+) (\d+)", line)
            stack = stacks[here] = [f"{files[here[0]]}:{here[1]}", *(stacks.get(caller[0], []) if caller else [])]
        elif line.endswith(":"):
            yield block.leave() + line.strip("$") + ";"
        elif parsed := re.fullmatch(r"(?:@(!?)%(\w+) )?([a-z][\w.]*)\s*(.*);", line):
            negated, guard, operation, rest = parsed.groups()
            operands = re.findall(r"\{.*?\}|[^,\s]+", re.sub(r"\|%p\d+", "", rest))
            if operation.startswith("bra"):
                block.issue(operation, [], [f"%{guard}"] if guard else [])
                yield block.leave() + (f"if ({negated}{guard}) " if guard else "") + f"goto {rest.strip('$')};"
                continue
            assert not guard, line
            written = [] if operation.startswith(("st.", "bar.", "ret")) else re.findall(_REGISTER, operands[0])
            block.issue(operation, written, re.findall(_REGISTER, " ".join(operands[bool(written) :])))
            if ".sync" in operation or operation == "ret":
                yield block.leave() + "slowest = arrive(now, issued);"
                yield "__syncwarp();" if operation == "ret" else _statement(operation, operands)
                yield f"now = slowest[0], issued = slowest[1]; if (tid == 0) count({len(sites)}, slowest);"
                yield "return;" * (operation == "ret")
                sites.append(stack)
            else:
                yield _statement(operation, operands)


class _Block:
    """Works out the clocks of a basic block in terms of those at its start."""

    def __init__(self) -> None:
        self._ready: dict[str, Clock] = {}
        self._last_issue: Clock = {"now": 0}
        self._issued = 0

    def issue(self, operation: str, written: list[str], read: list[str]) -> None:
        clock = _latest({"now": 0}, *(self._ready.get(name, {f"t{name[1:]}": 0}) for name in read))
        if not operation.startswith("mov"):  # The assembler removes most of these, and so they wait for nothing.
            self._last_issue = _latest(self._last_issue, clock)
            self._issued += 1
        waits = operation.startswith(("ld.", "atom.")) and not re.search("shared|param", operation)
        self._ready |= {each: {name: rounds + waits for name, rounds in clock.items()} for each in written}

    def leave(self) -> str:
        """A register's own clock is kept only if it may be later than the lane's."""
        late = {
            name: clock for name, clock in self._ready.items() if _latest(clock, self._last_issue) != self._last_issue
        }
        clocks = {f"t{name[1:]}": clock for name, clock in late.items()} | {"now": self._last_issue}
        sums = {
            name: ", ".join(f"{base} + {rounds}" for base, rounds in clock.items()) for name, clock in clocks.items()
        }
        text = "".join(f"const u64 new_{name} = max({{{terms}}}); " for name, terms in sums.items())
        text += "".join(f"{name} = new_{name}; " for name in clocks)
        text += "".join(f"t{name[1:]} = 0; " for name in self._ready.keys() - late.keys())
        text += f"issued += {self._issued};"
        self._ready, self._last_issue, self._issued = {}, {"now": 0}, 0
        return f"{{ {text} }}\n"


def _latest(*clocks: Clock) -> Clock:
    return {name: max(clock.get(name, 0) for clock in clocks) for each in clocks for name in each}


def _statement(operation: str, operands: list[str]) -> str:
    """Every register holds 64 bits, which an instruction reads as its own type."""
    types = re.findall(_TYPE, operation) or ["u64"]
    name, kind = re.sub(rf"{_TYPE}|\.(rn|rzi|v\d|nc)\b", "", operation), types[-1]
    width = 1 if kind == "pred" else int(kind[1:])
    first, *others = ([_value(part) for part in operand.strip("{}").split(",")] for operand in operands)
    if name.startswith(("ld", "st")):
        address, values = (others[0][0], first) if name.startswith("ld") else (first[0], others[0])
        if "param" in name:
            return f"{values[0]} = {address};"
        start = f"shared + u32({address})" if "shared" in name else address
        cells = [f"(({kind.replace('f', 'u')}*)({start}))[{k}]" for k in range(len(values))]
        if name.startswith("st"):
            return "".join(f"{cell} = {value};" for cell, value in zip(cells, values, strict=True))
        return f"{{ const u64 got[] = {{{', '.join(f'u64({cell})' for cell in cells)}}}; " + _spread(values, "got[{k}]")
    if len(first) > 1:
        return f"{{ const u64 got = {others[0][0]}; " + _spread(first, f"got >> {{k}} * {width // len(first)}")
    if others and len(others[0]) > 1:
        part = width // len(others[0])
        return f"{first[0]} = {' | '.join(f'u64(u{part}({each})) << {k * part}' for k, each in enumerate(others[0]))};"
    raw = {letter: value[0] for letter, value in zip("ABCD", others, strict=False)}
    cast = "same_bits<f64>(u64({}))" if kind == "f64" else f"{kind}({{}})"
    typed = {letter.lower(): cast.format(value) for letter, value in raw.items()}
    value = _FORMS[name if name in _FORMS else name.replace(".global", "")].format(**raw, **typed, T=kind, N=width)
    if name.startswith("bar"):
        return f"{value};"
    result = "u64" if name.startswith(("setp", "vote")) or "wide" in name else types[0]
    return f"{first[0]} = {'same_bits<u64>' if result == 'f64' else ''}({result}({value}));"


def _spread(registers: list[str], value: str) -> str:
    return "".join(f"{name} = {value.format(k=k)}; " for k, name in enumerate(registers) if name != "_") + "}"


def _value(operand: str) -> str:
    operand = operand.strip()
    if operand == "_":
        return operand
    return _SPECIAL.get(operand) or "(" + re.sub(r"^0d", "0x", operand.strip("[]%").rstrip("U")) + ")"
