"""Lets Numba code use the structs of `layout` as C does: `state.labels[flight].cost`."""

import operator
from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar

import numba
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

from gpumcp._engines.layout.structs import Element, Field, Pointer, Struct
from gpumcp._engines.native.compiler import intrinsic

_BYTES = ir.IntType(8).as_pointer()
_Struct = TypeVar("_Struct", bound=Struct)


class Rows(types.Type):
    """A pointer to structs. Indexing gives a reference, not a copy."""

    def __init__(self, record: Any) -> None:
        self.record = record
        super().__init__(f"Rows({record})")


register_model(Rows)(models.OpaqueModel)


class _Record(types.Record):
    """Numba spells out every field in the name of a record, and so in the name of each function that takes one."""

    def __init__(self, struct: type[Struct]) -> None:
        self._dtype = struct.dtype
        offsets: Any = struct.dtype.fields
        fields: Any = [
            (name, {"type": _type(field), "offset": offsets[name][1]}) for name, field in struct.fields.items()
        ]
        super().__init__(fields, struct.dtype.itemsize, aligned=True)
        self.name = struct.__name__

    def __repr__(self) -> str:
        return self.name

    @property
    def dtype(self) -> Any:
        return self._dtype

    @property
    def mangling_args(self) -> Any:
        return self.name, ()


register_model(_Record)(models.RecordModel)
_record: Callable[..., Any] = cache(_Record)


def _type(field: Field) -> Any:
    if field.is_struct:
        return Rows(_record(field.element))
    return types.CPointer(numba.from_dtype(field.element)) if field.is_pointer else numba.from_dtype(field.element)


@type_callable(operator.getitem)
def _type_of_row(_: Any) -> Any:
    return lambda rows, index: rows.record if isinstance(rows, Rows) and isinstance(index, types.Integer) else None


@lower_builtin(operator.getitem, Rows, types.Integer)
def _row(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    rows, index = signature.args
    address = _offset(builder, rows, values[0], context.cast(builder, values[1], index, types.int64))
    return builder.bitcast(address, context.get_value_type(rows.record))


def struct_at(struct: type[_Struct]) -> Callable[[int], _Struct]:
    """A cast from an address."""

    @intrinsic
    def cast(_: Any, address: Any) -> Any:
        def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            return builder.inttoptr(values[0], context.get_value_type(signature.return_type))

        return _record(struct)(types.int64), build

    return cast


@intrinsic
def advanced(_: object, pointer: Pointer[Element], count: int) -> Pointer[Element]:
    """`pointer + count`."""
    kind: Any = pointer
    return emit(kind(kind, types.int64), lambda builder, start, at: _offset(builder, kind, start, at))


@intrinsic
def prefetch(_: object, pointer: Pointer[Element], index: int) -> None:
    def build(builder: Any, start: Any, at: Any) -> None:
        word = ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [_BYTES, word, word, word])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(
            function, [builder.bitcast(_offset(builder, pointer, start, at), _BYTES), word(0), word(3), word(1)]
        )

    given: Any = pointer
    return emit(types.void(given, types.int64), build)


def _offset(builder: Any, kind: Any, start: Any, count: Any) -> Any:
    return builder.gep(start, [builder.mul(count, count.type(kind.record.size)) if isinstance(kind, Rows) else count])


def emit(signature: Any, build: Callable[..., Any]) -> Any:
    """What an intrinsic gives Numba. `build` takes LLVM's builder and the arguments."""
    return signature, lambda _, builder, __, values: build(builder, *values)
