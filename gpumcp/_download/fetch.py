"""Fetching one file into the cache. Only a whole file of the right kind gets its name there."""

import logging
import os
import ssl
import time
import zipfile
from http import HTTPStatus
from pathlib import Path

import requests

from gpumcp._errors import GpumcpError
from gpumcp._output import replacing
from gpumcp._version import __version__

_LOG = logging.getLogger("gpumcp")
_PAUSES_S = (0, 1, 2)  # before each try
_TIMEOUT_S = 60
_PROGRESS_EVERY_S = 5
_UNKNOWN_ISSUER = (2, 19, 20, 21)  # OpenSSL's codes for a chain that does not reach a trusted root


class FetchError(Exception):
    """Why a file could not be had."""


class AbsentError(FetchError):
    """The server says that it has no such file."""


class ChainError(FetchError):
    """The server's certificate does not lead to a trusted root, as when it leaves out an intermediate one."""


def fetch(url: str, path: Path) -> None:
    if path.is_file() and not _flaw(path, path.name):
        _LOG.info("Already here: %s", path.name)
        return
    if path.is_file():
        _LOG.info("The cached %s is damaged, and is set aside.", path.name)
        path.replace(path.with_name(f"{path.name}.damaged"))
    _require_usable_bundle(url)
    with replacing(path) as draft:
        for pause in _PAUSES_S:
            time.sleep(pause)
            if not (flaw := _try(url, draft)):
                return
            _LOG.info("  failed: %s", flaw)
        raise FetchError(flaw)


def _try(url: str, draft: Path) -> str | None:
    """Download once, and say what went wrong if another try may help. Any other failure raises a FetchError."""
    _LOG.info("Downloading %s", url)
    try:
        _stream(url, draft)
    except requests.HTTPError as error:
        status = error.response.status_code if error.response is not None else 0
        flaw = f"the server answered with status {status}"
        if status < HTTPStatus.INTERNAL_SERVER_ERROR and status != HTTPStatus.TOO_MANY_REQUESTS:
            raise (AbsentError if status == HTTPStatus.NOT_FOUND else FetchError)(flaw) from None
        return flaw
    except requests.exceptions.ChunkedEncodingError:
        return "the reply was cut short"
    except (requests.RequestException, ValueError) as error:  # urllib3 has the second for a malformed address.
        _refuse_bad_certificate(error)
        return f"the server could not be reached, or stopped answering ({type(error).__name__})"
    return _flaw(draft, url)


def _refuse_bad_certificate(error: BaseException | None) -> None:
    """Look for a refused certificate among the causes of an error. Other failures of TLS are worth another try."""
    while error is not None and not isinstance(error, ssl.SSLCertVerificationError):
        error = error.__cause__ or error.__context__
    if error is None:
        return
    reason = error.verify_message.rstrip(".")
    if error.verify_code in _UNKNOWN_ISSUER:
        raise ChainError(f"the server's certificate chain is incomplete, or not trusted here ({reason})") from None
    raise FetchError(f"the server's certificate is not valid ({reason}); if a browser warns too, try later") from None


def _require_usable_bundle(url: str) -> None:
    """Check the user's file of certificates. requests would report a bad one as a fault of the server or disk."""
    name = next((name for name in ("REQUESTS_CA_BUNDLE", "CURL_CA_BUNDLE") if os.environ.get(name)), None)
    if name and url.startswith("https:") and not os.path.isdir(os.environ[name]):
        try:
            ssl.create_default_context(cafile=os.environ[name])
        except OSError:
            raise GpumcpError(
                f"{name} names {os.environ[name]}, which is no file of PEM certificates. Correct or unset it."
            ) from None


def _stream(url: str, draft: Path) -> None:
    headers = {"User-Agent": f"gpumcp/{__version__}"}
    with requests.get(url, headers=headers, stream=True, timeout=_TIMEOUT_S) as reply, draft.open("wb") as file:
        reply.raise_for_status()
        size, shown = reply.headers.get("Content-Length", ""), time.monotonic()
        for block in reply.iter_content(1 << 16):
            file.write(block)
            if time.monotonic() - shown > _PROGRESS_EVERY_S:
                _LOG.info("  %.0f%s MB", file.tell() / 1e6, f" of {int(size) / 1e6:.0f}" if size.isdigit() else "")
                shown = time.monotonic()


def _flaw(path: Path, name: str) -> str | None:
    """Why this is not the whole zip or table that its name promises, or None if it is."""
    with path.open("rb") as file:
        if file.read(512).lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"<"):
            return "the reply was a web page, not the file"
    if not name.endswith(".zip"):
        lines = path.read_bytes().strip().splitlines()
        whole = len(lines) > 1 and lines[0].count(b",") == lines[-1].count(b",") > 0
        return None if whole else "the reply was cut short, or is not a table"
    try:
        zipfile.ZipFile(path).close()  # A zip's directory is at its end. Its checksums are checked as it is read.
    except (zipfile.BadZipFile, NotImplementedError):
        return "the reply was cut short, or is not a zip"
    return None
