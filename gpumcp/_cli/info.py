"""Show what a day file holds, and which rows of its inputs were dropped."""

import argparse
import json
from typing import Any


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("day", metavar="DAY", help="a file made by `gpumcp prepare`")
    parser.add_argument("--json", action="store_true", help="print JSON")


def execute(arguments: argparse.Namespace) -> None:
    from gpumcp._analysis.info import info

    about = info(arguments.day)
    print(json.dumps(about, indent=2) if arguments.json else "\n".join([describe(about), *about["notes"]]))


def describe(about: dict[str, Any]) -> str:
    """The account of a day, from the result of `info`."""
    from gpumcp._day.day import labelled
    from gpumcp._scenario.phrases import phrase
    from gpumcp._vocabulary import AIR, Vocabulary

    words = Vocabulary(about["mode"])
    lines = [labelled(about["name"], about["synthetic"])]
    for name, counts in about["rows"].items():
        lines += ["", name[0].upper() + name[1:]]
        lines += [
            _line(count, what if what in ("read", "kept") else words(f"dropped: {what}"))
            for what, count in counts.items()
        ]
    lines += [
        "",
        "Day",
        *(_line(about[name], words(name)) for name in ("flights", "seats", "carriers", "airports", "cities")),
    ]
    if about["trips"] != about["flights"]:
        lines.append(
            _line(about["trips"], "trips" + ", whose segments are counted as flights" * (about["mode"] == AIR))
        )
    if about["transfers"]:
        lines.append(_line(about["transfers"], "transfers"))
    known = about["partnerships"] is not None
    if known:
        lines.append(_line(about["partnerships"], "partnerships"))
    for level, count in about["connections"].items():
        if known or level != "partial":
            lines.append(_line(count, f"connections, cooperation {level}"))
    kinds = [f"{kind} (with fares)" if kind in about["fares"] else kind for kind in about["demand"]]
    lines += ["", f"Demand: {', '.join(kinds) or about['defaults'].get('demand', 'none')}"]
    if about["defaults"]:
        lines.append(f"Its own defaults: {'; '.join(phrase(*setting) for setting in about['defaults'].items())}")
    if about["versions"]:
        lines.append(f"Outside tables: {', '.join(map(' '.join, about['versions'].items()))}")
    return "\n".join(lines)


def _line(count: int, what: str) -> str:
    return f"{count:>15,}  {what}"
