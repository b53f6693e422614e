"""Vectors of 32 bounds, the CPU's counterpart of a warp, and the bit operations that go with them.

These are LLVM's own vector types, so the loops that use them are vectorized by construction: one register with
AVX-512, two with AVX2, four with NEON.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing import signature
from numba.extending import models, register_model

from gpumcp._engines.layout.structs import Pointer
from gpumcp._engines.layout.tables import GROUP
from gpumcp._engines.native.compiler import inlined, intrinsic
from gpumcp._engines.native.pointers import emit
from gpumcp._scenario.network import BLOCK

_SHORT, _WORD, _LONG = ir.IntType(16), ir.IntType(32), ir.IntType(64)


class Lanes:
    """Bounds of 16 bits, as compiled code holds them: those of a block of flights, or of a group of destinations."""


class _Lanes(types.Type):
    def __init__(self, count: int) -> None:
        self.vector = ir.VectorType(_SHORT, count)
        super().__init__(f"Lanes{count}")


@register_model(_Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, kind.vector)


LANES = _Lanes(BLOCK)
_BOUNDS = types.CPointer(types.uint16)


def _call(builder: Any, name: str, result: Any, *values: Any) -> Any:
    kind = ir.FunctionType(result, [value.type for value in values])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}"), values)


def _address(builder: Any, pointer: Any, index: Any, vector: Any) -> Any:
    return builder.bitcast(builder.gep(pointer, [index]), vector.as_pointer())


def _load(builder: Any, pointer: Any, index: Any, count: int) -> Any:
    return builder.load(_address(builder, pointer, index, ir.VectorType(_SHORT, count)), align=2 * count)


def _store(builder: Any, pointer: Any, index: Any, lanes: Any) -> None:
    builder.store(lanes, _address(builder, pointer, index, lanes.type), align=2 * lanes.type.count)


def _shuffle(builder: Any, first: Any, second: Any, picks: list[int]) -> Any:
    return builder.shuffle_vector(first, second, ir.Constant(ir.VectorType(_WORD, len(picks)), picks))


def _splat(builder: Any, value: Any, count: int) -> Any:
    one = builder.insert_element(ir.VectorType(_SHORT, count)(None), builder.trunc(value, _SHORT), _WORD(0))
    return _shuffle(builder, one, one, [0] * count)


def _compared(builder: Any, relation: str, lanes: Any, value: Any) -> Any:
    bits = builder.icmp_unsigned(relation, lanes, _splat(builder, value, BLOCK))
    return builder.zext(builder.bitcast(bits, _WORD), _LONG)


def _paired(builder: Any, operation: str, first: Any, second: Any) -> Any:
    return _call(builder, f"{operation}.v{first.type.count}i16", first.type, first, second)


@intrinsic
def load(_: object, pointer: Pointer[int], index: int) -> Lanes:
    """A block."""
    return emit(LANES(_BOUNDS, types.int64), lambda b, p, i: _load(b, p, i, BLOCK))


@intrinsic
def load_anywhere(_: object, pointer: Pointer[int], index: int) -> Lanes:
    """As many values as a block has, from an index that need not be the start of one."""
    return emit(LANES(_BOUNDS, types.int64), lambda b, p, i: b.load(_address(b, p, i, LANES.vector), align=2))


@intrinsic
def load_group(_: object, pointer: Pointer[int], index: int) -> Lanes:
    return emit(_Lanes(GROUP)(_BOUNDS, types.int64), lambda b, p, i: _load(b, p, i, GROUP))


@intrinsic
def store(_: object, pointer: Pointer[int], index: int, lanes: Lanes) -> None:
    return emit(signature(types.void, _BOUNDS, types.int64, lanes), _store)


@intrinsic
def splat(_: object, value: int) -> Lanes:
    """A block."""
    return emit(LANES(types.int64), lambda b, x: _splat(b, x, BLOCK))


@intrinsic
def splat_group(_: object, value: int) -> Lanes:
    return emit(_Lanes(GROUP)(types.int64), lambda b, x: _splat(b, x, GROUP))


@intrinsic
def add(_: object, first: Lanes, second: Lanes) -> Lanes:
    """Saturating, so UNREACHABLE plus anything is UNREACHABLE."""
    return emit(signature(first, first, first), lambda b, x, y: _paired(b, "uadd.sat", x, y))


@intrinsic
def minimum(_: object, first: Lanes, second: Lanes) -> Lanes:
    return emit(signature(first, first, first), lambda b, x, y: _paired(b, "umin", x, y))


@intrinsic
def raised(_: object, block: Lanes, keys: Lanes, least_key: int, value: int) -> Lanes:
    """At least `value` in the lanes whose key is at least `least_key`."""

    def build(builder: Any, block: Any, keys: Any, least_key: Any, value: Any) -> Any:
        chosen = builder.sext(builder.icmp_unsigned(">=", keys, _splat(builder, least_key, BLOCK)), block.type)
        return _paired(builder, "umax", block, builder.and_(chosen, _splat(builder, value, BLOCK)))

    return emit(LANES(LANES, LANES, types.int64, types.int64), build)


@intrinsic
def least(_: object, block: Lanes) -> int:
    return emit(types.int64(LANES), lambda b, x: b.zext(_call(b, "vector.reduce.umin.v32i16", _SHORT, x), _LONG))


@intrinsic
def at_most(_: object, block: Lanes, limit: int) -> int:
    """A bit for each lane."""
    return emit(types.int64(LANES, types.int64), lambda b, x, y: _compared(b, "<=", x, y))


@intrinsic
def equal(_: object, block: Lanes, value: int) -> int:
    """A bit for each lane."""
    return emit(types.int64(LANES, types.int64), lambda b, x, y: _compared(b, "==", x, y))


@intrinsic
def where(_: object, bits: int, chosen: Lanes, other: Lanes) -> Lanes:
    def build(builder: Any, bits: Any, chosen: Any, other: Any) -> Any:
        count = chosen.type.count
        mask = builder.bitcast(builder.trunc(bits, ir.IntType(count)), ir.VectorType(ir.IntType(1), count))
        return builder.select(mask, chosen, other)

    return emit(signature(chosen, types.int64, chosen, chosen), build)


@intrinsic
def leading(_: object, block: Lanes, count: int) -> Lanes:
    """All bits are set in the lanes from `count` on."""

    def build(builder: Any, block: Any, count: Any) -> Any:
        past = builder.icmp_signed(">=", block.type(list(range(BLOCK))), _splat(builder, count, BLOCK))
        return builder.or_(block, builder.sext(past, block.type))

    return emit(LANES(LANES, types.int64), build)


@intrinsic
def above(_: object, block: Lanes, limit: int) -> Lanes:
    """All bits are set in the lanes that fit the limit."""

    def build(builder: Any, block: Any, limit: Any) -> Any:
        fits = builder.icmp_unsigned("<=", block, _splat(builder, limit, BLOCK))
        return builder.or_(block, builder.sext(fits, block.type))

    return emit(LANES(LANES, types.int64), build)


@intrinsic
def capped(_: object, lanes: Lanes, cap: int) -> Lanes:
    """Each lane at most `cap`, but for those with all bits set."""

    def build(builder: Any, lanes: Any, cap: Any) -> Any:
        lowered = _paired(builder, "umin", lanes, _splat(builder, cap, lanes.type.count))
        return builder.or_(lowered, builder.sext(builder.icmp_unsigned("==", lanes, lanes.type(-1)), lanes.type))

    return emit(signature(lanes, lanes, types.int64), build)


@intrinsic
def transpose(_: object, source: Pointer[int], target: Pointer[int], stride: int) -> None:
    """Write the columns of the 32 rows of a group at `source` as blocks `stride` apart at `target`.

    Shuffles within 128 bits are cheap everywhere. So each 8 columns are loaded with rows r, r + 8, r + 16 and r + 24
    side by side, and three rounds of interleaving turn those four squares at once.
    """

    def build(builder: Any, source: Any, target: Any, stride: Any) -> None:
        def joined(first: Any, second: Any) -> Any:
            return _shuffle(builder, first, second, list(range(2 * first.type.count)))

        for column in range(0, GROUP, 8):
            pieces = [_load(builder, source, _LONG(row * GROUP + column), 8) for row in range(BLOCK)]
            rows = [joined(joined(*pieces[row:16:8]), joined(*pieces[16 + row :: 8])) for row in range(8)]
            for _ in range(3):
                rows = [
                    _shuffle(
                        builder, rows[k], rows[k + 4], [i // 8 * 8 + half + i % 8 // 2 + i % 2 * 32 for i in range(32)]
                    )
                    for k in range(4)
                    for half in (0, 4)
                ]
            for k, row in enumerate(rows):
                _store(builder, target, builder.mul(stride, _LONG(column + k)), row)

    return emit(types.void(_BOUNDS, _BOUNDS, types.int64), build)


@intrinsic
def select(_: object, condition: bool, chosen: int, other: int) -> int:
    """`chosen if condition else other`, without a branch. It is for conditions that a processor cannot predict."""

    def build(builder: Any, *values: Any) -> Any:
        selected = builder.select(*values)
        selected.set_metadata("unpredictable", builder.module.add_metadata([]))
        return selected

    return emit(types.int64(types.boolean, types.int64, types.int64), build)


@intrinsic
def lowest_bit(_: object, bits: int) -> int:
    """The position of the lowest set bit."""
    return emit(types.int64(types.int64), lambda b, x: b.cttz(x, ir.IntType(1)(1)))


@inlined
def nth_bit(bits: int, rank: int) -> int:
    """The position of the set bit that has `rank` others below it, among 32."""
    position = 0
    for width in (16, 8, 4, 2, 1):
        position += select(bit_count(bits & (1 << position + width) - 1) <= rank, width, 0)
    return position


@intrinsic
def bit_count(_: object, bits: int) -> int:
    return emit(types.int64(types.int64), lambda b, x: b.ctpop(x))


@intrinsic
def high_product(_: object, word: np.uint64, factor: int) -> int:
    """`word * factor >> 64`."""

    def build(builder: Any, word: Any, factor: Any) -> Any:
        wide = ir.IntType(128)
        product = builder.mul(builder.zext(word, wide), builder.zext(factor, wide))
        return builder.trunc(builder.lshr(product, wide(64)), _LONG)

    return emit(types.int64(types.uint64, types.int64), build)


@intrinsic
def bits_of(_: object, value: float) -> int:
    return emit(types.int64(types.float64), lambda b, x: b.bitcast(x, _LONG))


@intrinsic
def double_of(_: object, bits: int) -> float:
    return emit(types.float64(types.int64), lambda b, x: b.bitcast(x, ir.DoubleType()))


@intrinsic
def prefer_widest_vectors(_: object) -> None:
    """Lets the caller's loops use 512 bits, which LLVM avoids on Intel's processors. llvmlite lacks the attribute."""
    return emit(types.void(), lambda b: set.add(b.function.attributes, '"prefer-vector-width"="512"'))
