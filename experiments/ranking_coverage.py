"""How often the intervals of a ranking hold the true effects, on a small synthetic day where those are known.

Each carrier alone serves one pair, with seats to spare. Removing it loses that pair's share of the agents.
"""

import argparse
import logging
import tempfile
from pathlib import Path
from typing import Any

import pandas as pd

import gpumcp

AGENTS = 2000
WEIGHTS = (100, 100, 100, 100, 100, 97, 90, 70, 40, 10, 1)  # The first five tie, which flatters whichever wins.
TRUE_EFFECTS = {f"C{number}": -AGENTS * weight / sum(WEIGHTS) for number, weight in enumerate(WEIGHTS)}


def known_day() -> gpumcp.Day:
    spokes = [f"S{number}" for number in range(len(WEIGHTS))]
    places = {"code": ["HUB", *spokes], "latitude": 0, "longitude": range(len(spokes) + 1), "timezone": "UTC"}
    ends = {"origin": "HUB", "destination": spokes}
    times = {"departure": "2020-01-07T08:00Z", "arrival": "2020-01-07T10:00Z"}
    return gpumcp.prepare(
        pd.DataFrame({"carrier": list(TRUE_EFFECTS), **ends, **times, "seats": AGENTS}),
        airports=pd.DataFrame(places),
        demand_table=pd.DataFrame({**ends, "weight": WEIGHTS}),
        name="synthetic day with known effects",
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rankings", type=int, default=200)
    count, day, held = parser.parse_args().rankings, known_day(), []
    logging.disable(logging.WARNING)
    with tempfile.TemporaryDirectory() as folder:
        for seed in range(count):
            options: dict[str, Any] = {"seed": seed, "backend": "cpu", "progress": False, "force": True}
            results = gpumcp.rank(day, by="carrier", top=3, agents=AGENTS, output=Path(folder, "r.h5"), **options)
            ranking = gpumcp.table(results, "ranking")
            held.append(ranking["candidate"].map(TRUE_EFFECTS).between(ranking["low"], ranking["high"]).tolist())
    shares = pd.DataFrame(held).mean()
    print(f"Of {count} rankings, the winner's interval held its true effect in {shares[0]:.1%}.")
    print(f"All intervals: {shares.mean():.1%}. The place that did worst: {shares.min():.1%}.")


if __name__ == "__main__":
    main()
