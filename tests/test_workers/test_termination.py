"""SIGTERM acts like Ctrl-C, and nothing outlives a run."""

import os
import signal
import time
from contextlib import suppress
from pathlib import Path

import pytest

from lazyrecip import Solver
from support.processes import finish, is_running, lines_of, python, start, wait_until, write

GAME = """
    import os, subprocess, sys, joblib
    from lazyrecip import Solver

    def value(coalition):
        if len(coalition) > 1:
            sleeper = subprocess.Popen(["sh", "-c", "sleep 100 & echo $$ $! $PPID >> pids; wait"])
            if sys.argv[-1] == "native":
                sum(range(10**12))
            sleeper.wait()
        return len(coalition)

    if __name__ == "__main__":
        with joblib.parallel_config(sys.argv[1]):
            Solver(value, ["a", "b"], cache="cache", key="k", n_jobs=int(sys.argv[2])).rewards()
"""
COMMAND = ["-m", "lazyrecip", "run", "game.py:value", "--players=a,b", "--cache=cache", "--key=k"]


def at_work(*arguments):
    Path("temporary").mkdir()
    write("game.py", GAME)
    process = start(*arguments, TMPDIR=str(Path("temporary").absolute()))
    saved = Solver(len, ["a", "b"], cache="cache", key="k")
    wait_until(lambda: lines_of("pids") and saved.plan().cached == 2)
    time.sleep(0.5)  # the run counts a value only after it has saved it
    return process, list(map(int, lines_of("pids")[0].split()))


@pytest.mark.parametrize(
    ("arguments", "to_all"),
    [
        (["game.py", "loky", 1], False),
        (["game.py", "loky", 2, "native"], False),
        (["game.py", "loky", 2], True),
        (["game.py", "threading", 2], False),
        (["game.py", "multiprocessing", 2], False),
        (COMMAND, False),
    ],
)
@pytest.mark.slow
def test_sigterm_says_what_is_saved_and_leaves_nothing(arguments, to_all):
    process, others = at_work(*arguments)
    for pid in [process.pid, *(others if to_all else ())]:
        with suppress(ProcessLookupError):
            os.kill(pid, signal.SIGTERM)
    stderr = finish(process, 143).stderr
    assert "2 valuations (2 from this query). Run again to resume." in stderr
    assert "Traceback" not in stderr
    wait_until(lambda: not any(map(is_running, others)), seconds=20)
    assert not list(Path("temporary").iterdir())


@pytest.mark.slow
def test_nor_does_native_code_on_a_worker_outlive_kill_9():
    process, others = at_work("game.py", "loky", 2, "native")
    process.kill()
    finish(process, -signal.SIGKILL)
    wait_until(lambda: not any(map(is_running, others)), seconds=20)


@pytest.mark.slow
def test_the_hosts_handler_stays_and_none_is_left_behind():
    script = """
        import multiprocessing, os, signal, time
        from lazyrecip import Solver

        def stops_a_fork(coalition):
            fork = multiprocessing.get_context("fork").Process(target=time.sleep, args=[100])
            fork.start()
            time.sleep(0.2)
            fork.terminate()
            fork.join()
            return fork.exitcode

        print(Solver(stops_a_fork, [1]).value([1]), signal.getsignal(signal.SIGTERM).name)
        signal.signal(signal.SIGTERM, lambda *_: print("the host's"))
        print(Solver(lambda C: os.kill(os.getpid(), signal.SIGTERM) or 5, [1]).value([1]))
    """
    assert python(write("run.py", script)).stdout == "-15 SIG_DFL\nthe host's\n5\n"
