"""Checking one backend against another on the user's own machine."""

import dataclasses
from collections import Counter
from collections.abc import Sequence

import numpy as np

from gpumcp._engines.contract import Delivery, Job, Outcome
from gpumcp._scenario.problem import Problem, pose
from gpumcp._scenario.settings import COOPERATIONS, COSTS, Scenario


def sample_jobs() -> list[Job]:
    """Each cost once, on a synthetic day with so few seats that the reference needs only seconds."""
    from gpumcp._day.synthetic import synthetic_day  # Slow to import, and a run on the CPU does not come here.

    day = synthetic_day(size=0.02)
    flights = dataclasses.replace(day.flights, seats=day.flights.seats // 40)
    day = dataclasses.replace(day, flights=flights)
    scenarios = [Scenario(cooperation=level, cost=cost) for level, cost in zip(COOPERATIONS[::-1], COSTS, strict=True)]
    return [Job(pose(day, scenario), 2025, index, True) for index, scenario in enumerate(scenarios)]


def trial_jobs() -> list[Job]:
    """The sample, and two realizations without itineraries, whose use of connections a device sums."""
    jobs = sample_jobs()
    return jobs + [jobs[0]._replace(realization=len(jobs) + more, itineraries=False) for more in range(2)]


def disagreement(found: Sequence[Delivery], expected: Sequence[Delivery]) -> str | None:
    """The first thing in which two runs of the same jobs differ."""
    outcomes = {outcome.job: outcome for delivery in found for outcome in delivery.outcomes}
    for right in (outcome for delivery in expected for outcome in delivery.outcomes):
        if cause := difference(outcomes[right.job], right):
            return cause
    return None if _summed_use(found) == _summed_use(expected) else "the use of connections"


def difference(found: Outcome, expected: Outcome) -> str | None:
    """The first field in which two outcomes of a job differ."""
    for field in dataclasses.fields(expected):
        one, other = getattr(found, field.name), getattr(expected, field.name)
        if field.name == "job" or (field.name == "use" and one is None):
            continue
        parts = zip(one, other, strict=True) if isinstance(other, tuple) else [(one, other)]
        if not all(np.array_equal(*part) for part in parts):
            return f"{field.name}, {expected.job.problem.scenario.cost} cost, realization {expected.job.realization}"
    return None


def _summed_use(deliveries: Sequence[Delivery]) -> Counter[tuple[Problem, int]]:
    total: Counter[tuple[Problem, int]] = Counter()
    for delivery in deliveries:
        for use in delivery.uses():
            for slot, passengers in zip(use.slots.tolist(), use.passengers.tolist(), strict=True):
                total[delivery.outcomes[0].job.problem, slot] += passengers
    return total
