"""Write one self-contained HTML page of a results file: findings, comparisons, figures, settings and provenance."""

import argparse

from gpumcp._cli.choice_options import add_choice_options, choice_keywords
from gpumcp._errors import GpumcpError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("results", help="a file made by `gpumcp run` or `gpumcp merge`")
    parser.add_argument("-o", "--output", default="report.html", metavar="FILE", help="default report.html")
    parser.add_argument("--figures", metavar="FOLDER", help="also save each figure there")
    parser.add_argument("--format", metavar="png,svg,pdf", help="of the saved figures (default png)")
    parser.add_argument("--force", action="store_true", help="replace existing files")
    add_choice_options(parser)


def execute(arguments: argparse.Namespace) -> None:
    if arguments.format and arguments.figures is None:
        raise GpumcpError("--format is that of the saved figures. Name their folder with --figures.")
    from gpumcp._report.page import report

    options = {"figures": arguments.figures, "formats": arguments.format or "png", "force": arguments.force}
    report(arguments.results, arguments.output, **options, **choice_keywords(arguments))
