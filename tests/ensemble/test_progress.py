import logging
import sys

import pytest

from gpumcp._ensemble import progress


@pytest.fixture
def clock(monkeypatch):
    now = [0.0]
    monkeypatch.setattr(progress, "time", type("Clock", (), {"monotonic": staticmethod(lambda: now[0])}))
    return now


def test_plain_lines_are_periodic_and_leave_compiling_out_of_the_pace(clock, caplog):
    caplog.set_level(logging.INFO, "gpumcp")
    with progress.showing(True) as show:
        for second in range(41):
            clock[0] = second
            show(max(second - 30, 0), 100)
    assert len(caplog.messages) == 8
    assert caplog.messages[-1] == "10 of 100 realizations (10%), about 1 min 30 s left"


def test_the_live_line_gives_way_to_notes(clock, capsys, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    with progress.showing(True) as show:
        clock[0] = 2
        show(1, 4)
        line = "1 of 4 realizations (25%), about 6.0 s left"
        assert capsys.readouterr().err == f"{line}\r"
        logging.getLogger("gpumcp").warning("a note")
        assert capsys.readouterr().err.startswith(f"{' ' * len(line)}\r")
    assert not logging.getLogger("gpumcp").filters
