"""The bytes of users' files: plain, compressed, in a zip or a folder, or from a pipe. The content tells which."""

import bz2
import codecs
import contextlib
import gzip
import hashlib
import io
import lzma
import zipfile
import zlib
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import IO, Any

import numpy as np

from gpumcp._errors import GpumcpError
from gpumcp._output import StrPath
from gpumcp._readers import workbooks
from gpumcp._readers.account import Account
from gpumcp._readers.members import data_names

CHUNK_BYTES = 4 << 20

_DECOMPRESSORS: dict[bytes, Callable[..., Any]] = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ": lzma.open}
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_ZIP = (b"PK\x03\x04", b"PK\x05\x06")
_DEEPEST_ZIP = 3


@dataclass(frozen=True)
class File:
    """One file, member of a zip or sheet of a workbook. `path` is set if its bytes lie on disk as they are."""

    name: str
    _open: Callable[[], IO[bytes]]
    path: Path | None = None
    is_sheet: bool = False

    @property
    def stem(self) -> str:
        return self.name.replace("\\", "/").rpartition("/")[2].partition(".")[0]

    @contextlib.contextmanager
    def open(self) -> Iterator[IO[bytes]]:
        with _reporting(self.name), self._open() as stream:
            decompress = _decompressor(stream.read(8))
            stream.seek(0)
            yield decompress(stream) if decompress else stream

    def read(self, size: int = -1) -> bytes:
        with self.open() as stream:
            return stream.read(size)

    def chunks(self, *, quoted: bool = False) -> Iterator[bytes]:
        """Text in whole lines, without a byte-order mark. UTF-16 and UTF-32 become UTF-8; other bytes are unchanged."""
        rest = b""
        for block in self._blocks():
            if b"\0" in block:
                raise GpumcpError(
                    f"{self.name} holds a zero byte, so it is damaged or not a text file. Give a CSV or Parquet table."
                )
            text = rest + block
            end = _last_line_end(text, quoted)
            if not end and len(text) > 2 * CHUNK_BYTES:
                raise GpumcpError(f"{self.name} has a line of more than {len(text) >> 20} MB. Give a CSV table.")
            if end:
                yield text[:end]
            rest = text[end:]
        if rest:
            yield rest

    def _blocks(self) -> Iterator[bytes]:
        with self.open() as stream, ThreadPoolExecutor(1) as reader:
            block = stream.read(1 << 16).removeprefix(codecs.BOM_UTF8)
            encoding = _wide_encoding(block)
            decoder = codecs.getincrementaldecoder(encoding)() if encoding else None
            old_mac = b"\r" in block and b"\n" not in block
            ahead = reader.submit(stream.read, CHUNK_BYTES)  # Unpacking the next block overlaps parsing this one.
            while block:
                following, ahead = ahead.result(), reader.submit(stream.read, CHUNK_BYTES)
                block = decoder.decode(block, not following).encode() if decoder else block
                block = block if following else block.rstrip(b"\x1a")  # DOS ends a text with Ctrl-Z.
                yield block.replace(b"\r", b"\n") if old_mac else block
                block = following


def find_files(source: StrPath, account: Account, wanted: Callable[[str], bool] = lambda name: True) -> list[File]:
    """The data files at a path, whose checksums go into the account.

    Of a zip or a folder, these are the files with a `wanted` name if there are any, and otherwise all but readmes.
    """
    path = Path(source).expanduser()
    with _reporting(str(source)):
        if path.is_dir():
            # Of folders inside it, only those of a partitioned data set count, such as Year=2022.
            inside = [entry.name for entry in path.iterdir() if entry.is_file() or "=" in entry.name]
            names = data_names(inside, wanted, source, account)
            return [file for name in names for file in find_files(path / name, account, wanted)]
        opener: Callable[[], Any] = partial(path.open, "rb")
        if not path.is_file():
            opener = partial(io.BytesIO, path.read_bytes())  # A pipe can be read only once.
        with opener() as stream:
            packed = _decompressor(stream.read(8))
            stream.seek(0)
            digest = hashlib.file_digest(stream, "sha256").hexdigest()
            account.paths.add(str(source))
            account.checksums[path.name if account.checksums.get(path.name, digest) == digest else str(path)] = digest
    return _unpacked(File(str(source), opener, path if path.is_file() and not packed else None), wanted, account)


