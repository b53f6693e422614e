"""Time `gpumcp export --all` and `gpumcp report` on a results file, beside another installation of gpumcp.

The two take turns, so that a busy machine slows both alike. Each time is that of the whole command, with its imports.
"""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from unittest import mock

import gpumcp
from gpumcp._results.store import ResultsFile


def seconds(python: str, *arguments: str) -> float:
    """Another installation must not find this one on the PYTHONPATH."""
    environment = os.environ | ({} if python == sys.executable else {"PYTHONPATH": ""})
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        subprocess.run(
            [python, "-m", "gpumcp", *arguments], cwd=folder, env=environment, check=True, capture_output=True
        )
        return time.perf_counter() - start


def reads_of_export(results: str) -> int:
    with (
        tempfile.TemporaryDirectory() as folder,
        mock.patch.object(ResultsFile, "record", autospec=True, side_effect=ResultsFile.record) as read,
    ):
        gpumcp.export(results, folder=folder)
    return read.call_count


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("results", help="a results file that both installations can read")
    parser.add_argument("--against", required=True, metavar="PYTHON", help="the Python of the other installation")
    parser.add_argument("--same-run", metavar="FILE", help="the same run as this version stores it, to time instead")
    parser.add_argument("--repeat", type=int, default=3, help="the median of this many is given (default 3)")
    parser.add_argument("--only", choices=("export", "report"), help="time just this command")
    options = parser.parse_args()
    theirs, ours = (str(Path(each).absolute()) for each in (options.results, options.same_run or options.results))
    print(f"export --all reads {len(gpumcp.load_results(ours).scenarios)} scenarios {reads_of_export(ours)} times")
    for command, *rest in (("export", "--all", "tables"), ("report",)):
        if options.only not in (None, command):
            continue
        sides = ((options.against, theirs), (sys.executable, ours))
        times = [[seconds(python, command, file, *rest) for python, file in sides] for _ in range(options.repeat)]
        before, now = map(statistics.median, zip(*times, strict=True))
        print(f"{command}: {now:.1f} s against {before:.1f} s, a ratio of {now / before:.2f}")


if __name__ == "__main__":
    main()
