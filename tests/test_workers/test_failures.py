"""Timeouts, retries and crashes cost only their own valuation, and show at once."""

import os
import re
import signal
import subprocess
import threading
import time
from collections import Counter
from pathlib import Path

import joblib
import pytest
from joblib.parallel import ThreadingBackend

from lazyrecip import Solver, ValuationError
from lazyrecip._workers import joblib_backends
from support.callbacks import misbehaving
from support.processes import ROOT, finish, is_running, lines_of, start, wait_until, write

PLAYERS = [1, 2, 3]
EXPECTED = {1: 3, 2: 5, 3: 6}


def fail():
    raise OSError("no such dataset")


def hang_in_native_code():
    sleeper = subprocess.Popen(["sleep", "100"])
    Path("pids").write_text(f"{os.getpid()}\n{sleeper.pid}")
    sum(range(10**12))


def hang_in_python():
    while True:
        time.sleep(0.01)


@pytest.mark.parametrize(
    ("backend", "jobs", "mishap"),
    [
        ("loky", 1, fail),
        ("loky", 1, hang_in_native_code),
        ("loky", 2, hang_in_native_code),
        ("threading", 2, hang_in_python),
        ("multiprocessing", 2, lambda: os.kill(os.getpid(), signal.SIGKILL)),
    ],
)
@pytest.mark.slow
def test_a_mishap_costs_only_its_own_valuation(backend, jobs, mishap, caplog):
    with joblib.parallel_config(backend):
        solver = Solver(misbehaving({2}, mishap), PLAYERS, n_jobs=jobs, timeout=2, retries=1)
        rewards = solver.rewards()
    assert (rewards, rewards.calls) == (EXPECTED, 7)
    assert Counter(lines_of("started")).most_common(2)[0] == ("2", 2)
    assert len(lines_of("started")) == 8
    assert re.search(r"For \{2\}.*Trying again \(1 of 1\)", caplog.text)
    wait_until(lambda: not any(map(is_running, lines_of("pids"))))


def test_the_last_failure_is_the_error():
    with pytest.raises(ValuationError, match="no such dataset") as caught:
        Solver(misbehaving({1}, fail, times=3), PLAYERS, retries=2).rewards()
    assert lines_of("started") == ["1"] * 3
    assert "last of 3 tries" in caught.value.__notes__[0]


@pytest.mark.slow
@pytest.mark.parametrize("can_travel", [True, False])
def test_a_timeout_is_an_error_and_never_a_value(can_travel):
    hanging, lock = misbehaving({1, 2}, hang_in_python), None if can_travel else threading.Lock()
    solver = Solver(lambda C: hanging(C) + (lock == 0), PLAYERS, cache="c", key="k", timeout=0.5)
    with pytest.raises(ValuationError, match=r"\{1, 2\}.*longer than the timeout of 0.5 s"):
        solver.rewards()
    assert 2 <= solver.plan().cached == len(lines_of("started")) - 1
    assert solver.rewards() == EXPECTED


def test_a_short_timeout_holds_too():
    with pytest.raises(ValuationError, match="timeout"):
        Solver(lambda _: time.sleep(0.045) or 1, [1, 2, 3], timeout=0.001).rewards()


@pytest.mark.slow
def test_starting_a_worker_is_not_on_the_clock():
    class SlowToLoad:
        def __reduce__(self):
            return time.sleep, (1.5,)

    held = SlowToLoad()
    assert Solver(lambda C: int(held is None), [1], timeout=1).value([1]) == 1


@pytest.mark.slow
def test_a_crash_leaves_the_other_workers_at_their_work():
    def value(coalition):
        with open("started", "a") as log:
            print(*coalition, file=log)
        if coalition == {1}:
            wait_until(lambda: "3" in lines_of("started"))
        if coalition == {2} and lines_of("started").count("2") == 1:
            os._exit(3)
        return sum(coalition)

    assert Solver(value, PLAYERS, n_jobs=2).rewards() == EXPECTED
    assert len(lines_of("started")) == 8


@pytest.mark.slow
def test_two_runs_that_each_had_a_crash_do_not_wait_for_each_other():
    script = """
        import os, time
        from lazyrecip import Solver

        def value(coalition):
            if len(coalition) == 1 and not os.path.exists(f"crashed {min(coalition)}"):
                os.mkdir(f"crashed {min(coalition)}")
                while not (os.path.exists("crashed 1") and os.path.exists("crashed 2")):
                    time.sleep(0.01)
                os._exit(1)
            return sum(coalition)

        print(Solver(value, [1, 2], cache="cache", key="k", timeout=60).rewards().value)
    """
    runs = [start(write("run.py", script)), start("run.py")]
    assert [finish(run).stdout for run in runs] == ["3\n", "3\n"]


@pytest.mark.slow
def test_a_failure_shows_while_another_valuation_runs_and_again_after_ctrl_c():
    script = """
        import signal, time
        from lazyrecip import Solver

        signal.signal(signal.SIGINT, signal.default_int_handler)
        Solver(lambda C: 1 / 0 if C == {2} else time.sleep(100), [1, 2], n_jobs=2).rewards()
    """
    process = start(write("run.py", script))
    assert re.search(r"\{2\}.*ZeroDivisionError.*Waiting to save", process.stderr.readline())
    process.send_signal(signal.SIGINT)
    assert "It had failed before that: For {2}" in finish(process, -signal.SIGINT).stderr


@pytest.mark.parametrize(
    "settings",
    [{"timeout": 0}, {"timeout": "5"}, {"timeout": True}, {"retries": -1}, {"retries": 1.5}],
)
def test_bad_settings(settings):
    with pytest.raises((TypeError, ValueError), match=next(iter(settings))):
        Solver(sum, PLAYERS, **settings)


@pytest.mark.parametrize("has_callbacks", [True, False])
@pytest.mark.slow
def test_another_projects_backend(has_callbacks):
    class Foreign(ThreadingBackend):
        supports_sharedmem = False
        supports_retrieve_callback = has_callbacks

    with joblib.parallel_config(Foreign()):
        value = misbehaving({2}, hang_in_native_code)
        assert Solver(value, PLAYERS, n_jobs=2, timeout=1, retries=1).rewards() == EXPECTED
    assert len(lines_of("started")) == 8


def test_joblibs_initializer_runs_on_the_workers():
    def prepare(rate):
        os.environ["RATE"] = rate

    with joblib.parallel_config("loky", initializer=prepare, initargs=["7"]):
        assert Solver(lambda _: int(os.environ["RATE"]), [1], n_jobs=2).value([1]) == 7


@pytest.mark.slow
@pytest.mark.parametrize(
    "private",
    [
        "get_active_backend",
        "BatchedCalls",
        "LokyBackend",
        "MultiprocessingBackend",
        "DaskDistributedBackend",
    ],
)
@pytest.mark.parametrize("backend", ["loky", "threading"])
def test_a_joblib_without_a_private_name_still_values(private, backend, monkeypatch):
    find = joblib_backends._private
    monkeypatch.setattr(
        joblib_backends, "_private", lambda name, *at: None if name == private else find(name, *at)
    )
    with joblib.parallel_config(backend):
        assert dict(Solver(sum, [1, 2, 3], n_jobs=2).rewards()) == {1: 3, 2: 5, 3: 6}


def test_one_module_knows_joblibs_private_names():
    private = re.compile(r"joblib\.(_|parallel\b|externals)|BatchedCalls|LokyBackend")
    files = [
        path for path in (ROOT / "lazyrecip").rglob("*.py") if private.search(path.read_text())
    ]
    assert [path.name for path in files] == ["joblib_backends.py"]
