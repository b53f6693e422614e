"""What writing and reading a results file cost, beside one realization on one core.

python experiments/writing.py day.h5
"""

import argparse
import statistics
import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from metering import benched

import gpumcp
from gpumcp._results.store import ResultsFile
from gpumcp._results.writer import Writer
from gpumcp._seal import is_sealed

ITINERARIES = 10
SCENARIOS = 314


def each(count: int, action: Callable[[int], object]) -> list[float]:
    seconds = []
    for number in range(count):
        began = time.perf_counter()
        action(number)
        seconds.append(time.perf_counter() - began)
    return seconds


def measure(day: Path, folder: Path) -> None:
    realization = benched(day, "--cooperation", "partial").seconds

    def show(what: str, seconds: float) -> None:
        print(f"{what:<50}{seconds * 1e3:8.1f} ms{seconds / realization:8.3f} realizations")

    def write(what: str, path: Path, count: int, put: Callable[[Writer, int], None]) -> None:
        writer = Writer(path)
        writer.begin(replace(source.header, cases=source.header.cases * count), source)
        writer.begin_draft()
        seconds = each(count, lambda number: put(writer, number))
        writer.put(0, record)  # Itineraries are saved only with a record of their scenario.
        (saving,) = each(1, lambda _: writer.save())
        show(f"{what}, median", statistics.median(seconds) + saving / count)
        show("  fastest", min(seconds) + saving / count)
        show("  of which saving, with the checksum and the sync", saving / count)
        print(f"  {count} of them take {path.stat().st_size / 1e6:.1f} MB")
        path.touch()  # so that it is checked again
        with path.open("rb") as stream:
            show("  verifying the checksum, for each", each(1, lambda _: is_sealed(stream))[0] / count)

    run = gpumcp.run(day, cooperation="partial", realizations=3, seed=1, itineraries=True, output=folder / "run.h5")
    source = ResultsFile(run.path)
    booked, record = source.itineraries(0, 0), source.record(0, large=False)
    show("a realization", realization)
    write(
        "its itineraries", folder / "long.h5", ITINERARIES, lambda to, index: to.put_itineraries(0, index, booked, None)
    )
    write("a scenario with light tallies", folder / "wide.h5", SCENARIOS, lambda to, case: to.put(case, record))
    show("opening that file", each(1, lambda _: ResultsFile(folder / "wide.h5"))[0])
    show("reading a scenario, median", statistics.median(each(50, ResultsFile(folder / "wide.h5").record)))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("day", type=Path)
    with tempfile.TemporaryDirectory() as scratch:
        measure(parser.parse_args().day, Path(scratch))