def _unpacked(file: File, wanted: Callable[[str], bool], account: Account, depth: int = 0) -> list[File]:
    """The members of a zip or the sheets of a workbook; any other file is itself."""
    with _reporting(file.name), file._open() as stream:
        start = stream.read(4)
        if start not in (*_ZIP, workbooks.OLD_EXCEL):
            return [file]
        if depth == _DEEPEST_ZIP:
            raise GpumcpError(f"{file.name} is packed too many times over. Unpack it, and give the file inside.")
        stream.seek(0)
        opener: Callable[[], Any] = partial(io.BytesIO, stream.read()) if depth else file._open
    with _reporting(file.name), opener() as stream:
        members = zipfile.ZipFile(stream).namelist() if start in _ZIP else []
        if start == workbooks.OLD_EXCEL or workbooks.MEMBERS.intersection(members):
            stream.seek(0)
            sheets = workbooks.sheets_as_text(stream, file.name).items()
            return [
                File(f"{file.name}, sheet {name}", partial(io.BytesIO, text), is_sheet=True) for name, text in sheets
            ]
    names = data_names([name for name in members if not name.endswith("/")], wanted, file.name, account)
    inside = [File(f"{file.name}/{name}", partial(_open_member, opener, name)) for name in names]
    return [found for member in inside for found in _unpacked(member, wanted, account, depth + 1)]


def damaged(name: str, cause: BaseException) -> GpumcpError:
    return GpumcpError(f"{name} is damaged or cut short ({cause}). Download or copy it again.")


def count_lines(chunk: bytes) -> int:
    return _count(memoryview(chunk), "\n") + (bool(chunk) and not chunk.endswith(b"\n"))


def _count(text: memoryview, character: str) -> int:
    """Several times quicker than `bytes.count`."""
    return int(np.count_nonzero(np.frombuffer(text, dtype=np.uint8) == ord(character)))


def _open_member(opener: Callable[[], IO[bytes]], name: str) -> IO[bytes]:
    # Given a path, a ZipFile keeps its file open until the member is closed.
    with opener() as stream:
        whole = io.BytesIO(stream.getvalue()) if isinstance(stream, io.BytesIO) else stream.name
    with zipfile.ZipFile(whole) as archive:
        return archive.open(name)


def _decompressor(start: bytes) -> Callable[..., Any] | None:
    return next((opener for mark, opener in _DECOMPRESSORS.items() if start.startswith(mark)), None)


def _wide_encoding(start: bytes) -> str | None:
    """UTF-16 or UTF-32, known by its byte-order mark or by a zero in every other byte; or else None."""
    for mark, encoding in _MARKS.items():
        if start.startswith(mark):
            return encoding
    for zeros, letters, encoding in ((start[1:64:2], start[:64:2], "le"), (start[:64:2], start[1:64:2], "be")):
        if zeros.count(0) > len(zeros) / 2 and 0 not in letters:
            return f"utf-16-{encoding}"
    return None


def _last_line_end(text: bytes, quoted: bool) -> int:
    """Where to cut a text: after its last line break, or after an earlier one if that is inside a quoted cell."""
    last = end = text.rfind(b"\n") + 1
    inside = quoted and _count(memoryview(text)[:end], '"') % 2
    for _ in range(100):
        if not inside:
            return end
        start = text.rfind(b"\n", 0, max(end - 1, 0)) + 1
        inside, end = not text.count(b'"', start, end) % 2, start
    return last


@contextlib.contextmanager
def _reporting(name: str) -> Iterator[None]:
    """Turn the errors of reading and unpacking into messages for the user."""
    try:
        yield
    except FileNotFoundError:
        raise GpumcpError(f"{name} does not exist. Check the name and the folder.") from None
    except (NotImplementedError, RuntimeError) as error:  # zipfile's, for Deflate64 and passwords
        raise GpumcpError(f"Cannot unpack {name}: {error}. Unpack it yourself, and give the file inside.") from None
    except (OSError, EOFError, UnicodeError, zipfile.BadZipFile, zlib.error, lzma.LZMAError) as error:
        if isinstance(error, OSError) and error.strerror:
            raise GpumcpError(f"Cannot read {name}: {error.strerror}. Give a readable file.") from None
        raise damaged(name, error) from None
