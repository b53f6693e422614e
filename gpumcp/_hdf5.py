"""Creating and opening gpumcp's HDF5 files. Locking is off: it fails on NFS and Lustre, and no file has two writers."""

import contextlib
import io
import numbers
from collections.abc import Iterator
from pathlib import Path
from typing import Literal

import h5py

from gpumcp._errors import GpumcpError
from gpumcp._output import StrPath, replacing
from gpumcp._version import __version__

Kind = Literal["day", "results"]

_NOUN = {"day": "a day file", "results": "a results file"}
_MAKER = {"day": "gpumcp prepare", "results": "gpumcp run"}
_SIGNATURE = b"\x89HDF\r\n\x1a\n"


@contextlib.contextmanager
def create_file(path: StrPath, kind: Kind, version: int) -> Iterator[h5py.File]:
    """A new file that takes the place of `path` once the block has succeeded. Call `check_output` before the work."""
    # Made in memory, because HDF5 can crash the process when a write fails, as on a full disk.
    with h5py.File(image := io.BytesIO(), "w", libver=("v108", "v108")) as file:
        file.attrs.update(format=f"gpumcp-{kind}", format_version=version, gpumcp_version=__version__)
        yield file
    with replacing(path) as draft:
        draft.write_bytes(image.getbuffer())


@contextlib.contextmanager
def open_file(path: StrPath, kind: Kind, newest: int) -> Iterator[h5py.File]:
    """Open a file of this kind, of format `newest` or older. Damage met inside the block is reported as such."""
    with _open(path) as file, _reporting_damage(path):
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
        yield file


def kind_of(path: StrPath) -> Kind:
    """For commands that take either kind of file."""
    with _open(path) as file, _reporting_damage(path):
        return _kind(file, path)


def _kind(file: h5py.File, path: StrPath) -> Kind:
    match str(file.attrs.get("format")):
        case "gpumcp-day":
            return "day"
        case "gpumcp-results":
            return "results"
    raise GpumcpError(f"{path} is an HDF5 file, but not one of gpumcp's. Give one made by `gpumcp prepare` or `run`.")


def _open(path: StrPath) -> h5py.File:
    try:
        with Path(path).open("rb") as stream:
            start = stream.read(len(_SIGNATURE))
    except FileNotFoundError:
        raise GpumcpError(f"{path} does not exist. Check the name and the folder.") from None
    except OSError as error:
        raise GpumcpError(f"Cannot read {path}: {error.strerror}. Give a readable file.") from None
    if not start:
        raise GpumcpError(f"{path} is empty. Copy it again, or make it again.")
    if not _SIGNATURE.startswith(start):
        raise GpumcpError(
            f"{path} is not a gpumcp file: it is not HDF5. Tables of flights first go through `gpumcp prepare`."
        )
    with _reporting_damage(path):
        try:
            return h5py.File(path, "r", locking=False)
        except OSError as error:
            if "locking" in str(error):  # This process has the file open already, and HDF5 wants the same setting.
                return h5py.File(path, "r")
            if "truncated" in str(error):
                raise GpumcpError(
                    f"{path} is truncated: its end is missing. Copy it again, or make it again."
                ) from None
            raise


@contextlib.contextmanager
def _reporting_damage(path: StrPath) -> Iterator[None]:
    try:
        yield
    except (OSError, KeyError, ValueError, RuntimeError) as error:
        raise GpumcpError(f"{path} is damaged or incomplete ({error}). Copy it again, or make it again.") from None
