"""Parses the command line and turns users' mistakes into exit status 2.

A command is a module with `add_arguments(parser)` and `execute(arguments)`, whose docstring is its help. It imports
what is slow to load inside `execute`. Notes go through the `gpumcp` logger to standard error.
"""

import argparse
import contextlib
import io
import logging
import os
import sys
import threading
from collections.abc import Iterator, Sequence
from importlib import import_module
from typing import Any, TextIO

from gpumcp._errors import GpumcpError
from gpumcp._spelling import naming_flags
from gpumcp._version import __version__

COMMANDS = (
    *("download", "prepare", "info", "run", "rank", "summary", "report", "figure", "export"),
    *("merge", "submit", "classic", "selftest", "bench"),
)


def program() -> int:
    """The command as a process of its own. It does not wait for a worker that is still compiling for a GPU."""
    status = main()
    if any(thread.name == "gpumcp-worker" and not thread.daemon for thread in threading.enumerate()):
        sys.stderr.flush()
        os._exit(status)
    return status


def main(argv: Sequence[str] | None = None) -> int:
    notes = logging.StreamHandler(sys.stderr)
    logger = logging.getLogger("gpumcp")
    logger.setLevel(logging.INFO)
    logger.addHandler(notes)
    try:
        with naming_flags(), contextlib.redirect_stdout(_Output(sys.stdout)):
            try:
                arguments = _parser().parse_args(argv)
                return arguments.execute(arguments) or 0
            finally:
                sys.stdout.flush()
    except GpumcpError as error:
        print(f"gpumcp: error: {error}", file=sys.stderr)
        return 2
    except MemoryError:
        print("gpumcp: error: Out of memory. Allow the command more memory, or give it less work.", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("gpumcp: interrupted", file=sys.stderr)
        return 130
    except BrokenPipeError:
        return 141
    finally:
        logger.removeHandler(notes)


class _Output:
    """Standard output, whose failures are told apart from those of any other file."""

    def __init__(self, stream: TextIO | None) -> None:
        self._stream = stream or io.StringIO()  # Python gives None if it is closed.

    def write(self, text: str) -> int:
        with self._reporting_failure():
            return self._stream.write(text)

    def flush(self) -> None:
        with self._reporting_failure():
            self._stream.flush()

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    @contextlib.contextmanager
    def _reporting_failure(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            with contextlib.suppress(OSError):  # Python would try again at its exit.
                os.dup2(os.open(os.devnull, os.O_WRONLY), self._stream.fileno())
            if isinstance(error, BrokenPipeError):
                raise
            raise GpumcpError(
                f"Cannot write to standard output: {error.strerror}. Free some space, or send the output elsewhere."
            ) from None


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="gpumcp", description="Exact ensembles of minimum-cost percolation on flight schedules."
    )
    parser.add_argument("--version", action="version", version=f"gpumcp {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name in COMMANDS:
        module = import_module(f"gpumcp._cli.{name}")
        text = module.__doc__ or ""
        command = commands.add_parser(name, help=text.splitlines()[0], description=text)
        module.add_arguments(command)
        command.set_defaults(execute=module.execute)
    return parser
