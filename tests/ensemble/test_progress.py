import logging
import sys
from types import SimpleNamespace

import pytest

import gpumcp
from gpumcp._engines.compiling import compiling
from gpumcp._engines.cpu.engine import CpuEngine
from gpumcp._ensemble import progress
from tests.schedules import random_day


@pytest.fixture
def clock(monkeypatch, caplog):
    """Progress reads the time from `clock.now`."""
    caplog.set_level(logging.INFO, "gpumcp")
    clock = SimpleNamespace(now=0.0)
    monkeypatch.setattr(progress, "time", SimpleNamespace(monotonic=lambda: clock.now))
    return clock


def test_plain_lines_say_what_the_run_waits_for_and_leave_that_out_of_the_pace(clock, caplog):
    with progress.showing(True) as show:

        def wait(seconds, done, pace=0):
            for second in range(1, seconds + 1):
                clock.now += 1
                show(done + pace * second, 100)

        with compiling():
            wait(10, done=0)
        wait(5, done=0)
        wait(5, done=0, pace=1)
        with compiling():
            wait(5, done=5)
            wait(5, done=5, pace=1)
    assert caplog.messages == [
        "Compiling, 5.0 s so far",
        "Compiling, 10 s so far",
        "Starting, 15 s so far",
        "5 of 100 realizations (5%), about 1 min 35 s left",
        "Compiling, after 5 of 100 realizations",
        "10 of 100 realizations (10%), about 1 min 30 s left",
    ]


def test_the_live_line_gives_way_to_notes(clock, capsys, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    filters = list(logging.getLogger("gpumcp").filters)
    with progress.showing(True) as show:
        clock.now = 1
        with compiling():
            show(0, 4)
        assert capsys.readouterr().err == "Compiling, 1.0 s so far\r"
        clock.now = 3
        show(1, 4)
        line = "1 of 4 realizations (25%), about 6.0 s left"
        assert capsys.readouterr().err == f"{line}\r"
        logging.getLogger("gpumcp").warning("a note")
        assert capsys.readouterr().err.startswith(f"{' ' * len(line)}\r")
    assert logging.getLogger("gpumcp").filters == filters


@pytest.fixture
def errors_of(clock, caplog, monkeypatch, tmp_path):
    """errors_of(command, seconds, **keywords) gives each shown time left over the true one, from the first tenth on.

    A realization takes `seconds(scenario)` on the clock.
    """

    def errors(command, seconds, **keywords):
        def run(jobs, tick):
            for delivery in CpuEngine(1).run(jobs, lambda _: None):
                for quarter in range(1, 5):
                    clock.now += seconds(delivery.outcomes[0].job.problem.scenario) / 4
                    tick(quarter / 4)
                yield delivery

        shown = []
        monkeypatch.setattr("gpumcp._ensemble.run.open_engine", lambda *_, **__: SimpleNamespace(run=run))
        monkeypatch.setattr(progress, "duration", lambda left: shown.append((clock.now, left)) or "")
        command(random_day(1), seed=1, output=tmp_path / "results.h5", **keywords)
        return [left / (clock.now - at) for at, left in shown if clock.now / 10 <= at < clock.now]

    return errors


@pytest.mark.parametrize("costs", ["length,duration,seats", "seats,length,duration", "length,seats"])
@pytest.mark.parametrize("slowness", [2.5, 6])
def test_the_time_left_is_within_a_factor_of_two_in_a_sweep_of_costs(errors_of, costs, slowness):
    seconds = {"length": 10, "duration": 8, "seats": 10 * slowness}
    errors = errors_of(gpumcp.run, lambda scenario: seconds[scenario.cost], cost=costs, realizations=8)
    assert len(errors) > 10
    assert 0.5 < min(errors) <= max(errors) < 2
    assert errors[-1] == pytest.approx(1, abs=0.25)


def test_the_time_left_allows_for_horizons_and_seats(errors_of):
    def seconds(scenario):
        return 3 if scenario.agents else 10 * scenario.seat_scale

    errors = errors_of(gpumcp.run, seconds, agents="5%,none", seat_scale=[1, 8], realizations=8)
    assert 0.5 < min(errors) <= max(errors) < 2


@pytest.mark.parametrize("greedy", [0, 2])
def test_the_time_left_of_a_ranking_includes_its_later_stages(errors_of, greedy):
    errors = errors_of(gpumcp.rank, lambda _: 10, by="airport", top=2, greedy=greedy)
    assert 0.5 < min(errors) <= max(errors) < 2
