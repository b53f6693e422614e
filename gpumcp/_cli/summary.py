"""Show the main numbers of each scenario in a results file."""

import argparse
import json
import sys
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from gpumcp._results.results import Results

_SHOWN = ("reachable_demand", "served", "seats_left", "legs", "length_km", "duration_min")
_IN_ASCII = str.maketrans({"±": "+-", "≤": "<=", "δ": "delta", "ε": "epsilon", "α": "alpha", "β": "beta", "γ": "gamma"})


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("results", help="a file made by `gpumcp run` or `gpumcp merge`")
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
    from gpumcp._analysis.ensembles import ensembles_of, file_of, varying
    from gpumcp._analysis.measures import mean_of, measures
    from gpumcp._analysis.wording import WORDING, columns, context, printable, with_margin
    from gpumcp._study.sweeps import spelt

    ensembles = ensembles_of(file_of(results))
    keys = varying(ensembles)
    rows = [["#", *keys, *(WORDING[name].heading for name in _SHOWN)]]
    for each in ensembles:
        values = measures(each, each.record())
        means = [with_margin(mean_of(values[name]), WORDING[name]) for name in _SHOWN]
        rows.append([str(each.number), *(spelt(each.setting(key)) for key in keys), *means])
    several = any(each.size > 1 for each in ensembles)
    note = "Means over realizations, ± their 95% intervals." if several else "One realization gives no interval."
    text = f"{printable(context(ensembles))}; seed {results.seed}\n\n{columns(rows, 1 + len(keys))}\n\n{note}"
    encoding = sys.stdout.encoding or "utf-8"
    if not encoding.lower().startswith("utf"):
        text = text.translate(_IN_ASCII).encode(encoding, "replace").decode(encoding)
    print(text)
