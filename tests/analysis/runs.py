"""Small results files for the tests of statistics, figures and reports."""

from dataclasses import replace

import numpy as np

import gpumcp
from gpumcp import _bins
from gpumcp._analysis.tables import RECIPES
from gpumcp._day.day import SoldItineraries
from tests.schedules import make_day, random_day

WITHOUT_CLASSES = [name for name, recipe in RECIPES.items() if not recipe.by_class]
ODD_NAMES = (r"$\nosuch$", "<script>", "=1+1")


def run(day, path, **options):
    return gpumcp.run(day, output=path, **{"seed": 3, "backend": "reference", "progress": False} | options)


def busy_day():
    return random_day(5, flights=70, airports=6, most_seats=3, lengths=5)


def with_tickets(day):
    """Three passengers on one flight of 120 km, and one on two flights of the first two carriers, of 510 km."""
    legs, length = np.zeros(_bins.LEG_BINS, np.int64), np.zeros(_bins.LENGTH_BINS, np.int64)
    legs[[1, 2]], length[[2, 10]] = (3, 1), (3, 1)
    pairs = np.zeros((len(day.carriers),) * 2, np.int64)
    pairs[0, 1] = 1
    return replace(day, sold=SoldItineraries(legs, legs, length, pairs))


def oddly_named_day():
    day = busy_day()
    names = ("@SUM(1)", "</td><b>", *day.cities.name[2:])
    cities = replace(day.cities, name=names, title=names)
    return replace(day, name="<img src=x onerror=alert(1)>", carriers=ODD_NAMES, cities=cities)


def partnership_day():
    """From A to C takes X and then Y, who are no partners. Z flies back, on a pair without a fare."""
    flights = [
        ("X", "A", "B", 0, 60, 1000, 100_000),
        ("Y", "B", "C", 120, 180, 1000, 300_000),
        ("Z", "C", "A", 0, 60, 1000, 400_000),
    ]
    day = make_day(flights, {("A", "B"): 2, ("A", "C"): 1, ("C", "A"): 1}, partners=[])
    demand = replace(day.demand["table"], fare_cents=np.array([5000, 20_000, 0]))
    return replace(day, demand={"table": demand}, cities=replace(day.cities, title=("Austin", "Boise", "Carmel")))
