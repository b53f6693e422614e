"""C structs declared once in Python, and blocks of memory that hold one struct with the arrays that it points to.

A struct is a class with annotated fields. NumPy's, Numba's and the kernels' declarations are made from those, and mypy
checks the CPU engine against them.
"""

import inspect
from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, NamedTuple, Protocol, TypeAlias, TypeVar, get_args, get_origin

import numpy as np

from gpumcp._arrays import Array

ALIGNMENT = 128
_HUGE_PAGE = 2 << 20

U8: TypeAlias = Annotated[int, np.uint8]
U16: TypeAlias = Annotated[int, np.uint16]
U32: TypeAlias = Annotated[int, np.uint32]
U64: TypeAlias = Annotated[np.uint64, np.uint64]
I32: TypeAlias = Annotated[int, np.int32]
I64: TypeAlias = Annotated[int, np.int64]
F64: TypeAlias = Annotated[float, np.float64]

Element = TypeVar("Element")


class Pointer(Protocol[Element]):
    """As in C: it has no length, and an index may be negative."""

    def __getitem__(self, index: int, /) -> Element: ...

    def __setitem__(self, index: int, value: Element, /) -> None: ...


class Field(NamedTuple):
    element: Any  # a type of NumPy's, or a struct
    is_pointer: bool

    @property
    def is_struct(self) -> bool:
        return issubclass(self.element, Struct)

    @property
    def dtype(self) -> np.dtype[Any]:
        """Of the element."""
        return self.element.dtype if self.is_struct else np.dtype(self.element)


class Struct:
    fields: ClassVar[dict[str, Field]]
    dtype: ClassVar[np.dtype[Any]]

    def __init_subclass__(cls) -> None:
        cls.fields = dict(getattr(cls, "fields", {}))  # A subclass adds its fields after these.
        for name, declared in inspect.get_annotations(cls).items():
            is_pointer = get_origin(declared) is Pointer
            element = get_args(declared)[0] if is_pointer else declared
            cls.fields[name] = Field(get_args(element)[1] if get_origin(element) else element, is_pointer)
        stored = [(name, np.uint64 if field.is_pointer else field.element) for name, field in cls.fields.items()]
        cls.dtype = np.dtype(stored, align=True)

    @classmethod
    def rows(cls, count: int, /, **columns: Any) -> Array:
        """An array of this struct; fields that are not given are 0."""
        rows = np.zeros(count, dtype=cls.dtype)
        for name, column in columns.items():
            rows[name] = column
        return rows

    @classmethod
    def pointing(cls, **values: Any) -> Array:
        """One struct whose pointers lead to the given arrays, which the caller must keep alive."""
        for name, field in cls.fields.items():
            if field.is_pointer:
                array = values[name]
                assert array.dtype == field.dtype, name
                assert array.flags.c_contiguous, name
                values[name] = array.ctypes.data
        return cls.rows(1, **values)


class Block:
    """The places of a struct and of its arrays, in the order of its fields, within one allocation."""

    def __init__(self, struct: type[Struct], lengths: Mapping[str, int]) -> None:
        self.struct = struct
        self.regions: dict[str, slice] = {}
        self._dtypes: dict[str, np.dtype[Any]] = {}
        self.size = _aligned(struct.dtype.itemsize)
        for name, field in struct.fields.items():
            if field.is_pointer:
                self._dtypes[name] = field.dtype
                self.regions[name] = slice(self.size, self.size + int(lengths[name]) * field.dtype.itemsize)
                self.size = _aligned(self.regions[name].stop + 1)

    def gaps(self) -> list[tuple[int, int]]:
        """The unused bytes after each array, as (start, stop); a sanitizer watches them."""
        return [(region.stop, _aligned(region.stop + 1)) for region in self.regions.values()]

    def allocate(self) -> Array:
        """Aligned for the huge pages that NumPy asks for from 4 MB on, which speed up random access."""
        alignment = _HUGE_PAGE if self.size > _HUGE_PAGE // 2 else ALIGNMENT
        spare = np.empty(self.size + 2 * alignment, dtype=np.uint8)
        memory = spare[-spare.ctypes.data % alignment :][: self.size]
        memory[:] = 0
        return memory

    def header(self, address: int, **scalars: Any) -> Array:
        """The struct's bytes, for a block at this address."""
        pointers = {name: address + region.start for name, region in self.regions.items()}
        return self.struct.rows(1, **pointers, **scalars).view(np.uint8)

    def scalars(self, memory: Array) -> Any:
        """The struct at the start of a block's bytes, as a NumPy record that writes through."""
        return memory[: self.struct.dtype.itemsize].view(self.struct.dtype)[0]

    def array(self, memory: Array, name: str) -> Array:
        return memory[self.regions[name]].view(self._dtypes[name])


def _aligned(size: int) -> int:
    return size + -size % ALIGNMENT
