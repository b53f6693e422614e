"""Write tables of a day or a results file as CSV.

A results file holds a copy of its day, so it has the day's tables too. A file whose name ends in .gz is compressed.
"""

import argparse

from gpumcp._analysis.catalog import OF_A_DAY, OF_RESULTS, TABLES
from gpumcp._cli.choice_options import add_choice_options, choice_keywords
from gpumcp._spelling import flag_of


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s FILE [--TABLE CSV ...] [--all FOLDER] [--classic FOLDER] [options]"
    parser.add_argument("source", metavar="FILE", help="a day file or a results file")
    parser.add_argument(
        "--all", metavar="FOLDER", help="write every table that applies into this folder, except the large ones"
    )
    parser.add_argument("--classic", metavar="FOLDER", help="write the three input files of the paper's own program")
    parser.add_argument("--realization", type=int, metavar="K", help="write the itineraries of this realization only")
    parser.add_argument("--force", action="store_true", help="replace existing files")
    for title, tables in (("tables of a day", OF_A_DAY), ("tables of results", OF_RESULTS)):
        group = parser.add_argument_group(title)
        for name, text in tables.items():
            group.add_argument(flag_of(name), metavar="CSV", help=text.replace("%", "%%"))
    add_choice_options(parser)


def execute(arguments: argparse.Namespace) -> None:
    from gpumcp._analysis.export import export

    tables = {name: path for name in TABLES if (path := getattr(arguments, name)) is not None}
    options = {name: getattr(arguments, name) for name in ("classic", "realization", "force")}
    export(arguments.source, tables, folder=arguments.all, **options, **choice_keywords(arguments))
