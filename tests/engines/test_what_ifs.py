"""Horizons, what-ifs and revenue, on every backend."""

import dataclasses
import logging

import numpy as np
import pytest

import gpumcp
from gpumcp import _bins
from gpumcp._engines import rules
from gpumcp._engines.cpu.engine import CpuEngine
from gpumcp._engines.cuda.emulator import Emulator
from gpumcp._engines.layout.reading import progress
from gpumcp._engines.layout.state import RUNNING, State
from gpumcp._engines.reference import ReferenceEngine
from tests.engines.cases import each_cost, with_fares
from tests.engines.conftest import gpus, kernels
from tests.engines.outcomes import jobs_of, outcomes, paths
from tests.schedules import make_day

BACKENDS = {
    "reference": ReferenceEngine,
    "cpu": lambda: CpuEngine(1),
    "emulator": lambda: kernels([Emulator()]),
    "gpu": lambda: kernels(gpus()),
}
RNG = np.random.default_rng(7)
ROWS = [
    ("WXYZ"[k % 4], *RNG.choice(list("ABCDEF"), 2, replace=False), 7 * k, 7 * k + 50, k % 6, 1000 * (1 + k % 3))
    for k in range(90)
]
DEMAND = {(o, d): 1 + ord(o) * ord(d) % 7 for o in "ABCDEF" for d in "ABCDEF" if o != d}


def day_of(rows=ROWS, partners=(("W", "X"),)):
    return make_day(rows, DEMAND, partners, {"B": "A"})


@pytest.fixture(params=BACKENDS)
def backend(request):
    return BACKENDS[request.param]()


def booked(outcome):
    """Each booking's t, and its flights by their departures, which tell them apart in any day made of ROWS."""
    departure = outcome.job.problem.day.flights.departure
    return list(
        zip(outcome.itineraries.t.tolist(), (departure[list(path)].tolist() for path in paths(outcome)), strict=True)
    )


@pytest.mark.parametrize(("agents", "last"), [(1, 1), (64, 64), ("50%", 112), (10**12, 10**12)])
def test_a_horizon_gives_the_first_bookings_of_the_unbounded_run(backend, agents, last):
    whole = outcomes(backend, each_cost(day_of(), remove_carrier="Z"))
    for part, full in zip(
        outcomes(backend, each_cost(day_of(), remove_carrier="Z", agents=agents)), whole, strict=True
    ):
        assert part.job.problem.horizon == last
        assert booked(part) == [booking for booking in booked(full) if booking[0] <= last]
        expected = np.searchsorted(full.itineraries.t, np.minimum(_bins.T_GRID, last), side="right")
        np.testing.assert_array_equal(part.served, expected)


def test_progress_follows_the_horizon():
    states = State.rows(2, status=RUNNING, first_seats=100, seats_left=75, t=50, last_agent=[100, _bins.LAST_T])
    assert progress(states) == pytest.approx([0.5, 0.4])


@pytest.mark.parametrize(
    ("what_if", "by_hand"),
    [
        ({"add_partners": "X+Y+Z"}, day_of(partners=["WX", "XY", "XZ", "YZ"])),
        ({"add_partners": "W+Z/X+Y"}, day_of(partners=["WX", "WZ", "XY"])),
        ({"seat_scale": 2.5}, day_of([(*row[:5], (0, 3, 5, 8, 10, 13)[row[5]], row[6]) for row in ROWS])),
        ({"seat_scale": 0.3}, day_of([(*row[:5], (0, 1, 1, 1, 1, 2)[row[5]], row[6]) for row in ROWS])),
        ({"close_city": "B"}, day_of([row for row in ROWS if not {"A", "B"} & set(row[1:3])])),
        ({"remove_route": "D-B"}, day_of([row for row in ROWS if set(row[1:3]) != {"B", "D"}])),
    ],
)
def test_a_what_if_equals_the_day_edited_by_hand(backend, what_if, by_hand):
    plain, asked, edited = (
        [booked(outcome) for outcome in outcomes(backend, each_cost(day, cooperation="partial", **settings))]
        for day, settings in ((day_of(), {}), (day_of(), what_if), (by_hand, {}))
    )
    assert asked == edited != plain


