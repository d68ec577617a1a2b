"""Workers give the serial result, and their faults lose nothing."""

import os
import threading
import time
import traceback
from pathlib import Path

import joblib
import pytest

from lazyrecip import Solver, ValuationError
from support.callbacks import Traveller, crashing
from support.processes import lines_of, python, write

PLAYERS = range(1, 6)


@pytest.mark.parametrize("backend", ["loky", "threading", "multiprocessing", "sequential"])
def test_a_lambda_gives_the_serial_result(backend):
    power = 0.7
    with joblib.parallel_config(backend):
        parallel = Solver(lambda C: sum(C) ** power, PLAYERS, n_jobs=2).rewards()
    assert (parallel, parallel.calls) == (Solver(lambda C: sum(C) ** power, PLAYERS).rewards(), 31)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("assume", "budget"), [("monotone", None), ("submodular", None), (None, 60)]
)
def test_searches_give_the_serial_result_and_use_both_workers(assume, budget):
    threads = set()

    def value(coalition):
        threads.add(threading.get_ident())
        time.sleep(0.002)
        return sum(coalition) ** 0.5

    with joblib.parallel_config("threading"):
        parallel = Solver(value, range(1, 9), assume=assume, n_jobs=2).rewards(budget=budget)
    assert len(threads) == 2
    serial = Solver(value, range(1, 9), assume=assume).rewards(budget=budget)
    assert (parallel, parallel.calls) == (serial, serial.calls)


def test_n_jobs_none_follows_joblibs_configuration():
    with joblib.parallel_config(n_jobs=2):
        assert Solver(lambda _: os.getpid(), [1], n_jobs=None).value([1]) != os.getpid()


@pytest.mark.slow
def test_notebook_functions_reach_workers():
    cells = """
        from IPython.core.interactiveshell import InteractiveShell
        shell = InteractiveShell.instance()
        for cell in [
            "from lazyrecip import Solver",
            "def helper(x): return 2 * x",
            "def value(C): return helper(sum(C))",
            "print(Solver(value, [1, 2], n_jobs=2).rewards().value)",
            "def helper(x): return 3 * x",
            "print(Solver(value, [1, 2], n_jobs=2).rewards().value)",
        ]:
            shell.run_cell(cell).raise_error()
    """
    assert python(write("notebook.py", cells), IPYTHONDIR=".").stdout == "6\n9\n"


@pytest.mark.slow
def test_workers_see_a_setting_that_the_driver_changed():
    write("model.py", "rate = 1\ndef value(C): return rate * sum(C)")
    script = """
        import model
        from lazyrecip import Solver
        for model.rate in (2, 3):
            print(Solver(model.value, [1, 2], n_jobs=2).rewards().value)
    """
    assert python(write("run.py", script)).stdout == "6\n9\n"


@pytest.mark.slow
def test_blas_threads_are_shared_out(monkeypatch):
    for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        monkeypatch.delenv(variable, raising=False)

    def blas_threads(_):
        import numpy  # noqa: F401
        import threadpoolctl

        return max((pool["num_threads"] for pool in threadpoolctl.threadpool_info()), default=1)

    assert Solver(blas_threads, [1], n_jobs=2).value([1]) <= max(joblib.cpu_count() // 2, 1)


@pytest.mark.slow
def test_the_callback_reaches_each_worker_once():
    Solver(Traveller(), PLAYERS, n_jobs=2).rewards()
    assert 1 <= len(lines_of("arrivals")) == len(set(lines_of("arrivals"))) <= 2


@pytest.mark.slow
def test_a_failure_keeps_all_that_finished_and_shows_the_original_traceback():
    class Unpicklable(Exception):
        def __init__(self, first, second):
            super().__init__(f"{first} {second}")

    def train_model(coalition):
        if coalition == {2, 3}:
            raise Unpicklable("no", "GPU")
        time.sleep(0.05)
        with open("finished", "a") as log:
            print(*coalition, file=log)
        return sum(coalition)

    with pytest.raises(ValuationError, match=r"\{2, 3\}.*Unpicklable: no GPU") as caught:
        Solver(train_model, PLAYERS, cache="cache", key="k", n_jobs=2).rewards()
    assert caught.value.coalition == {2, 3}
    assert "in train_model" in "".join(traceback.format_exception(caught.value))
    cached = Solver(sum, PLAYERS, cache="cache", key="k").plan().cached
    assert 5 <= cached == len(lines_of("finished")) < 30


def test_an_exception_keeps_its_class_across_processes():
    with pytest.raises(ValuationError) as caught:
        Solver(lambda C: 1 / 0, [1], n_jobs=2).rewards()
    assert isinstance(caught.value.__cause__, ZeroDivisionError)


@pytest.mark.slow
def test_a_crash_names_the_coalition_that_caused_it():
    with pytest.raises(ValuationError, match="crashed its worker") as caught:
        Solver(crashing({1, 2, 4}), PLAYERS, cache="cache", key="k", n_jobs=2).rewards()
    assert caught.value.coalition == {1, 2, 4}
    resumed = Solver(sum, PLAYERS, cache="cache", key="k", n_jobs=2).rewards()
    assert (resumed, resumed.reused >= 9) == (Solver(sum, PLAYERS).rewards(), True)


@pytest.mark.slow
def test_a_worker_that_dies_once_is_replaced():
    rewards = Solver(crashing({2, 3}, once=True), PLAYERS, n_jobs=2).rewards()
    assert (rewards, Path("crashed").exists()) == (Solver(sum, PLAYERS).rewards(), True)


@pytest.mark.slow
def test_slow_results_after_fast_ones_are_stored_one_by_one():
    def value(coalition):
        with open("started", "a") as log:
            log.write(".")
        if (started := Path("started").stat().st_size) > 240:  # joblib would batch the last few
            time.sleep(0.02)
            with open("behind", "a") as log:
                saved = Solver(len, range(8), cache="cache", key="k").plan().cached
                print(started - saved, file=log)
        return len(coalition)

    Solver(value, range(8), cache="cache", key="k", n_jobs=2).rewards()
    assert max(map(int, lines_of("behind"))) <= 2


def test_a_callback_that_cannot_travel_says_what_to_do():
    lock = threading.Lock()
    with pytest.raises(TypeError, match=r"cannot be sent to workers.*threading"):
        Solver(lambda C: lock.locked(), [1, 2], n_jobs=2).rewards()


@pytest.mark.slow
def test_workers_get_the_interpreters_flags():
    script = "from lazyrecip import Solver\nimport sys\n"
    script += "print(Solver(lambda _: sys.flags.optimize, [1], n_jobs=2).value([1]))"
    assert python("-OO", "-c", script).stdout == "2\n"
