"""Creating and opening gpumcp's HDF5 files. Locking is off: it fails on NFS and Lustre, and no file has two writers."""

import contextlib
import functools
import io
import logging
import mmap
import numbers
import os
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import Literal

import h5py

from gpumcp._errors import GpumcpError
from gpumcp._output import StrPath, replacing
from gpumcp._seal import BrokenSeal, Truncated, is_sealed, seal
from gpumcp._version import __version__

Kind = Literal["day", "results"]

# From HDF5 1.10 on, the index of a dataset's chunks has a checksum, and takes no room if there is only one chunk.
LIBRARY_VERSIONS = ("v110", "v110")

_NOUN = {"day": "a day file", "results": "a results file"}
_MAKER = {"day": "gpumcp prepare", "results": "gpumcp run"}
_SIGNATURE = b"\x89HDF\r\n\x1a\n"
_REMEDY = "Copy it again, or make it again."


class File(h5py.File):
    sealed = False  # whether a checksum vouches for every byte


@contextlib.contextmanager
def create_file(path: StrPath, kind: Kind, version: int) -> Iterator[h5py.File]:
    """A new file that takes the place of `path` once the block has succeeded. Call `check_output` before the work."""
    # Made in memory, because HDF5 can crash the process when a write fails, as on a full disk.
    with h5py.File(image := io.BytesIO(), "w", libver=LIBRARY_VERSIONS) as file:
        file.attrs.update(format=f"gpumcp-{kind}", format_version=version, gpumcp_version=__version__)
        yield file
    seal(image)
    with replacing(path) as draft:
        draft.write_bytes(image.getbuffer())


@contextlib.contextmanager
def open_file(path: StrPath, kind: Kind, newest: int) -> Iterator[File]:
    """Open a file of this kind, of format `newest` or older. Damage met inside the block is reported as such."""
    with _open(path) as file, reporting_damage(path):
        found = _kind(file, path)
        if found != kind:
            raise GpumcpError(f"{path} is {_NOUN[found]}, not {_NOUN[kind]}. Give a file made by `{_MAKER[kind]}`.")
        version = file.attrs["format_version"]
        if not isinstance(version, numbers.Integral):
            raise ValueError("its format version is not a number")
        if int(version) > newest:
            raise GpumcpError(
                f"{path} has format version {version}, and gpumcp {__version__} reads up to version {newest}. "
                "Upgrade gpumcp to open it."
            )
        if int(version) > 1 and not file.sealed:
            _note_edit(*_state(path))
        yield file


def kind_of(path: StrPath) -> Kind:
    """For commands that take either kind of file."""
    with _open(path) as file, reporting_damage(path):
        return _kind(file, path)


@contextlib.contextmanager
def reporting_damage(path: StrPath) -> Iterator[None]:
    try:
        yield
    except Truncated:
        raise GpumcpError(f"{path} is truncated: its end is missing. {_REMEDY}") from None
    except BrokenSeal:
        raise GpumcpError(f"{path} is damaged: its content does not match its checksum. {_REMEDY}") from None
    except (OSError, KeyError, ValueError, RuntimeError) as error:
        raise GpumcpError(f"{path} is damaged or incomplete ({error}). {_REMEDY}") from None


def _kind(file: File, path: StrPath) -> Kind:
    if not file.sealed and "format" in file.attrs:
        _check_heaps(*_state(path))
    match str(file.attrs.get("format")):
        case "gpumcp-day":
            return "day"
        case "gpumcp-results":
            return "results"
    raise GpumcpError(f"{path} is an HDF5 file, but not one of gpumcp's. Give one made by `gpumcp prepare` or `run`.")


def _open(path: StrPath) -> File:
    try:
        stream = Path(path).open("rb")  # noqa: SIM115
    except FileNotFoundError:
        raise GpumcpError(f"{path} does not exist. Check the name and the folder.") from None
    except OSError as error:
        raise GpumcpError(f"Cannot read {path}: {error.strerror}. Give a readable file.") from None
    with stream, reporting_damage(path):
        start = stream.read(len(_SIGNATURE))
        if not start:
            raise GpumcpError(f"{path} is empty. {_REMEDY}")
        # One wrong byte in the signature is taken for damage, and more for another kind of file.
        if sum(found != wanted for found, wanted in zip(start, _SIGNATURE, strict=False)) > (len(start) > 4):
            raise GpumcpError(
                f"{path} is not a gpumcp file: it is not HDF5. Tables of flights first go through `gpumcp prepare`."
            )
        sealed = is_sealed(stream)
        try:
            file = File(path, "r", locking=False)
        except OSError as error:
            if "truncated" in str(error):
                raise Truncated from None
            if "locking" not in str(error):
                raise
            file = File(path, "r")  # This process has the file open already, and HDF5 wants the same setting.
        file.sealed = sealed
        return file


def _state(path: StrPath) -> tuple[str, int, int]:
    """A key for what is done once while a file stays unchanged."""
    status = os.stat(path)
    return os.path.abspath(path), status.st_size, status.st_ctime_ns


@functools.cache
def _note_edit(path: str, *_: int) -> None:
    logging.getLogger("gpumcp").warning(
        "%s has lost its checksum, because another program (such as h5py or h5repack) has written to it. "
        "It is read as it stands, and damage to it may go unnoticed.",
        path,
    )


@functools.cache
def _check_heaps(path: str, *_: int) -> None:
    """HDF5 keeps text in heaps that have no checksum, and loops for ever in one whose sizes do not add up."""
    with open(path, "rb") as stream, mmap.mmap(stream.fileno(), 0, access=mmap.ACCESS_READ) as content:
        start = -1
        while (start := content.find(b"GCOL\1\0\0\0", start + 1)) >= 0:
            place, end = start + 16, start + int.from_bytes(content[start + 8 : start + 16], "little")
            while place + 16 <= end <= len(content):
                index, size = struct.unpack_from("<H6xQ", content, place)
                place += 16 + size + -size % 8 if index else size or len(content)  # Entry 0 is the free space.
            if not place <= end <= len(content):
                raise ValueError("the store of its texts is broken")
