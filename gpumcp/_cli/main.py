"""Parses the command line and turns users' mistakes into exit status 2.

A command is a module with `add_arguments(parser)` and `execute(arguments)`, whose docstring is its help. It imports
what is slow to load inside `execute`. Notes go through the `gpumcp` logger to standard error.
"""

import argparse
import contextlib
import logging
import os
import sys
import threading
from collections.abc import Sequence
from importlib import import_module

from gpumcp._cli.abbreviations import spelt_out
from gpumcp._cli.stdout import CheckedOutput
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
        with naming_flags(), contextlib.redirect_stdout(CheckedOutput(sys.stdout)):
            try:
                arguments = _parser().parse_args(spelt_out(sys.argv[1:] if argv is None else argv))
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


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="gpumcp",
        description="Simulate passengers who book the cheapest itinerary on a day of flights or trains, until the "
        "seats run out. The model is minimum-cost percolation.",
        epilog="To try it on an invented day, type `gpumcp run`. `gpumcp COMMAND --help` explains a command.",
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
