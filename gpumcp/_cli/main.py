"""Parses the command line and turns users' mistakes into exit status 2.

A command is a module with `add_arguments(parser)` and `execute(arguments)`, whose docstring is its help. It imports
what is slow to load inside `execute`. Notes go through the `gpumcp` logger to standard error.
"""

import argparse
import logging
import os
import sys
from collections.abc import Sequence
from importlib import import_module

from gpumcp._errors import GpumcpError
from gpumcp._version import __version__

COMMANDS = (
    *("download", "prepare", "info", "run", "summary", "report", "export"),
    *("merge", "submit", "classic", "selftest", "bench"),
)


def main(argv: Sequence[str] | None = None) -> int:
    arguments = _parser().parse_args(argv)
    notes = logging.StreamHandler(sys.stderr)
    logger = logging.getLogger("gpumcp")
    logger.setLevel(logging.INFO)
    logger.addHandler(notes)
    try:
        status = arguments.execute(arguments) or 0
        sys.stdout.flush()
        return status
    except GpumcpError as error:
        print(f"gpumcp: error: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("gpumcp: interrupted", file=sys.stderr)
        return 130
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    finally:
        logger.removeHandler(notes)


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
