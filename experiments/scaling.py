"""Measure how time and memory grow with the problem, each case beside its base, and draw the ratios.

Every measurement is a process of its own, on one core, under full cooperation. Run nothing else meanwhile.
"""

import argparse
import dataclasses
import sys
import tempfile
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure
from metering import Measured, benched, metered

import gpumcp
from gpumcp._day.export_classic import CLASSIC_FILES
from gpumcp._figures.canvas import house_style

ENSEMBLE = 4  # realizations, which share the time of the set-up
COLOURS = {"length": "#0072B2", "duration": "#E69F00", "seats": "#009E73"}


class Case(NamedTuple):
    name: str
    growth: float  # of the bookings to make, roughly
    base: Callable[[str], Measured]
    grown: Callable[[str], Measured]


def realization(day: Path, cost: str, *, options: Sequence[object] = ()) -> Measured:
    return benched(day, "--cost", cost, "-n", ENSEMBLE, *options)


def whole_run(day: Path, count: int, cost: str) -> Measured:
    """`gpumcp run` from start to exit."""
    command = [sys.executable, "-m", "gpumcp", "run", str(day), "--cost", cost, "-n", str(count), "--seed", "1"]
    command += ["--backend", "cpu", "--jobs", "1", "--force", "-o", str(day.with_name("results.h5"))]
    return metered(command, day.with_name("log.txt"))


def cases(day: gpumcp.Day, week: Path | None, folder: Path) -> list[Case]:
    def stored(name: str, each: gpumcp.Day) -> Path:
        gpumcp.save_day(each, folder / name)
        return folder / name

    gpumcp.export(day, classic=folder)
    demand, flights, edges = (folder / name for name in CLASSIC_FILES)
    listed = stored("listed.h5", gpumcp.prepare(classic=(demand, flights, edges)))
    roomy = dataclasses.replace(day, flights=dataclasses.replace(day.flights, seats=10 * day.flights.seats))
    base = stored("day.h5", day)
    given, made = partial(realization, base), partial(realization, stored("1.h5", gpumcp.synthetic_day()))
    dense, world = gpumcp.synthetic_day(size=10), gpumcp.synthetic_day(size=5.4, airports=3000)
    found = [
        Case("as an edge list", 1, given, partial(realization, listed)),
        Case("10 × realizations", 10, partial(whole_run, base, 4), partial(whole_run, base, 40)),
        Case("10 × seats", 10, given, partial(realization, stored("roomy.h5", roomy))),
        Case("10 × flights (synthetic)", 10, made, partial(realization, stored("dense.h5", dense))),
        Case("worldwide (synthetic)", 5.4, made, partial(realization, stored("world.h5", world))),
    ]
    if week:
        found.append(Case("week, 6 h layovers", 7, given, partial(realization, week, options=("--max-layover", 360))))
        found.append(Case("week", 7, given, partial(realization, week)))
    return found


def draw(measured: list[Case], ratios: dict[str, list[Measured]], path: Path) -> None:
    rows = np.arange(len(measured))
    with house_style():
        figure = Figure((8, 1 + 0.42 * len(rows)), layout="constrained")
        panels = figure.subplots(1, 2, sharey=True)
        for column, (axes, what) in enumerate(zip(panels, ("time", "peak memory"), strict=True)):
            for place, (cost, values) in enumerate(ratios.items()):
                offset = (place - (len(ratios) - 1) / 2) * 0.8 / len(ratios)
                widths = [value[column] for value in values]
                bars = axes.barh(rows + offset, widths, 0.8 / len(ratios), color=COLOURS[cost], label=f"{cost} cost")
                axes.bar_label(bars, fmt="%.1f", padding=2, fontsize=7)
            axes.set_xlabel(f"{what}, in multiples of the base case")
            axes.margins(x=0.1)
        panels[0].vlines([case.growth for case in measured], rows - 0.45, rows + 0.45, "k", label="linear in bookings")
        panels[0].set_yticks(rows, [case.name for case in measured])
        panels[0].invert_yaxis()
        figure.legend(*panels[0].get_legend_handles_labels(), loc="outside upper center", ncols=4)
        figure.savefig(path, dpi=110)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("day", help="a file made by `gpumcp prepare`, with one kind of demand")
    parser.add_argument("--week", type=Path, help="the same with seven days")
    parser.add_argument("--cost", nargs="+", default=["length", "duration"], choices=COLOURS)
    parser.add_argument("--only", metavar="TEXT", help="the cases whose names hold this")
    parser.add_argument("--plot", type=Path, metavar="FILE")
    options = parser.parse_args()
    ratios: dict[str, list[Measured]] = {cost: [] for cost in options.cost}
    print("| case | cost | seconds | × base | peak MB | × base |\n" + "|---" * 6 + "|")
    with tempfile.TemporaryDirectory() as folder:
        every = cases(gpumcp.load_day(options.day), options.week, Path(folder))
        chosen = [case for case in every if (options.only or "") in case.name]
        for case in chosen:
            for cost in options.cost:
                before, grown, after = case.base(cost), case.grown(cost), case.base(cost)
                ratio = Measured(*(2 * np.array(grown) / np.add(before, after)))
                ratios[cost].append(ratio)
                cells = f"{grown.seconds:.1f} | {ratio.seconds:.1f} | {grown.megabytes:,.0f} | {ratio.megabytes:.1f}"
                print(f"| {case.name} | {cost} | {cells} |", flush=True)
    if options.plot:
        draw(chosen, ratios, options.plot)


if __name__ == "__main__":
    main()
