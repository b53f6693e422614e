"""The checksum over a whole day or results file, which is verified before HDF5 parses any of it.

The seal follows the HDF5 data, where HDF5 ignores it. In a user block it would move HDF5's signature from the first
byte, where xarray and earlier releases of gpumcp look for it. A program that changes a file through HDF5 cuts the
seal off, so a file that was edited can be told from one that is damaged.
"""

import os
import struct
import zlib as standard_zlib
from typing import IO, Any

zlib: Any
try:
    from isal import isal_zlib as zlib  # The same formats, several times faster.
except ImportError:  # It is installed only on x86 and ARM.
    zlib = standard_zlib

_MARK = b"gpumcp CRC-32 v1"
_SIZE = len(_MARK) + 4
_SUPERBLOCK = struct.Struct("<8xB19xQ")  # its version, and where the HDF5 data end
_PIECE = 1 << 18

# A small file is cheap to check at each opening, and can change twice within one tick of the file system's clock.
_REMEMBERED_FROM = 1 << 20
_sound: set[tuple[int, ...]] = set()


class BrokenSeal(Exception):
    """The file is not as it was written."""


class Truncated(BrokenSeal):
    """The file is shorter than it was."""


def seal(stream: IO[bytes]) -> None:
    """Append the checksum to a finished HDF5 file."""
    stream.write(_seal_of(stream, stream.seek(0, os.SEEK_END)))


def is_sealed(stream: IO[bytes], copy_to: IO[bytes] | None = None) -> bool:
    """Whether the file has a seal. Raises `BrokenSeal` if it has one that does not fit.

    A file is read only once while it stays unchanged, unless its data are to be copied: then the very bytes that are
    copied are checked, so that damage never gets a new seal.
    """
    found = _find_seal(stream)
    if found is not None and (copy_to or _identity(stream) not in _sound):
        if _seal_of(stream, stream.seek(-_SIZE, os.SEEK_END), copy_to) != found:
            raise BrokenSeal
        remember_as_sound(stream)
    return found is not None


def remember_as_sound(stream: IO[bytes]) -> None:
    if stream.seek(0, os.SEEK_END) >= _REMEMBERED_FROM:
        _sound.add(_identity(stream))


def _find_seal(stream: IO[bytes]) -> bytes | None:
    """A seal is recognized by its mark, or by the room it takes after the HDF5 data, so one fault cannot hide it."""
    size = stream.seek(0, os.SEEK_END)
    if size < _SUPERBLOCK.size:
        raise Truncated
    stream.seek(0)
    version, end = _SUPERBLOCK.unpack(stream.read(_SUPERBLOCK.size))
    stream.seek(-_SIZE, os.SEEK_END)
    last = stream.read(_SIZE)
    room = size - end if version in (2, 3) else 0  # gpumcp writes no other version.
    if last.startswith(_MARK) or room == _SIZE:
        return last
    if room and room < _SIZE:
        raise Truncated
    return None


def _seal_of(stream: IO[bytes], size: int, copy_to: IO[bytes] | None = None) -> bytes:
    checksum = 0
    stream.seek(0)
    while size and (piece := stream.read(min(size, _PIECE))):
        checksum, size = zlib.crc32(piece, checksum), size - len(piece)
        if copy_to:
            copy_to.write(piece)
    return _MARK + checksum.to_bytes(4, "little")


def _identity(stream: IO[bytes]) -> tuple[int, ...]:
    status = os.fstat(stream.fileno())
    stream.seek(-4, os.SEEK_END)
    return status.st_dev, status.st_ino, status.st_size, status.st_mtime_ns, *stream.read(4)
