"""Compressing a dataset's chunks into what HDF5's shuffle and deflate filters read, several times faster than they do.

Shuffling puts the first byte of every value into one plane, the second byte into the next, and so on. In a long array
of integers the last planes are all zero and the first is often noise. Neither is worth a search for repeats.
"""

import functools
import math
import zlib as standard_zlib
from collections.abc import Iterator
from typing import Any

import numpy as np

from gpumcp._arrays import Array
from gpumcp._seal import zlib

_START, _LAST_BLOCK = b"\x78\x01", b"\x03\x00"  # of a zlib stream (RFC 1950 and 1951)
_NOISE = 0.98  # A plane that keeps this much of its size in one chunk is stored as it is in the later ones.


def compressed_chunks(values: Array, rows: int) -> Iterator[bytes]:
    """One chunk for each `rows` along the first axis. The last is filled up with zeros."""
    if len(values) == rows:
        yield zlib.compress(_planes(values).tobytes(), 1)
        return
    size = rows * math.prod(values.shape[1:])
    planes, used = np.zeros((values.itemsize, size), np.uint8), _bytes_used(values)
    noisy: set[int] = set()
    for start in range(0, len(values), rows):
        piece = _planes(values[start : start + rows])
        planes[:used, : piece.shape[1]] = piece[:used]
        planes[:used, piece.shape[1] :] = 0
        blocks = []
        for number in range(used):
            blocks.append(_blocks(planes[number].data, compress=number not in noisy))
            if len(blocks[-1]) > _NOISE * size:
                noisy.add(number)
        checksum = zlib.adler32(planes.reshape(-1).data).to_bytes(4, "big")
        yield b"".join((_START, *blocks, _zeros(size * (values.itemsize - used)), _LAST_BLOCK, checksum))


def _planes(values: Array) -> Array:
    return np.ascontiguousarray(values).view(np.uint8).reshape(-1, values.itemsize).T


def _bytes_used(values: Array) -> int:
    """How many of each value's first bytes are not always zero."""
    bits = int(np.bitwise_or.reduce(values, axis=None)) if values.dtype.str.startswith("<i") else -1
    return values.itemsize if bits < 0 else (bits.bit_length() + 7) // 8


def _blocks(data: Any, *, compress: bool) -> bytes:
    """Deflate blocks that end on a whole byte and do not end the stream, so that others can follow."""
    library, level = (zlib, 1) if compress else (standard_zlib, 0)  # In ISA-L, level 0 still compresses.
    packer = library.compressobj(level, library.DEFLATED, -15)
    return packer.compress(data) + packer.flush(library.Z_SYNC_FLUSH)


@functools.lru_cache(16)
def _zeros(size: int) -> bytes:
    return _blocks(bytes(size), compress=True)
