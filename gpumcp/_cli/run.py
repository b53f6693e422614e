"""Simulate a day or a study, write a results file, and print its summary.

Without a day, the built-in synthetic day is run at all three levels of cooperation.
"""

import argparse

from gpumcp._cli.run_options import add_run_options, run_keywords
from gpumcp._cli.study_options import add_study_options, source_of, study_keywords


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_study_options(parser)
    add_run_options(parser, "results.h5")


def execute(arguments: argparse.Namespace) -> None:
    from gpumcp._cli.summary import print_summary
    from gpumcp._ensemble.run import run
    from gpumcp._ensemble.source import as_study

    source, keywords = source_of(arguments), study_keywords(arguments)
    if arguments.print_study:
        print(as_study(source, **keywords).to_toml(), end="")
        return
    results = run(source, **run_keywords(arguments), **keywords)
    if results.scenarios:
        print_summary(results)
