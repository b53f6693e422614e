"""Write a report on a results file, as one HTML page with the findings, figures and settings."""

import argparse

from gpumcp._cli.choice_options import add_choice_options, choice_keywords
from gpumcp._errors import GpumcpError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "results", metavar="RESULTS", help="a file made by `gpumcp run`, `gpumcp rank` or `gpumcp merge`"
    )
    parser.add_argument("-o", "--output", default="report.html", metavar="FILE", help="the page (default: report.html)")
    parser.add_argument("--figures", metavar="FOLDER", help="also save each figure in this folder")
    parser.add_argument("--format", metavar="png,svg,pdf", help="the formats of the saved figures (default: png)")
    parser.add_argument("--force", action="store_true", help="replace existing files")
    add_choice_options(parser)


def execute(arguments: argparse.Namespace) -> None:
    if arguments.format and arguments.figures is None:
        raise GpumcpError("--format applies to saved figures. Name their folder with --figures.")
    from gpumcp._report.page import report

    options = {"figures": arguments.figures, "formats": arguments.format or "png", "force": arguments.force}
    report(arguments.results, arguments.output, **options, **choice_keywords(arguments))