def test_a_blend_equals_the_table_of_its_weights_and_keeps_the_fares(backend):
    tickets = with_fares(make_day(ROWS, {("A", "C"): 3, ("C", "D"): 1}), np.array([500, 0])).demand["table"]
    day = make_day(ROWS, {("A", "C"): 1, ("E", "F"): 7})
    day = dataclasses.replace(day, demand=day.demand | {"tickets": tickets})
    (blend,) = outcomes(backend, jobs_of(day, demand="0.75*tickets + 0.25*table"))
    by_hand = make_day(ROWS, {("A", "C"): 19 << 34, ("C", "D"): 6 << 34, ("E", "F"): 7 << 34})
    assert booked(blend) == booked(outcomes(backend, jobs_of(by_hand))[0])
    assert blend.revenue_cents.sum() == 500 * blend.pair_passengers[0] > 0


def test_a_fare_is_split_by_length_into_whole_cents(backend):
    flights = [("A", "X", "Y", 0, 60, 2, 100), ("B", "Y", "Z", 200, 260, 3, 200), ("C", "Z", "X", 0, 9, 1, 1)]
    day = with_fares(make_day(flights, {("X", "Z"): 1, ("Y", "X"): 1, ("Z", "X"): 1}), np.array([1000, 70, 5]))
    (outcome,) = outcomes(backend, jobs_of(day))
    assert outcome.revenue_cents.tolist() == [666, 1334, 5]
    assert outcome.pair_reachable.tolist() == [True, False, True]


def test_fare_shares_add_up_at_the_limits():
    shares = rules.fare_shares(2**31 - 1, [10**8] * 30_000)
    assert sum(shares) == 2**31 - 1
    assert max(shares) - min(shares) <= 2


def test_revenues_add_up_to_the_real_fares_paid(benchmark_day):
    (job,) = jobs_of(benchmark_day("demand_fares.csv.gz"), cooperation="partial", agents="67%")
    (outcome,) = outcomes(CpuEngine(1), [job._replace(itineraries=False, light=True)])
    assert outcome.revenue_cents.sum() == outcome.pair_passengers @ job.problem.demand.fare_cents > 10**10
    assert (outcome.revenue_cents > 0).all()
    assert len(outcome.use.slots) == 0


def planned(day, **settings):
    return gpumcp.run(day, realizations=1, backend="reference", progress=False, **settings)


@pytest.mark.parametrize(
    ("settings", "note"),
    [
        ({"add_partners": "X+Y", "cooperation": "none"}, "add_partners has no effect without cooperation"),
        ({"add_partners": "X+W"}, "partners already"),
        ({"remove_route": "A-G"}, "no flight joins those airports"),
    ],
)
def test_an_idle_what_if_gets_a_note(tmp_path, caplog, settings, note):
    with caplog.at_level(logging.WARNING, "gpumcp"):
        planned(day_of([*ROWS, ("W", "G", "F", 0, 9, 1, 1)]), output=tmp_path / "out.h5", agents=5, **settings)
    assert note in caplog.text


def test_a_day_without_partnerships_is_the_baseline_of_added_ones(tmp_path):
    day = dataclasses.replace(day_of(), partners=None)
    assert len(planned(day, output=tmp_path / "a.h5", cooperation="partial", add_partners="none,X+Y").scenarios) == 2


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"seat_scale": 300_000}, "1,500,000 seats on one flight is past the limit.*seat_scale"),
        ({"agents": "0.1%"}, "less than one agent"),
        ({"add_partners": "X+Q"}, "no carrier 'Q'"),
        ({"close_city": "Q"}, "no city with the airport 'Q'"),
        ({"remove_route": "A-Q"}, "no airport 'Q'"),
        ({"demand": "table + tickets"}, "no tickets demand"),
    ],
)
def test_a_what_if_that_does_not_fit_the_day_is_refused(tmp_path, settings, message):
    with pytest.raises(gpumcp.GpumcpError, match=message):
        planned(day_of(), output=tmp_path / "out.h5", **settings)


def test_several_days_and_light_tallies(tmp_path, cli):
    days = [tmp_path / name for name in ("a.h5", "b.h5", "c.h5")]
    fares = np.arange(len(day_of().demand["table"]))
    for day, path in zip((day_of(), with_fares(day_of(), fares), with_fares(day_of(), 2 * fares)), days, strict=True):
        gpumcp.save_day(day, path)
    options = ("-n", 1, "--seed", 1, "--backend", "reference", "--agents", "20%", "-o", tmp_path / "out.h5")
    assert cli("run", *days[:2], "--tallies", "light", *options)[0] == 0
    study = gpumcp.load_results(tmp_path / "out.h5").study
    assert (study.days, study.tallies) == (tuple(days[:2]), "light")
    assert "tallies (light against all)" in cli("run", *days[:2], "--resume", *options)[2]
    assert "fares (of the day" in cli("run", *days[::2], "--tallies", "light", "--resume", *options)[2]
    assert "is a study file" in cli("run", days[0], "study.toml", *options)[2]
