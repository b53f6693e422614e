"""Check that every backend on this machine gives the same results.

It also says why a backend is unavailable. The exit status is 1 if any results differ.
"""

import argparse
import json


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "day",
        nargs="?",
        metavar="DAY",
        help="use this day file, which can take minutes (default: a tiny built-in case)",
    )
    parser.add_argument(
        "--demand", metavar="KIND", help="the kind of demand (default: the first that `gpumcp info` lists)"
    )
    parser.add_argument("--json", action="store_true", help="print JSON")


def execute(arguments: argparse.Namespace) -> int:
    from gpumcp._checks.selftest import selftest

    rows = selftest(arguments.day, demand=arguments.demand)
    if arguments.json:
        print(json.dumps(rows, indent=2))
    else:
        for row in rows:
            print(f"{row['backend']:14} {row['status']:12} {row['device']}".rstrip())
            digests = "  ".join(f"{cost} {digest}" for cost, digest in row["digests"].items())
            for line in filter(None, (digests, row["detail"])):
                print(f"{'':14} {line}")
    return int(any(row["status"] == "differs" for row in rows))
