"""Running an engine, and comparing outcomes field by field."""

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
        for (name, ours), theirs in zip(_arrays_of(one).items(), _arrays_of(other).values(), strict=True):
            if not np.array_equal(ours, theirs):  # NumPy's assertion says more, but is far slower.
                where = f"{name}: {one.job.problem.scenario}, realization {one.job.realization}"
                np.testing.assert_array_equal(ours, theirs, err_msg=where, strict=True)


def _arrays_of(outcome):
    """The bookings come first, since a difference in them explains any other."""
    tallies = {name: value for name, value in vars(outcome).items() if name not in ("job", "itineraries")}
    return outcome.itineraries._asdict() | tallies
