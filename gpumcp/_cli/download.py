"""Download the public US data of a date, and make a day file of it.

The data are the BTS schedule and tickets, the FAA's aircraft registry and the Census centres of population. None needs
a login.
"""

import argparse
import logging

from gpumcp._cli import prepare
from gpumcp._errors import GpumcpError
from gpumcp._output import check_output


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "date", metavar="DATE", help="a date such as 2023-04-18, or a range such as 2023-04-18..2023-04-24"
    )
    parser.add_argument(
        "--cache", metavar="FOLDER", help="where to keep the files (default: $GPUMCP_DATA, or your cache folder)"
    )
    parser.add_argument(
        "--skip", default="", metavar="LIST", help="what not to download: any of flights,seats,tickets,population"
    )
    parser.add_argument(
        "--mirror", metavar="URL", help="download from a server that has copies of the files (default: $GPUMCP_MIRROR)"
    )
    parser.add_argument(
        "-o", "--output", metavar="FILE", help="the day file to make; without it, the command that makes one is printed"
    )
    parser.add_argument("--force", action="store_true", help="replace the day file if it exists")


def execute(arguments: argparse.Namespace) -> None:
    from gpumcp._download.download import gather

    skip = [word.strip() for word in arguments.skip.split(",") if word.strip()]
    output, force = None, arguments.force
    if arguments.output is not None:
        if "flights" in skip:
            raise GpumcpError("A day file needs the schedule. Leave out either -o or --skip flights.")
        output = check_output(arguments.output, force=force)
    haul = gather(arguments.date, arguments.cache, skip, arguments.mirror)
    haul.require_whole(output, force=force)
    log = logging.getLogger("gpumcp")
    for note in haul.shortcomings():
        log.info("Note: %s", note)
    if output is None:
        log.info("This command makes the day file:")
        print(haul.command(force=force))
        return
    log.info("Running: %s", haul.command(output, force=force))
    parser = argparse.ArgumentParser(prog="gpumcp prepare")
    prepare.add_arguments(parser)
    prepare.execute(parser.parse_args(haul.arguments(output, force=force)))
