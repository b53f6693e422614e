"""Rank airports, cities, carriers, routes or partnerships by their effect.

Every candidate gets -n realizations (default 3), and those that could belong to the top places get more. The default
horizon is --agents 67%, and the default tallies are light.
"""

import argparse
import json

from gpumcp._cli.run import add_run_options, run_options
from gpumcp._cli.study_options import source_of, study_keywords
from gpumcp._study.ranking import ALSO_CALLED, MEASURES, SETTING_OF, Ranking


def add_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("ranking")
    group.add_argument(
        "--by", choices=SETTING_OF | ALSO_CALLED, help="what to close in turn, or the partnerships to try"
    )
    group.add_argument("--among", metavar="A,B,C", help="the candidates (default all), such as ATL,ORD or AA+AS,AA+B6")
    group.add_argument("--top", type=int, metavar="K", help="how many places to settle and show (default 10)")
    group.add_argument("--greedy", type=int, metavar="K", help="also choose K of them, each on top of those before")
    group.add_argument("--measure", choices=MEASURES, help="what the effect is measured in (default served)")
    group.add_argument("--json", action="store_true", help="print every candidate, as JSON")
    add_run_options(parser, "ranking.h5")


def execute(arguments: argparse.Namespace) -> None:
    from gpumcp._cli.summary import print_summary
    from gpumcp._ensemble.rank import rank, ranking_study

    source = source_of(arguments)
    keywords = study_keywords(arguments) | {name: getattr(arguments, name) for name in Ranking._fields}
    if arguments.print_study:
        print(ranking_study(source, **keywords).to_toml(), end="")
        return
    results = rank(source, **keywords, **run_options(arguments))
    if results.scenarios and arguments.json:
        from gpumcp._analysis.ensembles import ensembles_of, file_of
        from gpumcp._analysis.ranking import ranking_summary

        print(json.dumps(ranking_summary(ensembles_of(file_of(results))), indent=2, allow_nan=False))
    elif results.scenarios:
        print_summary(results)
