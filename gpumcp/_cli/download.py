"""Get the public US data of a date, and print the command that prepares it.

Gets the BTS schedule and tickets, the FAA registry and the Census centres of population. None needs a login.
"""

import argparse

from gpumcp._shell import command_line


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("date", metavar="DATE", help="2023-04-18, or a range, 2023-04-18..2023-04-24")
    parser.add_argument("--cache", metavar="FOLDER", help="where files are kept (default: $GPUMCP_DATA, or your cache)")
    parser.add_argument("--skip", default="", metavar="LIST", help="any of flights,seats,tickets,population")
    parser.add_argument("--mirror", metavar="URL", help="get the files, by name, from this address instead")


def execute(arguments: argparse.Namespace) -> None:
    import gpumcp
    from gpumcp._readers.dates import date_span

    skip = [word.strip() for word in arguments.skip.split(",") if word.strip()]
    files = gpumcp.download(arguments.date, cache=arguments.cache, skip=skip, mirror=arguments.mirror)
    first, last = date_span(arguments.date)
    date = str(first) if first == last else f"{first}..{last}"
    options = [word for option, paths in files.items() for word in (f"--{option}", *map(str, paths))]
    print(command_line("gpumcp", "prepare", "--date", date, *options, "-o", f"{date.replace('..', '_')}.h5"))
