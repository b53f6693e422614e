"""Vectors of 32 bounds, the CPU's counterpart of a warp, and the bit operations that go with them.

These are LLVM's own vector types, so the loops that use them are vectorized by construction: one register with
AVX-512, two with AVX2, four with NEON.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import models, register_model

from gpumcp._engines.layout.structs import Pointer
from gpumcp._engines.native.compiler import intrinsic
from gpumcp._engines.native.pointers import emit
from gpumcp._scenario.network import BLOCK

_SHORT, _WORD, _LONG = ir.IntType(16), ir.IntType(32), ir.IntType(64)
_VECTOR = ir.VectorType(_SHORT, BLOCK)


class Lanes:
    """BLOCK bounds of 16 bits, as compiled code holds them."""


class _Lanes(types.Type):
    def __init__(self) -> None:
        super().__init__("Lanes")


@register_model(_Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


LANES = _Lanes()
_BOUNDS = types.CPointer(types.uint16)


def _call(builder: Any, name: str, result: Any, *values: Any) -> Any:
    kind = ir.FunctionType(result, [value.type for value in values])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}"), values)


def _address(builder: Any, pointer: Any, index: Any) -> Any:
    return builder.bitcast(builder.gep(pointer, [index]), _VECTOR.as_pointer())


def _shuffle(builder: Any, first: Any, second: Any, picks: list[int]) -> Any:
    return builder.shuffle_vector(first, second, ir.Constant(ir.VectorType(_WORD, len(picks)), picks))


def _splat(builder: Any, value: Any) -> Any:
    one = builder.insert_element(_VECTOR(None), builder.trunc(value, _SHORT), _WORD(0))
    return _shuffle(builder, one, one, [0] * BLOCK)


@intrinsic
def load(_: object, pointer: Pointer[int], index: int) -> Lanes:
    return emit(LANES(_BOUNDS, types.int64), lambda b, p, i: b.load(_address(b, p, i), align=64))


@intrinsic
def store(_: object, pointer: Pointer[int], index: int, lanes: Lanes) -> None:
    def build(builder: Any, pointer: Any, index: Any, lanes: Any) -> None:
        builder.store(lanes, _address(builder, pointer, index), align=64)

    return emit(types.void(_BOUNDS, types.int64, LANES), build)


@intrinsic
def splat(_: object, value: int) -> Lanes:
    return emit(LANES(types.int64), _splat)


@intrinsic
def add(_: object, first: Lanes, second: Lanes) -> Lanes:
    """Saturating, so UNREACHABLE plus anything is UNREACHABLE."""
    return emit(LANES(LANES, LANES), lambda b, x, y: _call(b, "uadd.sat.v32i16", _VECTOR, x, y))


@intrinsic
def minimum(_: object, first: Lanes, second: Lanes) -> Lanes:
    return emit(LANES(LANES, LANES), lambda b, x, y: _call(b, "umin.v32i16", _VECTOR, x, y))


@intrinsic
def least(_: object, lanes: Lanes) -> int:
    return emit(types.int64(LANES), lambda b, x: b.zext(_call(b, "vector.reduce.umin.v32i16", _SHORT, x), _LONG))


@intrinsic
def at_most(_: object, lanes: Lanes, limit: int) -> int:
    """A bit for each lane."""

    def build(builder: Any, lanes: Any, limit: Any) -> Any:
        return builder.zext(builder.bitcast(builder.icmp_unsigned("<=", lanes, _splat(builder, limit)), _WORD), _LONG)

    return emit(types.int64(LANES, types.int64), build)


@intrinsic
def where(_: object, bits: int, chosen: Lanes, other: Lanes) -> Lanes:
    def build(builder: Any, bits: Any, chosen: Any, other: Any) -> Any:
        mask = builder.bitcast(builder.trunc(bits, _WORD), ir.VectorType(ir.IntType(1), BLOCK))
        return builder.select(mask, chosen, other)

    return emit(LANES(types.int64, LANES, LANES), build)


@intrinsic
def capped(_: object, lanes: Lanes, cap: int) -> Lanes:
    """Each lane at most `cap`, but for those with all bits set."""

    def build(builder: Any, lanes: Any, cap: Any) -> Any:
        lowered = _call(builder, "umin.v32i16", _VECTOR, lanes, _splat(builder, cap))
        return builder.select(builder.icmp_unsigned("==", lanes, _VECTOR([-1] * BLOCK)), lanes, lowered)

    return emit(LANES(LANES, types.int64), build)


@intrinsic
def transpose(_: object, source: Pointer[int], target: Pointer[int], stride: int) -> None:
    """Write the columns of the 32 rows at `source` as rows `stride` apart at `target`.

    Shuffles within 128 bits are cheap everywhere. So each 8 columns are loaded with rows r, r + 8, r + 16 and r + 24
    side by side, and three rounds of interleaving turn those four squares at once.
    """

    def build(builder: Any, source: Any, target: Any, stride: Any) -> None:
        def piece(row: int, column: int) -> Any:
            address = builder.gep(source, [_LONG(row * BLOCK + column)])
            return builder.load(builder.bitcast(address, ir.VectorType(_SHORT, 8).as_pointer()), align=16)

        def joined(first: Any, second: Any) -> Any:
            return _shuffle(builder, first, second, list(range(2 * first.type.count)))

        for column in range(0, BLOCK, 8):
            pieces = [[piece(row + below, column) for below in range(0, BLOCK, 8)] for row in range(8)]
            rows = [joined(joined(a, b), joined(c, d)) for a, b, c, d in pieces]
            for _ in range(3):
                rows = [
                    _shuffle(
                        builder, rows[k], rows[k + 4], [i // 8 * 8 + half + i % 8 // 2 + i % 2 * 32 for i in range(32)]
                    )
                    for k in range(4)
                    for half in (0, 4)
                ]
            for k, row in enumerate(rows):
                builder.store(row, _address(builder, target, builder.mul(stride, _LONG(column + k))), align=64)

    return emit(types.void(_BOUNDS, _BOUNDS, types.int64), build)


@intrinsic
def lowest_bit(_: object, bits: int) -> int:
    """The position of the lowest set bit."""
    return emit(types.int64(types.int64), lambda b, x: b.cttz(x, ir.IntType(1)(1)))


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
