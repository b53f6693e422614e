"""Run the paper's studies on a prepared day, draw its figures, and print its numbers.

On one of the paper's three days, the published numbers stand beside them. A run that is stopped goes on when the same
command is given again.
"""

import argparse
import logging
import sys
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from published import side_by_side

import gpumcp
from gpumcp._output import make_folder
from gpumcp._scenario.values import spelt

STUDIES = ("network", "tickets", "gravity", "disruptions", "epsilon", "steep-gravity")

Figure = tuple[str, str, str]  # the paper's number, its kind, and its scenarios
FIGURES: dict[str, list[Figure]] = {
    "network": [("S1", "gaps", "")],
    "tickets": [
        ("2", "validation", "cost=length"),
        ("S2", "validation", "cost=duration"),
        ("S3", "validation", "cost=seats"),
        ("S15", "supply", "cost=length"),
        ("S16", "supply", "cost=duration"),
        ("S17", "supply", "cost=seats"),
        ("S19", "network", "cost=length"),
        ("S24", "utilization", "cost=length"),
        ("S26", "utilization", "cost=duration"),
        ("S27", "utilization", "cost=seats"),
    ],
    "gravity": [
        ("3", "performance", ""),
        ("4", "network", "cost=length"),
        ("S18", "supply", "cost=length"),
        ("S20", "network", "cost=duration"),
        ("S21", "network", "cost=seats"),
        ("S25", "utilization", "cost=length"),
        ("S28", "shares", "cost=length"),
        ("S29", "shares", "cost=duration,seats"),
    ],
    "disruptions": [("5", "robustness", "")],
    "epsilon": [
        ("S6", "validation", "demand=tickets cost=length"),
        ("S7", "performance", "demand=gravity remove_carrier=none remove_aircraft=0"),
        ("S8", "network", "demand=gravity cost=length remove_carrier=none remove_aircraft=0"),
        ("S9", "robustness", "demand=gravity"),
    ],
    "steep-gravity": [("S12", "performance", "")],
}

log = logging.getLogger("gpumcp")


def main(argv: Sequence[str] | None = None) -> None:
    options = parser().parse_args(argv)
    day, about = gpumcp.load_day(options.day), gpumcp.info(options.day)
    # What each of the paper's kinds of demand is called on this day.
    kinds = {kind: kind for kind in ("gravity", "tickets") if kind in about["demand"]}
    if options.table_is:
        kinds[options.table_is] = "table"
    elif not kinds and about["demand"]:
        log.info("The day's demand table stands in for gravity demand. Say otherwise with --table-is tickets.")
        kinds["gravity"] = "table"
    claim(options.output, force=options.force)
    done = {}
    for name in options.only or STUDIES:
        study = gpumcp.load_study(Path(__file__).with_name("studies") / f"{name}.toml")
        figures = [each for each in FIGURES[name] if not options.figure or each[0] in options.figure]
        if not figures:
            continue
        wanted = [each for each in study.scenarios if not options.figure or shown(each, figures)]
        scenarios = fitted(wanted, day, kinds, options.cost)
        if not scenarios:
            log.info("Skipping the study %s: the day lacks its kind of demand, or --cost leaves it empty.", name)
            continue
        log.info("\n%s", study.name)
        done[name] = results = gpumcp.run(
            replace(study, days=[options.day], scenarios=scenarios),
            realizations=options.n if study.realizations > 1 else None,
            seed=options.seed,
            backend=options.backend,
            jobs=options.jobs,
            output=options.output / f"{name}.h5",
            resume=not options.force,
            force=options.force,
        )
        if not options.no_figures:
            if not options.figure:
                gpumcp.report(results, options.output / f"{name}.html", force=True)
            draw(results, figures, kinds, options.output)
    print(side_by_side(day, done))


def claim(folder: Path, *, force: bool) -> None:
    """Reports and figures are drawn anew at each run, so the folder must be this program's own."""
    make_folder(folder)
    pictures = [*folder.glob("*.html"), *folder.glob("figure-*.png")]
    if pictures and not force and not any((folder / f"{name}.h5").exists() for name in STUDIES):
        raise gpumcp.GpumcpError(f"{folder} holds other files, such as {pictures[0].name}. Choose another, or --force.")


def terms_of(where: str) -> dict[str, str]:
    return dict(term.split("=") for term in where.split())


def shown(scenario: gpumcp.Scenario, figures: Sequence[Figure]) -> bool:
    return any(
        all(spelt(getattr(scenario, key)) in values.split(",") for key, values in terms_of(where).items())
        for _, _, where in figures
    )


def fitted(
    scenarios: Sequence[gpumcp.Scenario], day: gpumcp.Day, kinds: dict[str, str], costs: Sequence[str] | None
) -> list[gpumcp.Scenario]:
    """Those that the day can run. Where the paper's carrier does not fly, the largest one is removed instead."""
    carriers = gpumcp.table(day, "flights")["carrier"].value_counts().index
    partners = gpumcp.info(day)["partnerships"] is not None
    found = []
    for each in scenarios:
        demand = kinds.get(each.demand) if each.demand else next(iter(kinds.values()), None)
        if demand == "table" and each.gamma != gpumcp.Scenario().gamma:
            continue
        if each.demand and costs and each.cost not in costs:
            continue
        if demand and (partners or each.cooperation != "partial"):
            removed = tuple(code if code in carriers else carriers[0] for code in each.remove_carrier)
            found.append(replace(each, demand=demand, remove_carrier=removed))
    return found


def draw(results: gpumcp.Results, figures: Sequence[Figure], kinds: dict[str, str], folder: Path) -> None:
    for number, kind, where in figures:
        terms = terms_of(where)
        if "demand" in terms:
            terms["demand"] = kinds.get(terms["demand"], terms["demand"])
        try:
            gpumcp.figure(results, kind, where=terms).savefig(folder / f"figure-{number}.png", dpi=170)
        except gpumcp.GpumcpError as error:
            log.info("No Figure %s. %s", number, error)


def parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("day", help="a file made by `gpumcp prepare`")
    parser.add_argument("-o", "--output", type=Path, default=Path("paper"), metavar="FOLDER", help="default paper")
    parser.add_argument("-n", type=int, help="realizations of each scenario (default 8)")
    parser.add_argument("--only", nargs="+", choices=STUDIES, metavar="STUDY", help=f"of {', '.join(STUDIES)}")
    numbers = [number for figures in FIGURES.values() for number, _, _ in figures]
    parser.add_argument("--figure", nargs="+", choices=numbers, metavar="N", help="only what these need; no reports")
    parser.add_argument("--cost", nargs="+", choices=("length", "duration", "seats"), help="only these costs")
    parser.add_argument("--table-is", choices=("gravity", "tickets"), help="what the day's demand table stands for")
    parser.add_argument("--seed", type=int, help="default 1")
    parser.add_argument("--backend", default="auto")
    parser.add_argument("--jobs", type=int)
    parser.add_argument("--no-figures", action="store_true", help="only run, and print the numbers")
    parser.add_argument("--force", action="store_true", help="start afresh, replacing earlier results in the folder")
    return parser


if __name__ == "__main__":
    log.addHandler(logging.StreamHandler())
    log.setLevel(logging.INFO)
    try:
        main()
    except gpumcp.GpumcpError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
    except KeyboardInterrupt:
        sys.exit(130)
