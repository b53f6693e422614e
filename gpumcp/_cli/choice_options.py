"""The options that choose among scenarios, shared by `export`, `figure` and `report`."""

import argparse
from typing import Any

_SHORTHANDS = {"cooperation": "LEVEL", "cost": "COST", "demand": "KIND"}


def add_choice_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("scenarios")
    group.add_argument(
        "--where",
        action="append",
        default=[],
        metavar="SETTING=VALUE",
        help="use only the scenarios with these values, as in epsilon=60,120, or with these numbers; may be repeated",
    )
    for name, metavar in _SHORTHANDS.items():
        group.add_argument(f"--{name}", metavar=metavar, help=f"short for --where {name}={metavar}")
    group.add_argument(
        "--baseline",
        metavar="SETTING=VALUE",
        help="the scenario to compare the others with, as in cooperation=partial, or its number",
    )


def choice_keywords(arguments: argparse.Namespace) -> dict[str, Any]:
    from gpumcp._analysis.ensembles import conditions

    terms = arguments.where + [f"{name}={value}" for name in _SHORTHANDS if (value := getattr(arguments, name))]
    where: dict[str, list[Any]] = {}
    for term in terms:
        for key, values in conditions(term).items():
            where.setdefault(key, []).extend(values)
    return {"where": where, "baseline": arguments.baseline}
