"""`recheck` values known coalitions again, and keeps nothing."""

import os
import time
from pathlib import Path

import pytest

from lazyrecip import Solver
from support.games import Recorded
from support.processes import lazyrecip, write

PLAYERS = [1, 2, 3]


def unseen(coalition):
    return float(os.environ["RATE"]) * sum(coalition)


@pytest.mark.parametrize("settings", [{}, {"key": "k"}, {"n_jobs": 2}])
def test_it_finds_a_change_that_the_cache_cannot_see_and_stores_nothing(settings, monkeypatch):
    monkeypatch.setenv("RATE", "1")
    Solver(unseen, PLAYERS, cache="cache", key=settings.get("key")).rewards()
    solver, file = (
        Solver(unseen, PLAYERS, cache="cache", **settings),
        Path("cache/lazyrecip.sqlite"),
    )
    before = file.read_bytes()
    monkeypatch.setenv("RATE", "1.000000000001")
    assert (solver.recheck().agrees, len(solver.recheck().checked)) == (True, 3)
    monkeypatch.setenv("RATE", "2")
    result = solver.recheck(count=99)
    assert (result.agrees, len(result.differences)) == (False, 7)
    assert result.differences[frozenset([2, 3])] == (5, 10)
    assert "{2, 3} was 5.0000, and is now 10.0000." in repr(result)
    assert file.read_bytes() == before
    assert solver.rewards().value == 6


@pytest.mark.slow
@pytest.mark.parametrize("cache", [None, "cache"])
def test_it_takes_the_cheapest_and_leaves_the_identity_as_it_was(cache):
    value = Recorded(lambda C: time.sleep(0 if len(C) == 3 else 0.1) or len(C))
    solver = Solver(value, PLAYERS, cache=cache)
    solver.rewards()
    assert solver.recheck(1).checked == (frozenset(PLAYERS),)
    assert (solver.rewards().calls, len(value.asked)) == (0, 8)


def test_with_nothing_to_check():
    assert "nothing was rechecked" in repr(Solver(sum, PLAYERS, cache="cache").recheck())
    assert not Path("cache").exists()
    with pytest.raises(ValueError, match="at least 1"):
        Solver(sum, PLAYERS).recheck(0)
    with pytest.raises(ValueError, match="Without a value function"):
        Solver(None, PLAYERS).recheck()


@pytest.mark.slow
def test_on_the_command_line(monkeypatch):
    write("game.py", "import os\ndef value(C): return int(os.environ['RATE']) * len(C)")
    command = ["run", "game.py:value", "--players", "a", "--json", "--recheck", 2]
    monkeypatch.setenv("RATE", "1")
    assert lazyrecip(*command).json["recheck"] == {
        "agrees": True,
        "checked": [["a"]],
        "differences": [],
    }
    monkeypatch.setenv("RATE", "2")
    failed = lazyrecip(*command, "--output", "paid.csv", code=1)
    assert failed.json["recheck"]["differences"] == [{"coalition": ["a"], "known": 1, "fresh": 2}]
    assert ("{a} was 1, and is now 2" in failed.stderr, Path("paid.csv").exists()) == (True, False)
