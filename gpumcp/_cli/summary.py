"""Show the findings of a results file, and the main numbers of each scenario."""

import argparse
import json
import sys
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from gpumcp._results.results import Results

_IN_ASCII = str.maketrans(
    {"±": "+-", "≤": "<=", "×": "x", "δ": "delta", "ε": "epsilon", "α": "alpha", "β": "beta", "γ": "gamma"}
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "results", metavar="RESULTS", help="a file made by `gpumcp run`, `gpumcp rank` or `gpumcp merge`"
    )
    parser.add_argument("--json", action="store_true", help="print JSON, with every setting and digest")


def execute(arguments: argparse.Namespace) -> None:
    from gpumcp._analysis.summary import summary
    from gpumcp._results.results import load_results

    results = load_results(arguments.results)
    if arguments.json:
        print(json.dumps(summary(results), indent=2, allow_nan=False))
    else:
        print_summary(results)


def print_summary(results: "Results") -> None:
    from gpumcp._analysis.ensembles import ensembles_of, file_of
    from gpumcp._analysis.summary_text import summary_text

    text = summary_text(ensembles_of(file_of(results)))
    encoding = sys.stdout.encoding or "utf-8"
    if not encoding.lower().startswith("utf"):
        text = text.translate(_IN_ASCII).encode(encoding, "replace").decode(encoding)
    print(text)
