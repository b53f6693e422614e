"""Running an engine, and comparing outcomes field by field."""

import dataclasses

import numpy as np

from gpumcp._engines.contract import Job
from gpumcp._engines.contract import outcomes_of as outcomes  # noqa: F401
from gpumcp._scenario.problem import pose
from gpumcp._scenario.settings import Scenario


def jobs_of(day, count=1, seed=1, **settings):
    problem = pose(day, Scenario(**settings))
    return [Job(problem, seed, realization, True) for realization in range(count)]


def paths(outcome):
    """Each booking's flights."""
    _, legs, flights = outcome.itineraries
    return [tuple(path.tolist()) for path in np.split(flights, np.cumsum(legs))[:-1]]


def assert_same(found, expected):
    for one, other in zip(found, expected, strict=True):
        where = f"{one.job.problem.scenario}, realization {one.job.realization}"
        assert paths(one) == paths(other), where
        np.testing.assert_array_equal(one.itineraries.t, other.itineraries.t, err_msg=where)
        for field in dataclasses.fields(one):
            if field.name not in ("job", "itineraries"):
                np.testing.assert_array_equal(
                    getattr(one, field.name), getattr(other, field.name), err_msg=f"{field.name}: {where}"
                )
