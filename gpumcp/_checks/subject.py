"""The jobs that a check or a benchmark runs."""

from collections.abc import Sequence
from typing import Any

from gpumcp._day.day import Day
from gpumcp._day.store import load_day
from gpumcp._engines.contract import Job
from gpumcp._output import StrPath
from gpumcp._scenario.problem import Problem, pose
from gpumcp._scenario.settings import Scenario

SEED = 1


def problems_on(day: Day | StrPath, costs: Sequence[str], demand: str | None, **settings: Any) -> list[Problem]:
    """One for each cost. Unless one is named, the demand is the day's first kind."""
    loaded = day if isinstance(day, Day) else load_day(day)
    demand = demand or next(iter(loaded.demand_kinds), None)
    return [pose(loaded, Scenario(cost=cost, demand=demand, **settings)) for cost in costs]


def first_jobs(problem: Problem, count: int) -> list[Job]:
    return [Job(problem, SEED, realization) for realization in range(count)]
