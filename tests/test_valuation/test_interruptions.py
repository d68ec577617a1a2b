"""Kills, Ctrl-C and rival runs, with real processes."""

import os
import random
import signal
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from lazyrecip import Solver
from support.games import additive_rewards
from support.processes import finish, is_running, lines_of, python, start, wait_until, write

SCRIPT = """
    import os, signal, sys, time
    from lazyrecip import Solver

    # As in a terminal, even if a shell started the tests in the background with Ctrl-C ignored.
    signal.signal(signal.SIGINT, signal.default_int_handler)

    def value(coalition):
        with open("started", "a") as log:
            print(os.getpid(), *coalition, file=log)
        while len(coalition) > 2 and os.path.exists("hold"):
            time.sleep(0.01)
        time.sleep(0.002)
        return sum(coalition)

    players, jobs = map(int, sys.argv[1:])
    print(Solver(value, range(1, players + 1), cache="cache", n_jobs=jobs).rewards().to_json())
"""


@pytest.fixture
def script():
    return write("run.py", SCRIPT)


def started():
    return [tuple(map(int, line.split()[1:])) for line in lines_of("started")]


def workers():
    return {int(line.split()[0]) for line in lines_of("started")}


def assert_right(done, players):
    expected = additive_rewards({str(i): i for i in range(1, players + 1)})
    assert done.json["rewards"] == expected


def wait_until_held(jobs):
    wait_until(lambda: sum(len(coalition) > 2 for coalition in started()) == jobs)


@pytest.mark.parametrize("jobs", [1, 2])
@pytest.mark.slow
def test_each_kill_repeats_at_most_one_valuation_for_each_worker(script, jobs):
    rng = random.Random(jobs)
    for kills in range(1, 6):
        moment = len(started()) + rng.randint(1, 30)
        process = start(script, 8, jobs)
        wait_until(lambda moment=moment: len(started()) >= moment)
        time.sleep(rng.random() / 200)
        process.kill()
        finish(process, -signal.SIGKILL)
        assert len(started()) - len(set(started())) <= (kills - 1) * jobs
    assert_right(python(script, 8, jobs), 8)
    assert 255 <= len(started()) <= 255 + 5 * jobs


@pytest.mark.slow
def test_no_worker_outlives_its_parent(script):
    Path("hold").touch()
    process = start(script, 5, 2)
    wait_until_held(2)
    assert len(workers() - {process.pid}) == 2
    process.kill()
    wait_until(lambda: not any(map(is_running, workers())))
    finish(process, -signal.SIGKILL)


@pytest.mark.slow
@pytest.mark.parametrize("jobs", [1, 2])
def test_ctrl_c_stops_running_valuations_and_says_what_is_saved(script, jobs):
    Path("hold").touch()
    process = start(script, 5, jobs)
    wait_until_held(jobs)
    os.killpg(process.pid, signal.SIGINT)
    stderr = finish(process, -signal.SIGINT).stderr
    saved = len(started()) - jobs
    assert f"{saved} valuations ({saved} from this query). Run again to resume." in stderr
    assert stderr.count("KeyboardInterrupt") == 1
    wait_until(lambda: not any(map(is_running, workers())))
    Path("hold").unlink()
    assert python(script, 5, jobs).json["reused"] == saved


@pytest.mark.slow
def test_processes_on_one_cache_value_no_coalition_twice(script):
    for process in [start(script, 8, jobs) for jobs in (1, 1, 2)]:
        assert_right(finish(process), 8)
    assert (len(started()), len(set(started()))) == (255, 255)


@pytest.mark.slow
def test_a_run_says_that_it_waits_and_takes_over_from_a_killed_one(script):
    Path("hold").touch()
    first = start(script, 3, 1)
    wait_until_held(1)
    second = start(script, 3, 1)
    assert "Waiting for another run on the same cache" in second.stderr.readline()
    first.kill()
    finish(first, -signal.SIGKILL)
    Path("hold").unlink()
    assert_right(finish(second), 3)
    assert Counter(started()).most_common(2)[1][1] == 1


@pytest.mark.parametrize("share_solver", [False, True])
def test_threads_on_one_cache_value_no_coalition_twice(share_solver):
    asked, together = [], threading.Barrier(4)

    def value(coalition):
        asked.append(coalition)
        time.sleep(0.002)
        return sum(coalition)

    def new_solver():
        return Solver(value, range(6), cache="cache")

    def query(solver):
        together.wait()
        return solver.rewards()

    solvers = [new_solver()] * 4 if share_solver else [new_solver() for _ in range(4)]
    with ThreadPoolExecutor(4) as threads:
        results = list(threads.map(query, solvers))
    assert results == [additive_rewards({i: i for i in range(6)})] * 4
    assert len(asked) == sum(rewards.calls for rewards in results) == 63


def test_a_forked_child_that_outlives_a_killed_run_keeps_no_claim():
    script = write(
        "forks.py",
        """
        import os, signal, time
        from lazyrecip import Solver

        def value(coalition):
            if os.fork() == 0:
                os.closerange(0, 3)
                time.sleep(100)
                os._exit(0)
            os.kill(os.getpid(), signal.SIGKILL)

        Solver(value, ["a"], cache="cache", key="k").rewards()
        """,
    )
    process = start(script)
    finish(process, -signal.SIGKILL)
    assert Solver(len, ["a"], cache="cache", key="k").rewards() == {"a": 1}
    os.killpg(process.pid, signal.SIGKILL)  # raises unless the child was still there
