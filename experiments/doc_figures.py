"""Draw the pictures in docs/figures, from the results files of the commands in the manual.

The pictures whose results file is not given are left as they are.
"""

import argparse
import io
from pathlib import Path

from PIL import Image

import gpumcp

UNDISTURBED = "remove_carrier=none remove_aircraft=0"
DEMANDS = {"disruptions": "gravity", "costs": "gravity", "metro": "table"}  # The others are of tickets.

# Each picture's results file, kind of figure and scenarios.
PICTURES = {
    "cooperation": ("disruptions", "curves", UNDISTURBED),
    "tickets": ("tickets", "validation", None),
    "transition": ("tickets", "transition", None),
    "supply": ("tickets", "supply", None),
    "gravity": ("costs", "performance", None),
    "disruptions": ("disruptions", "robustness", None),
    "network": ("disruptions", "network", UNDISTURBED),
    "shares": ("disruptions", "shares", UNDISTURBED),
    "utilization": ("disruptions", "utilization", f"{UNDISTURBED} cooperation=partial,full"),
    "map": ("disruptions", "map", f"{UNDISTURBED} cooperation=full"),
    "gaps": ("disruptions", "gaps", None),
    "ranking": ("hubs", "ranking", None),
    "ranking-map": ("hubs", "ranking_map", None),
    "partnerships": ("partners", "ranking", None),
    "carriers": ("deal", "carriers", None),
    "difference-map": ("deal", "difference_map", None),
    "collapse": ("seats", "collapse", None),
    "metro-map": ("metro", "crowding_map", None),
    "metro-hours": ("metro", "crowding_hours", None),
    "air-and-rail": ("rail", "carriers", None),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name in ("tickets", "disruptions", "costs"):
        parser.add_argument(name, nargs="?")
    for name in ("hubs", "partners", "deal", "seats", "metro", "rail"):
        parser.add_argument(f"--{name}", metavar="RESULTS")
    files = vars(parser.parse_args())
    for picture, (source, kind, where) in PICTURES.items():
        if files[source] is None:
            continue
        figure = gpumcp.figure(files[source], kind, where=where)
        # Both kinds of demand were given as tables.
        demand = DEMANDS.get(source, "ticket")
        figure.texts[0].set_text(figure.get_suptitle().replace("table", demand))
        figure.savefig(stream := io.BytesIO(), dpi=130 if picture == "cooperation" else 100)
        small = Image.open(stream).convert("RGB").quantize(255, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE)
        small.save(Path(__file__).parents[1] / "docs" / "figures" / f"{picture}.png", optimize=True)


if __name__ == "__main__":
    main()
