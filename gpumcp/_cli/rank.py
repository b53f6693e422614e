"""Find which airport, city, carrier, route or partnership matters most.

Each candidate is closed in turn, or each partnership is added, and the day is compared with the unchanged one. Every
candidate gets -n realizations, and those that could be among the top places get more. Give one day, and one value of
each setting.
"""

import argparse
import json

from gpumcp._cli.run_options import add_run_options, run_keywords
from gpumcp._cli.study_options import add_study_options, source_of, study_keywords
from gpumcp._study.ranking import ALSO_CALLED, MEASURES, RANKING_DEFAULTS, SETTING_OF, Ranking


def add_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("ranking")
    group.add_argument("--by", choices=SETTING_OF | ALSO_CALLED, help="what to rank")
    group.add_argument(
        "--among", metavar="A,B,C", help="rank only these candidates, such as ATL,ORD, or AA+AS,AA+B6 for partnerships"
    )
    group.add_argument(
        "--top", type=int, metavar="K", help="how many of the first places to measure closely and show (default: 10)"
    )
    group.add_argument(
        "--greedy",
        type=int,
        metavar="K",
        help="also pick K candidates one after another, each time ranking the rest with the earlier picks applied",
    )
    group.add_argument("--measure", choices=MEASURES, help="what the effect is measured in (default: served)")
    group.add_argument("--json", action="store_true", help="print every candidate, as JSON")
    add_study_options(parser, RANKING_DEFAULTS)
    add_run_options(parser, "ranking.h5")


def execute(arguments: argparse.Namespace) -> None:
    from gpumcp._cli.summary import print_summary
    from gpumcp._ensemble.rank import rank, ranking_study

    source = source_of(arguments)
    keywords = study_keywords(arguments) | {name: getattr(arguments, name) for name in Ranking._fields}
    if arguments.print_study:
        print(ranking_study(source, **keywords).to_toml(), end="")
        return
    results = rank(source, **keywords, **run_keywords(arguments))
    if results.scenarios and arguments.json:
        from gpumcp._analysis.ensembles import ensembles_of, file_of
        from gpumcp._analysis.ranking import ranking_summary

        print(json.dumps(ranking_summary(ensembles_of(file_of(results))), indent=2, allow_nan=False))
    elif results.scenarios:
        print_summary(results)
