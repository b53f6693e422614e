"""Upper bounds on the host memory that a job takes outside its state, in bytes."""

import numpy as np

from gpumcp._engines.contract import Job


def log_bytes(job: Job) -> int:
    """For the itineraries of one realization: at most a t and a flight for each seat."""
    return 16 * int(job.problem.day.flights.seats.sum(dtype=np.int64)) if job.itineraries else 0


def tally_bytes(job: Job) -> int:
    """For the sums of its scenario, while those are of few realizations."""
    problem = job.problem
    return (0 if job.light else 2 * problem.network.slots) + 8 * (len(problem.demand) + len(problem.day.flights))
