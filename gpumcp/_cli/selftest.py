"""List the backends, say why any is unavailable, and compare the rest.

Exits 1 if one gives other results.
"""

import argparse
import json


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("day", nargs="?", metavar="DAY", help="compare whole realizations of this day (minutes)")
    parser.add_argument("--demand", metavar="KIND", help="gravity, tickets or table (default the day's first)")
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
