"""A small case for checking one backend against another on the user's own machine."""

import dataclasses
from collections.abc import Iterable

import numpy as np

from gpumcp._engines.contract import Job, Outcome
from gpumcp._scenario.problem import pose
from gpumcp._scenario.settings import COOPERATIONS, COSTS, Scenario


def sample_jobs() -> list[Job]:
    """Each cost once, on a synthetic day with so few seats that the reference needs only seconds."""
    from gpumcp._day.synthetic import synthetic_day  # Slow to import, and a run on the CPU does not come here.

    day = synthetic_day(size=0.02)
    flights = dataclasses.replace(day.flights, seats=day.flights.seats // 40)
    day = dataclasses.replace(day, flights=flights)
    scenarios = [Scenario(cooperation=level, cost=cost) for level, cost in zip(COOPERATIONS[::-1], COSTS, strict=True)]
    return [Job(pose(day, scenario), 2025, index, True) for index, scenario in enumerate(scenarios)]


def disagreement(found: Iterable[Outcome], expected: Iterable[Outcome]) -> str | None:
    """The first thing in which two runs of the same jobs differ."""
    outcomes = {outcome.job: outcome for outcome in found}
    for right in expected:
        where = f"{right.job.problem.scenario.cost} cost, realization {right.job.realization}"
        if right.job not in outcomes:
            return f"no outcome for {where}"
        for field in dataclasses.fields(right):
            one, other = getattr(outcomes[right.job], field.name), getattr(right, field.name)
            parts = zip(one, other, strict=True) if field.name == "itineraries" and other else [(one, other)]
            if field.name != "job" and not all(np.array_equal(*part) for part in parts):
                return f"{field.name}, {where}"
    return None
