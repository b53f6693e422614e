"""Save one figure of a results file as PNG, SVG or PDF."""

import argparse
import logging
from pathlib import Path

from gpumcp._cli.choice_options import add_choice_options, choice_keywords
from gpumcp._errors import GpumcpError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "results", metavar="RESULTS", help="a file made by `gpumcp run`, `gpumcp rank` or `gpumcp merge`"
    )
    parser.add_argument("name", metavar="NAME", help="the kind of figure, such as curves, differences, ranking or map")
    parser.add_argument(
        "-o", "--output", metavar="FILE", help="the file to write, whose ending gives the format (default: NAME.png)"
    )
    parser.add_argument("--force", action="store_true", help="replace the output if it exists")
    add_choice_options(parser)


def execute(arguments: argparse.Namespace) -> None:
    from gpumcp._figures.kinds import figure
    from gpumcp._figures.saving import FORMATS, render
    from gpumcp._output import check_outputs, replacing

    output = Path(arguments.output or f"{arguments.name}.png")
    if (kind := output.suffix[1:].lower()) not in FORMATS:
        raise GpumcpError(f"A figure cannot be saved as {output}. End its name with .{' or .'.join(FORMATS)}.")
    check_outputs([output], [arguments.results], force=arguments.force)
    content = render(figure(arguments.results, arguments.name, **choice_keywords(arguments)), kind)
    with replacing(output) as draft:
        draft.write_bytes(content)
    logging.getLogger("gpumcp").info("Wrote %s", output)
