import io
import sys
import time

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ispvalue.core import parallel, progress
from ispvalue.core.parallel import Workers


@given(st.integers(0, 3000), st.integers(1, 500), st.integers(1, 3), st.booleans())
def test_pieces_cover_the_items_in_order(count, largest, threads, shown):
    pieces = Workers(threads, shown).map(list, range(count), largest, "test")
    assert [item for piece in pieces for item in piece] == list(range(count))
    assert 1 <= len(pieces) <= max(count, 1)
    assert max(map(len, pieces)) <= largest


def lines_of(monkeypatch, capsys, seconds, pieces=1000):
    """Of a run on a clock that only the work moves: each with the time at which it came."""
    now, lines = 0.0, []
    monkeypatch.setattr(progress, "time", type("Clock", (), {"monotonic": lambda: now}))
    shown = progress.Progress(pieces, "test", threads=2)
    for _ in range(pieces):
        now += seconds / pieces
        shown.advance(1, 2 * seconds / pieces)
        lines += [(round(now), line) for line in capsys.readouterr().err.splitlines()]
    return lines


def test_redirected_output_gets_an_early_forecast_and_few_lines(monkeypatch, capsys):
    assert lines_of(monkeypatch, capsys, 25) == []
    first = "Done 4 of 1,000 tests; about 10 min to go at this pace."
    assert lines_of(monkeypatch, capsys, 600)[0] == (2, first)
    assert lines_of(monkeypatch, capsys, 61)[0][0] == 2
    assert 20 < len(lines_of(monkeypatch, capsys, 86_400)) < 100


def test_compiling_is_no_part_of_the_pace(monkeypatch):
    def work(piece):
        clock["now"] += len(piece) + 500 * (piece[0] == 0)
        clock["compiling"] = 500

    clock, forecasts = {"now": 0, "compiling": 0}, []
    monkeypatch.setattr(parallel, "time", type("Clock", (), {"monotonic": lambda: clock["now"]}))
    monkeypatch.setattr(parallel, "seconds_compiling", lambda: clock["compiling"])
    Workers(1, True, forecasts.append).map(work, range(1280), 1000, "test")
    assert forecasts == [pytest.approx(1270)]


def test_a_terminal_gets_a_bar(monkeypatch):
    terminal = type("Terminal", (io.StringIO,), {"isatty": lambda self: True})()
    monkeypatch.setattr(sys, "stderr", terminal)
    Workers(1, True).map(lambda piece: time.sleep(0.3), range(3), 1, "test")
    assert "2 of 3 tests; about" in terminal.getvalue()
    assert "\r" in terminal.getvalue()
