"""Upper bounds on the host memory that a job takes, in bytes."""

from collections.abc import Iterable

import numpy as np

from gpumcp._day.day import Day
from gpumcp._engines.contract import Job
from gpumcp._memory import require_memory
from gpumcp._scenario.passengers import classes_of
from gpumcp._scenario.settings import Scenario


def require_room_for_layers(day: Day, scenarios: Iterable[Scenario]) -> None:
    """Refuse, before any work, classes whose bounds would not fit in memory for even one realization."""
    layers = max(_layers(day, scenario) for scenario in scenarios)
    if layers > 1:
        require_memory(
            layers * 2 * len(day.flights) * (len(day.cities.name) + 32),
            f"{layers:,} layers of bounds (one for each distinct cost, times the changes allowed plus one)",
            "Lower `--max-changes` or leave it out, or let more classes share a cost.",
        )


def _layers(day: Day, scenario: Scenario) -> int:
    """A cap on changes counts as none if the schedule is too short for anyone to reach it."""
    minutes = int(day.flights.arrival.max() - day.flights.departure.min())
    possible = minutes // (scenario.delta + 1) if day.edges is None else len(day.flights)
    layers: dict[tuple[str, bool], int] = {}
    for each in classes_of(scenario):
        capped = each.max_changes is not None and each.max_changes < possible
        layers[each.cost, capped] = max(layers.get((each.cost, capped), 1), each.max_changes + 1 if capped else 1)
    return sum(layers.values())


def log_bytes(job: Job) -> int:
    """For the itineraries of one realization: at most a t and a flight for each seat."""
    return 16 * int(job.problem.day.flights.seats.sum(dtype=np.int64)) if job.itineraries else 0


def tally_bytes(job: Job) -> int:
    """For the sums of its scenario, while those are of few realizations."""
    problem = job.problem
    return (0 if job.light else 2 * problem.network.slots) + 8 * (len(problem.demand) + len(problem.day.flights))
