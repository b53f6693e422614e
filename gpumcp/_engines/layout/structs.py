"""C structs declared once in Python, and blocks of memory that hold one struct with the arrays that it points to."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from gpumcp._arrays import Array

ALIGNMENT = 128
_HUGE_PAGE = 2 << 20


@dataclass(frozen=True)
class Pointer:
    element: "type[np.generic] | Struct"

    @property
    def dtype(self) -> np.dtype[Any]:
        return self.element.dtype if isinstance(self.element, Struct) else np.dtype(self.element)


class Struct:
    def __init__(self, name: str, **fields: type[np.generic] | Pointer) -> None:
        self.name = name
        self.fields = fields
        stored = [(field, np.uint64 if isinstance(kind, Pointer) else kind) for field, kind in fields.items()]
        self.dtype = np.dtype(stored, align=True)

    def rows(self, count: int, **columns: Any) -> Array:
        """An array of this struct; fields that are not given are 0."""
        rows = np.zeros(count, dtype=self.dtype)
        for name, column in columns.items():
            rows[name] = column
        return rows

    def pointing(self, **values: Any) -> Array:
        """One struct whose pointers lead to the given arrays, which the caller must keep alive."""
        for name, kind in self.fields.items():
            if isinstance(kind, Pointer):
                array = values[name]
                assert array.dtype == kind.dtype, name
                assert array.flags.c_contiguous, name
                values[name] = array.ctypes.data
        return self.rows(1, **values)


class Block:
    """The places of a struct and of its arrays, in the order of its fields, within one allocation."""

    def __init__(self, struct: Struct, lengths: Mapping[str, int]) -> None:
        self.struct = struct
        self.regions: dict[str, slice] = {}
        self._dtypes: dict[str, np.dtype[Any]] = {}
        self.size = _aligned(struct.dtype.itemsize)
        for name, kind in struct.fields.items():
            if isinstance(kind, Pointer):
                self._dtypes[name] = kind.dtype
                self.regions[name] = slice(self.size, self.size + int(lengths[name]) * kind.dtype.itemsize)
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
