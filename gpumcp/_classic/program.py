"""One realization from the published program's three files, written in its output format."""

import logging
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from gpumcp._arguments import whole_number
from gpumcp._day.classic import read_classic
from gpumcp._engines.backends import open_engine
from gpumcp._engines.contract import Job, Outcome, outcomes_of
from gpumcp._ensemble.progress import showing
from gpumcp._errors import GpumcpError
from gpumcp._output import StrPath, check_outputs, replacing
from gpumcp._scenario.problem import pose
from gpumcp._scenario.settings import COSTS, Scenario
from gpumcp._study.study import fresh_seed

_LINES_AT_ONCE = 1 << 16


def classic(
    demand: StrPath,
    flights: StrPath,
    fcn: StrPath,
    output: StrPath,
    cost: int | str,
    *,
    seed: int | None = None,
    force: bool = False,
) -> int:
    """Run one realization on the published program's files, and write its output in that program's format.

    The bookings are those of realization 0 of ``run``, with this seed, on a day prepared from the same files.

    Parameters
    ----------
    demand : str or path
        A file whose lines are an origin city, a destination city and a weight.
    flights : str or path
        A file whose lines are a flight's id, its origin and destination cities, its departure and arrival in Unix
        seconds, its minutes, its seats and its km.
    fcn : str or path
        The flight connection network: a file whose lines are the ids of a flight and of one that connects from it.
    output : str or path
        The file to write. Each served agent gets a line with the agents served so far, the agents drawn so far, the
        share of seats left, the itinerary's km, minutes and cost in seats, its number of flights, and their ids
        from the last to the first.
    cost : {1, 2, 3, "length", "duration", "seats"}
        What agents minimize. The numbers are the published program's for these three names.
    seed : int, optional
        From 0 to 2**64 - 1. By default a fresh one is drawn.
    force : bool, default False
        Whether to replace an output that exists.

    Returns
    -------
    int
        The seed, with which the realization can be repeated.

    Raises
    ------
    GpumcpError
        If an argument is wrong, a line cannot be read, the connections hold a cycle, or the output exists.

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("demand.txt").write_text("1 2 5")
    >>> _ = Path("flights.txt").write_text("7 1 2 0 3600 60 2 500")
    >>> Path("fcn.txt").touch()
    >>> gpumcp.classic("demand.txt", "flights.txt", "fcn.txt", "bookings.txt", "length", seed=1)
    1
    >>> print(Path("bookings.txt").read_text())
    1 1 0.5  500 60 0.5  1 7
    2 2 0    500 60 1    1 7
    """
    names = {str(number): name for number, name in enumerate(COSTS, start=1)} | {name: name for name in COSTS}
    if str(cost) not in names:
        raise GpumcpError(f"Unknown cost {cost!r}. Give 1 (length), 2 (duration) or 3 (seats).")
    if seed is not None:
        whole_number("seed", seed, 0, 2**64 - 1)
    check_outputs([Path(output)], (demand, flights, fcn), force=force)
    problem = pose(read_classic(demand, flights, fcn), Scenario(cost=names[str(cost)]))
    seed = fresh_seed() if seed is None else seed
    engine = open_engine("cpu", jobs=1, devices=None, realizations=1)
    with showing(True) as show:
        (outcome,) = outcomes_of(engine, [Job(problem, int(seed), 0, itineraries=True)], lambda done: show(done, 1))
    with replacing(output) as draft, draft.open("w", encoding="ascii", newline="\n") as file:
        file.writelines(_lines(outcome))
    logging.getLogger("gpumcp").info("Wrote %s: %s agents served", output, f"{outcome.served[-1]:,}")
    return int(seed)


def _lines(outcome: Outcome) -> Iterator[str]:
    """The output, spaced and rounded as the published program's is. Only t differs: it keeps all its digits."""
    day = outcome.job.problem.day
    assert outcome.itineraries
    assert day.edges
    t, legs, flown = outcome.itineraries
    if not len(t):
        return
    flights, ends = day.flights, np.cumsum(legs)
    starts = ends - legs
    by_flight = np.argsort(flown, kind="stable")
    earlier = np.empty(len(flown), dtype=np.int64)  # passengers who were on the flight before this one
    earlier[by_flight] = np.arange(len(flown)) - np.searchsorted(flown[by_flight], flown[by_flight])
    columns = (
        np.arange(1, len(t) + 1),
        t,
        1 - ends / flights.seats.sum(dtype=np.int64),
        np.add.reduceat(flights.length_m[flown], starts) / 1000,
        flights.arrival[flown[ends - 1]] - flights.departure[flown[starts]],
        np.add.reduceat(1 / (flights.seats[flown] - earlier), starts),
        legs,
    )
    ids = np.array(list(map(str, day.edges.flight_id.tolist())), dtype=object)
    for at in range(0, len(t), _LINES_AT_ONCE):
        part = slice(at, at + _LINES_AT_ONCE)
        named = ids[flown[starts[at] : ends[part][-1]]].tolist()
        for served, agent, left, km, minutes, cost, count, end in zip(
            *(column[part].tolist() for column in (*columns, ends - starts[at])), strict=True
        ):
            path = " ".join(reversed(named[end - count : end]))
            yield f"{served} {agent} {left:g}\t{km:g} {minutes} {cost:g}\t{count} {path}\n"
