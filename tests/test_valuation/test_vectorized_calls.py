"""Vectorized calls with a cache, on workers, and when they are stopped."""

import os
import signal
import time
from pathlib import Path

import joblib
import numpy as np
import pytest

from lazyrecip import IdentityChangedWarning, InputChangedWarning, Solver, ValuationError
from lazyrecip._cache.database import Database
from lazyrecip._valuation.vectorized_calls import Batching
from support.processes import finish, lines_of, python, start, wait_until, write


def rising(matrix):
    return np.sqrt(matrix @ np.arange(1, matrix.shape[1] + 1))


def solver(value=rising, players=range(9), **options):
    return Solver(value, players, vectorized=True, **options)


def test_a_batch_is_one_commit_and_is_never_valued_again(monkeypatch):
    commits, put = [], Database.put

    def counting(database, rows):
        commits.append(sum(row.space.startswith("values:") for row in rows))
        put(database, rows)

    monkeypatch.setattr(Database, "put", counting)
    first = solver(cache="cache", batch_size=200).rewards()
    assert list(filter(None, commits)) == [200, 200, 111]
    again = solver(cache="cache").rewards()
    assert (dict(again), again.calls) == (dict(first), 0)
    assert solver(cache="cache").rewards([1, 2]).calls == 0


@pytest.mark.parametrize("players", [["b", "a"], ["a", "b", "c"]])
def test_other_columns_are_another_game(players):
    def value(matrix):
        return rising(matrix) / matrix.shape[1]

    solver(value, ["a", "b"], cache="cache").rewards()
    with pytest.warns(IdentityChangedWarning, match="the players or their order"):
        rewards = solver(value, players, cache="cache").rewards()
    assert dict(rewards) == dict(solver(value, players).rewards())


def test_a_key_shares_values_with_a_plain_function():
    Solver(len, range(3), cache="cache", key="k").rewards()
    rewards = solver(players=range(3), cache="cache", key="k").rewards()
    assert (rewards.calls, repr(rewards.value)) == (0, "3")


def test_a_file_that_was_read_revalues_when_it_changes():
    def value(matrix):
        return matrix.sum(1) * float(Path("rate").read_text())

    Path("rate").write_text("1")
    solver(value, range(3), cache="cache").rewards()
    Path("rate").write_text("10")
    with pytest.warns(InputChangedWarning, match="rate"):
        assert solver(value, range(3), cache="cache").rewards().value == 30


def test_a_declared_file_revalues_only_its_owners_coalitions():
    files = {player: write(f"{player}.csv", "1") for player in "abc"}
    solver(players=files, cache="cache", depends=files).rewards()
    write("b.csv", "22")
    with pytest.warns(InputChangedWarning, match=r"b\.csv"):
        assert solver(players=files, cache="cache", depends=files).rewards().calls == 4


def test_batches_grow_while_calls_are_quick_and_shrink_when_they_are_slow():
    batching, sizes = Batching((), None, None), []
    for seconds in (0.01, 0.01, 0.01, 0.01, 8, 1e4):
        batching.note_pace(batching.size, seconds)
        sizes.append(batching.size)
    assert sizes == [1024, 16384, 65536, 65536, 16384, 64]


def test_the_progress_bar_counts_coalitions(capfd):
    solver(progress=True).rewards()
    assert "511/511" in capfd.readouterr().err


@pytest.mark.parametrize("backend", ["threading", pytest.param("loky", marks=pytest.mark.slow)])
def test_workers_give_the_same_rewards(backend):
    with joblib.parallel_config(backend):
        rewards = solver(cache="cache", n_jobs=2).rewards()
    assert (dict(rewards), rewards.calls) == (dict(solver().rewards()), 511)


@pytest.mark.slow
def test_every_worker_gets_a_share():
    game = solver(
        lambda matrix: [os.getpid()] * len(matrix), range(6), n_jobs=2, on_decrease="keep"
    )
    assert len({rewards.value for C, rewards in game.table().items() if C} - {os.getpid()}) == 2


@pytest.mark.slow
def test_a_timeout_is_for_one_call():
    with pytest.raises(ValuationError, match=r"and 63 more coalitions, .* timeout of 0\.2 s"):
        solver(lambda matrix: time.sleep(60), timeout=0.2).rewards()


SCRIPT = """
    import os, sys, time
    import numpy as np
    from lazyrecip import Solver

    def value(matrix):
        with open("log", "a") as log:
            log.writelines(f"{mask}\\n" for mask in matrix @ 2 ** np.arange(10))
        time.sleep(0.1)
        return np.sqrt(matrix @ np.arange(1, 11))

    game = Solver(value, range(10), vectorized=True, batch_size=50, cache="cache", key="k")
    print(game.rewards().to_json())
"""


@pytest.mark.slow
@pytest.mark.parametrize("stop", [signal.SIGKILL, signal.SIGINT])
def test_a_stop_loses_one_batch_at_most(stop):
    process = start(write("game.py", SCRIPT))
    wait_until(lambda: len(lines_of("log")) >= 200)
    process.send_signal(stop)
    finish(process, -stop)
    result = python("game.py").json
    assert result["reused"] >= 150
    assert result["reused"] % 50 == 0
    assert len(lines_of("log")) <= 1023 + 50
    assert list(result["rewards"].values()) == list(solver(players=range(10)).rewards().values())


@pytest.mark.slow
def test_rival_runs_value_nothing_twice():
    script = write("game.py", SCRIPT)
    results = [finish(process).json for process in [start(script) for _ in range(3)]]
    assert sorted(map(int, lines_of("log"))) == list(range(1, 1024))
    assert results[0]["rewards"] == results[1]["rewards"] == results[2]["rewards"]
