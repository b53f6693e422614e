"""Time this gpumcp in turn with another installation, such as an earlier release. Run nothing else meanwhile.

Each figure is the median of three rounds. An ensemble runs on one core with all tallies, and includes its set-up.
"""

import argparse
import os
import statistics
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from unittest import mock

from metering import Measured, benched, metered

from gpumcp._scenario.settings import COSTS

ROUNDS = 3


def ensemble(day: Path, count: int, cost: str, cooperation: str, python: str) -> Measured:
    return benched(day, "--cost", cost, "--cooperation", cooperation, "-n", count, python=python)


def one_run(day: Path, python: str, *, cached: bool) -> Measured:
    """`gpumcp run` of one realization, from start to exit."""
    with tempfile.TemporaryDirectory() as folder, mock.patch.dict(os.environ):
        if not cached:
            os.environ["GPUMCP_CACHE_DIR"] = str(Path(folder, "cache"))
        return metered([python, "-P", "-m", "gpumcp", "run", day, "-n", 1, "--backend", "cpu"], Path(folder, "log"))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("python", help="the interpreter of the other installation")
    parser.add_argument("day", type=Path, help="a day file that both can read")
    parser.add_argument("-n", type=int, default=16, help="the realizations of an ensemble (default 16)")
    options = parser.parse_args()
    day = options.day.absolute()
    cases: dict[str, Callable[[str], Measured]] = {
        f"{cost}, {cooperation}": partial(ensemble, day, options.n, cost, cooperation)
        for cost in COSTS
        for cooperation in ("none", "partial", "full")
    }
    cases["from start to exit"] = partial(one_run, day, cached=True)
    cases["the same with an empty cache"] = partial(one_run, day, cached=False)
    print("| case | seconds | the other's | times as fast | peak MB | the other's |\n" + "|---" * 6 + "|")
    for name, measure in cases.items():
        pairs = [(measure(sys.executable), measure(options.python)) for _ in range(ROUNDS)]
        ours, theirs = (statistics.median(each.seconds for each in side) for side in zip(*pairs, strict=True))
        gain = statistics.median(other.seconds / own.seconds for own, other in pairs)
        peaks = " | ".join(f"{each.megabytes:.0f}" for each in pairs[-1])
        print(f"| {name} | {ours:.2f} | {theirs:.2f} | {gain:.2f} | {peaks} |", flush=True)


if __name__ == "__main__":
    main()
