"""Lets Numba code use the structs of `layout` as C does: `state.labels[flight].cost`."""

import operator
from functools import cache
from typing import Any

import numba
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import models, overload, register_model

from gpumcp._engines.layout.structs import Pointer, Struct
from gpumcp._engines.native.compiler import intrinsic

_BYTES = ir.IntType(8).as_pointer()
_INLINE: Any = {"forceinline": True, "_nrt": False}


class Rows(types.Type):
    """A pointer to structs. Indexing gives a reference, not a copy."""

    def __init__(self, record: Any) -> None:
        self.record = record
        super().__init__(f"Rows({record})")


register_model(Rows)(models.OpaqueModel)


class _Record(types.Record):
    """Numba spells out every field in the name of a record, and so in the name of each function that takes one."""

    def __init__(self, struct: Struct) -> None:
        self._dtype = struct.dtype
        offsets: Any = struct.dtype.fields
        fields: Any = [
            (name, {"type": _type(kind), "offset": offsets[name][1]}) for name, kind in struct.fields.items()
        ]
        super().__init__(fields, struct.dtype.itemsize, aligned=True)
        self.name = struct.name

    @property
    def dtype(self) -> Any:
        return self._dtype

    @property
    def mangling_args(self) -> Any:
        return self.name, ()


register_model(_Record)(models.RecordModel)
_record = cache(_Record)


def _type(kind: Any) -> Any:
    if not isinstance(kind, Pointer):
        return numba.from_dtype(kind)
    return Rows(_record(kind.element)) if isinstance(kind.element, Struct) else types.CPointer(_type(kind.element))


@intrinsic
def _row(_: Any, rows: Any, index: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        at = context.cast(builder, values[1], index, types.int64)
        address = builder.gep(values[0], [builder.mul(at, at.type(rows.record.size))])
        return builder.bitcast(address, context.get_value_type(rows.record))

    return rows.record(rows, index), build


@overload(operator.getitem, jit_options=_INLINE)
def _getitem(rows: Any, index: Any) -> Any:
    def get(rows: Any, index: Any) -> Any:
        return _row(rows, index)

    return get if isinstance(rows, Rows) else None


def struct_at(struct: Struct) -> Any:
    """A cast from an address."""

    @intrinsic
    def cast(_: Any, address: Any) -> Any:
        def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            return builder.inttoptr(values[0], context.get_value_type(signature.return_type))

        return _record(struct)(types.int64), build

    return cast


@intrinsic
def advanced(_: Any, pointer: Any, count: Any) -> Any:
    """`pointer + count`."""
    return pointer(pointer, types.int64), lambda _, builder, __, values: builder.gep(values[0], [values[1]])


@intrinsic
def prefetch(_: Any, pointer: Any, index: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        start, at = values
        if isinstance(pointer, Rows):
            at = builder.mul(at, at.type(pointer.record.size))
        word = ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [_BYTES, word, word, word])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [builder.bitcast(builder.gep(start, [at]), _BYTES), word(0), word(3), word(1)])

    return types.void(pointer, types.int64), build
