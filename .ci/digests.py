"""Print the digests of a few studies, from their inputs on, so that two machines can be compared.

The arguments choose among the cases. `real` needs the folder of real data, and is left out where that is absent.
"""

import os
import platform
import sys
import tempfile
from pathlib import Path
from typing import Any

import gpumcp

DATA = Path(os.environ.get("GPUMCP_TEST_DATA", Path(__file__).parents[2] / "shared" / "data"))
COSTS = ["length", "duration", "seats"]
SWEEP: dict[str, Any] = {"cooperation": ["none", "partial", "full"], "cost": COSTS, "remove_aircraft": [0, 0.5]}

Study = tuple[gpumcp.Day, dict[str, Any]]


def reference() -> Study:
    return gpumcp.synthetic_day(size=0.002), {"backend": "reference", "cooperation": "full", "cost": COSTS}


def synthetic() -> Study:
    return gpumcp.synthetic_day(size=0.02), {"backend": "cpu", **SWEEP}


def real() -> Study:
    """From raw files, since lengths, populations and gravity weights pass through the machine's floating point."""
    day = gpumcp.prepare(
        DATA / "schedules" / "marketing_2020-01-07.csv.gz",
        seats=DATA / "seats" / "faa_tails_2017-2024.csv.gz",
        population=DATA / "population" / "gpw_v4_population_density_rev11_2020_15_min.tif",
    )
    return day, {"backend": "cpu", "cooperation": "full", "cost": "length"}


def main(names: list[str]) -> None:
    cases = {case.__name__: case for case in (reference, synthetic, real)}
    if unknown := set(names) - cases.keys():
        sys.exit(f"There is no case {min(unknown)!r}. The cases are {', '.join(cases)}.")
    if not names and not DATA.is_dir():
        print("The real day is left out. Set GPUMCP_TEST_DATA to the folder of real data.", file=sys.stderr)
        del cases["real"]
    for name in names or cases:
        print(f"Running the case {name} on {platform.machine()}.", file=sys.stderr)
        day, options = cases[name]()
        with tempfile.TemporaryDirectory() as folder:
            results = gpumcp.run(day, realizations=1, seed=1, output=Path(folder, "results.h5"), **options)
            for each in gpumcp.summary(results)["scenarios"]:
                print(name, *(each[setting] for setting in SWEEP), each["served"]["mean"], each["digest"])


if __name__ == "__main__":
    main(sys.argv[1:])
