"""Reading a realization's progress and outcome from its state."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from gpumcp._arrays import Array
from gpumcp._engines import rules
from gpumcp._engines.contract import Itineraries, Job, Outcome, Use, reachable_fields
from gpumcp._engines.layout.state import CLASS_SHIFT, NEW, StateLayout


def read_outcome(layout: StateLayout, job: Job, memory: Array, log: Sequence[Array], use: Use | None) -> Outcome:
    """From a state that has stopped. Its bytes are needed up to the start of `log`."""
    state = layout.block.scalars(memory)
    if state["t"] > state["last_agent"] and not job.problem.horizon:
        raise rules.t_overflow()

    def counts(name: str) -> Array:
        return layout.block.array(memory, name).astype(np.int64)

    flights = job.problem.day.flights
    passengers = job.problem.seats(job.seed, job.realization).astype(np.int64) - counts("seats")[: len(flights)]
    totals = layout.block.array(memory, "totals").copy()
    curves = counts("curves").reshape(-1, 2 + len(totals)).T.copy()
    by_class = layout.block.array(memory, "requests")["passengers"].reshape(-1, len(totals)).T
    itineraries, classes = _bookings(np.concatenate([np.zeros(0, np.int64), *log])) if job.itineraries else (None, None)
    return Outcome(
        job=job,
        digest=int(state["digest"]),
        last_t=int(state["last_t"]),
        total_length_m=int(totals["length"].sum()),
        total_duration_min=int(totals["duration"].sum()),
        served=curves[2:].sum(axis=0),
        seats_left=curves[0],
        flights_left=curves[1],
        legs=counts("legs"),
        carriers=counts("carriers"),
        length=counts("length"),
        duration=counts("duration"),
        carrier_pairs=counts("carrier_pairs").reshape(len(job.problem.day.carriers), -1),
        class_served=curves[2:],
        class_legs=totals["legs"],
        class_length_m=totals["length"],
        class_duration_min=totals["duration"],
        revenue_cents=counts("revenue"),
        pair_passengers=sum(by_class[1:], by_class[0].astype(np.int64)),
        flight_passengers=passengers,
        use=use,
        itineraries=itineraries,
        booking_classes=classes if len(totals) > 1 else None,
        **reachable_fields(job.problem, layout.block.array(memory, "reachable") != 0),
    )


def progress(states: Any) -> Any:
    """The share of the work that is done, judged by the seats or by the horizon; in one state or in each of several."""
    taken = 1 - states["seats_left"] / np.maximum(states["first_seats"], 1)
    by_seats = 2 * taken / (1 + taken)  # The first seats take the longest to fill.
    return np.clip(states["t"] / np.maximum(states["last_agent"], 1), by_seats, 1) * (states["status"] != NEW)


def _bookings(log: Array) -> tuple[Itineraries, Array]:
    """With the class of each."""
    starts = np.flatnonzero(log < 0)
    counts = np.diff(starts, append=len(log)) - 1
    itineraries = Itineraries(-log[starts], counts.astype(np.int32), log[log >= 0].astype(np.int32))
    return itineraries, (log[starts + 1] >> CLASS_SHIFT).astype(np.uint8)
