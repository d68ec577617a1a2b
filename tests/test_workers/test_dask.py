"""A real cluster on loopback."""

import os
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import joblib
import pytest
from distributed import Client, LocalCluster

from lazyrecip import Solver, ValuationError
from support.callbacks import Traveller, crashing, misbehaving
from support.processes import ROOT, finish, is_running, lines_of, python, start, wait_until, write

PLAYERS = range(1, 6)
EXPECTED = Solver(sum, PLAYERS).rewards()


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    settings = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    settings["scheduler_kwargs"] = {"allowed_failures": 1, "dashboard_address": "127.0.0.1:0"}
    folder = tmp_path_factory.mktemp("workers")
    cluster = LocalCluster(n_workers=2, local_directory=folder, **settings)
    with cluster, Client(cluster) as client:
        yield client


@pytest.fixture(autouse=True)
def on_dask(client):
    client.wait_for_workers(2)
    with joblib.parallel_config("dask"):
        yield


@pytest.mark.slow
def test_the_same_code_runs_on_the_cluster(client):
    workers = set(client.run(os.getpid).values())
    solver = Solver(lambda _: os.getpid(), range(6), on_decrease="keep")
    assert {rewards.value for C, rewards in solver.table().items() if C} == workers


def test_a_vectorized_function_runs_on_the_cluster():
    rewards = Solver(lambda matrix: matrix @ PLAYERS, PLAYERS, vectorized=True).rewards()
    assert dict(rewards) == dict(EXPECTED)


def test_workers_open_none_of_the_drivers_files(client, tmp_path):
    def watch():
        import sys

        sys.opened = []
        events = ("open", "sqlite3.connect")
        sys.addaudithook(lambda event, given: event in events and sys.opened.append(str(given[0])))

    client.run(watch)
    assert Solver(lambda C: sum(C), PLAYERS, cache="cache").rewards() == EXPECTED
    opened = client.run(lambda: " ".join(__import__("sys").opened)).values()
    assert not any(str(tmp_path) in paths or "lazyrecip-" in paths for paths in opened)
    assert Solver(lambda C: sum(C), PLAYERS, cache="cache").plan().needed == 0


@pytest.mark.slow
def test_the_callback_reaches_each_worker_once():
    assert Solver(Traveller(), PLAYERS).rewards() == EXPECTED
    assert len(lines_of("arrivals")) == len(set(lines_of("arrivals"))) == 2


def test_a_pruned_search_runs_there_too():
    assert Solver(sum, PLAYERS, assume="submodular").rewards() == EXPECTED


def test_an_exception_comes_back():
    with pytest.raises(ValuationError, match="ZeroDivisionError") as caught:
        Solver(lambda C: 1 / (len(C) - 5) ** 2, PLAYERS).rewards()
    assert caught.value.coalition == set(PLAYERS)


@pytest.mark.slow
def test_a_worker_that_dies_costs_no_result():
    assert Solver(crashing({2, 3}, once=True), PLAYERS).rewards() == EXPECTED
    assert Path("crashed").exists()


@pytest.mark.slow
def test_a_task_that_always_kills_its_worker_is_an_error():
    with pytest.raises(ValuationError, match="crashed its worker") as caught:
        Solver(crashing({2, 3}), PLAYERS, cache="cache", key="k").rewards()
    assert caught.value.coalition == {2, 3}
    assert Solver(sum, PLAYERS, cache="cache", key="k").plan().cached >= 5


@pytest.mark.slow
def test_the_example_takes_a_schedulers_address(client):
    command = [ROOT / "examples/dask_cluster.py", client.scheduler.address]
    assert "31 new valuations" in python(*command).stdout


@pytest.mark.slow
def test_a_valuation_that_hangs_is_stopped_and_its_worker_lives_on(client):
    workers = client.run(os.getpid)
    value = misbehaving({2}, lambda: sum(range(10**12)))
    assert Solver(value, PLAYERS, timeout=2, retries=1).rewards() == EXPECTED
    assert (len(lines_of("started")), client.run(os.getpid)) == (32, workers)


@pytest.mark.slow
def test_the_scheduler_sees_the_backlog_and_a_new_worker_gets_work_at_once(client):
    log, go = Path("started").absolute(), Path("go").absolute()

    def value(coalition):
        with log.open("a") as file:
            print(os.getpid(), file=file)
        while not go.exists():
            time.sleep(0.01)
        return sum(coalition)

    def grow_as_advised():
        try:
            wait_until(lambda: client.sync(client.scheduler.adaptive_target) > 2)
            assert len(lines_of(log)) == 2
            client.cluster.scale(3)
            wait_until(lambda: len(set(lines_of(log))) == 3)
        finally:
            go.touch()

    with ThreadPoolExecutor(1) as thread:
        growing = thread.submit(grow_as_advised)
        assert Solver(value, PLAYERS).rewards() == EXPECTED
        growing.result()
    assert len(lines_of(log)) == 31
    client.cluster.scale(2)
    wait_until(lambda: not client.cluster.scheduler.unrunnable and len(client.nthreads()) == 2)


@pytest.mark.slow
def test_sigterm_leaves_no_data_on_the_cluster(client):
    script = """
        import os, sys, time, joblib
        from distributed import Client
        from lazyrecip import Solver

        log = os.path.abspath("started")

        def value(coalition):
            print(os.getpid(), file=open(log, "a"))
            time.sleep(100)

        with Client(sys.argv[1]), joblib.parallel_config("dask"):
            Solver(value, [1, 2, 3], timeout=200).rewards()
    """

    def payloads():
        on_workers = client.run(lambda dask_worker: list(dask_worker.plugins)).values()
        return str([*client.cluster.scheduler.worker_plugins, *on_workers]).count("lazyrecip")

    process = start(write("run.py", script), client.scheduler.address)
    wait_until(lambda: lines_of("started"))
    assert payloads() == 3
    process.terminate()
    assert "Terminated" in finish(process, 143).stderr
    assert payloads() == 0
    wait_until(lambda: not any(map(is_running, lines_of("started"))), seconds=20)
