"""The clock of a solve's time limit, with a watchdog that only notes its orders."""

from types import SimpleNamespace

import pytest

from spcli._utils import time_limit


@pytest.fixture
def world(monkeypatch):
    """`armed` holds the watchdog's seconds, or None."""
    world = SimpleNamespace(now=0.0, process=1, armed=None)
    watchdog = SimpleNamespace(
        dump_traceback_later=lambda seconds, **_: setattr(world, "armed", seconds),
        cancel_dump_traceback_later=lambda: setattr(world, "armed", None),
    )
    monkeypatch.setattr(time_limit, "faulthandler", watchdog)
    monkeypatch.setattr(time_limit, "time", SimpleNamespace(monotonic=lambda: world.now))
    monkeypatch.setattr(time_limit, "os", SimpleNamespace(getpid=lambda: world.process))
    monkeypatch.setattr(time_limit, "_nowhere", lambda: 0)
    return world


@pytest.fixture
def limit(world):
    limit = time_limit.TimeLimit()
    limit.start(10)
    return limit


def test_a_pause_keeps_the_time_that_was_left(world, limit):
    for left in (7, 4):
        world.now += 3
        with limit.paused():
            assert world.armed is None
            world.now += 100
        assert world.armed == left


def test_the_clock_waits_for_the_last_of_two_threads(world, limit):
    first, second = limit.paused(), limit.paused()
    first.__enter__()
    second.__enter__()
    first.__exit__(None, None, None)
    assert world.armed is None
    second.__exit__(None, None, None)
    assert world.armed == 10


def test_a_solve_that_ends_during_a_pause_leaves_no_watchdog(world, limit):
    with limit.paused():
        limit.cancel()
    assert world.armed is None


def test_a_forked_process_leaves_the_watchdog_alone(world, limit):
    world.process = 2
    with limit.paused():
        assert world.armed == 10
