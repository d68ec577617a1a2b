"""The cache on disk: what it keeps, and how it behaves as a joblib backend."""

import json
import os
import pickle
import signal
import sqlite3
import time
from contextlib import closing
from fractions import Fraction
from pathlib import Path

import joblib
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lazyrecip import CacheError, Solver
from lazyrecip._cache.rows import decode, encode
from lazyrecip._cache.store import open_store
from support.games import Recorded
from support.processes import finish, start, write

FILE = Path("cache/lazyrecip.sqlite")


def test_each_valuation_is_on_disk_before_the_next_starts():
    seen = []

    def value(coalition):
        seen.append(Solver(len, [1, 2, 3], cache="cache", key="k").plan().cached)
        return len(coalition)

    Solver(value, [1, 2, 3], cache="cache", key="k").rewards()
    assert seen == list(range(7))


@pytest.mark.parametrize(
    "number", [7, -(10**5000), Fraction(-1, 3), Fraction(4), 0.1, 1e22, 5e-324], ids=type
)
def test_numbers_come_back_as_they_were(number):
    Solver(lambda _: number, ["a"], cache="cache", key="k").value(["a"])
    found = Solver(len, ["a"], cache="cache", key="k").value(["a"])
    assert found == number
    assert type(found) is type(number)


@given(st.integers() | st.fractions() | st.floats(allow_nan=False, allow_infinity=False))
def test_any_number_reads_back_equal(number):
    assert repr(decode(encode(number))) == repr(number)


@pytest.mark.slow
def test_labels_and_keys_stay_text():
    players = ["'; DROP TABLE items; --", "a,b", "a", "b", "]#", "\0", "\ud800", "", "../Köln"]
    for calls in (511, 0):
        assert Solver(len, players, cache="cache", key="../%'\"").rewards().calls == calls
    assert [path.name for path in Path().iterdir()] == ["cache"]


def test_the_cache_holds_raw_values():
    Solver(lambda C: -len(C), [1, 2], cache="cache", key="k", on_decrease="keep").rewards()
    assert Solver(len, [1, 2], cache="cache", key="k").value([1, 2]) == -2


def test_a_memory_a_path_and_a_string_name_the_same_cache():
    places = ["cache", Path("cache"), joblib.Memory("cache"), joblib.Memory(Path("cache"))]
    places.append(joblib.Memory("cache", backend="lazyrecip"))
    assert [Solver(sum, [1, 2], cache=place).rewards().calls for place in places] == [3, 0, 0, 0, 0]


def test_a_relative_folder_is_fixed_when_the_solver_is_made(monkeypatch, tmp_path):
    solver = Solver(sum, [1, 2], cache="cache")
    (tmp_path / "elsewhere").mkdir()
    monkeypatch.chdir("elsewhere")
    solver.rewards()
    assert (tmp_path / FILE).exists()


def test_planning_creates_nothing():
    assert Solver(sum, [1, 2], cache="cache").plan().needed == 3
    assert not Path("cache").exists()


def test_plan_estimates_from_recorded_durations():
    Solver(lambda C: time.sleep(0.02) or len(C), [1, 2], cache="cache", key="k").rewards()
    with closing(sqlite3.connect(FILE)) as database:
        query = "SELECT avg(microseconds) FROM items WHERE space = 'values:k'"
        (mean,) = database.execute(query).fetchone()
    plan = Solver(len, [1, 2, 3, 4], cache="cache", key="k").plan()
    assert mean >= 20_000
    assert (plan.needed, plan.seconds) == (12, pytest.approx(12 * mean / 1e6, rel=0.5))


def test_the_file_uses_no_write_ahead_log():
    Solver(sum, [1], cache="cache").rewards()
    assert FILE.read_bytes()[18:20] == b"\1\1"  # it would fail on a network filesystem


def test_it_is_a_real_joblib_backend():
    asked = Recorded(lambda x: {"square": x * x})

    def square(x):
        return asked(x)

    def reopened():
        return joblib.Memory("cache", backend="lazyrecip", verbose=0).cache(square)

    assert [reopened()(3), reopened()(3), reopened()(4)] == [{"square": n} for n in (9, 9, 16)]
    assert asked.asked == [3, 4]
    assert reopened().check_call_in_cache(3)
    shelved = reopened().call_and_shelve(3)
    assert pickle.loads(pickle.dumps(shelved)).get() == {"square": 9}
    shelved.clear()
    assert (reopened().check_call_in_cache(3), reopened().check_call_in_cache(4)) == (False, True)
    reopened().clear(warn=False)
    assert not reopened().check_call_in_cache(4)


@pytest.mark.parametrize("item", [object(), (1, 2), {1: 2}, float("nan")])
def test_the_backend_refuses_what_would_need_a_pickle(item):
    with pytest.raises(CacheError, match="numbers and JSON"):
        joblib.Memory("cache", backend="lazyrecip", verbose=0).cache(lambda: item)()


def test_every_row_is_plain_text():
    Solver(lambda C: len(C) / 2, [1, 2], cache="cache").rewards()
    with closing(sqlite3.connect(FILE)) as database:
        values = [json.loads(text) for (text,) in database.execute("SELECT value FROM items")]
    assert [value for value in values if not isinstance(value, dict)] == [0.5, 0.5, 1.0]


@pytest.mark.parametrize(("umask", "mode"), [(0o002, 0o664), (0o077, 0o600)])
def test_the_umask_decides_who_else_may_add_to_a_cache(umask, mode):
    before = os.umask(umask)
    try:
        Solver(sum, [1, 2], cache="cache").rewards()
    finally:
        os.umask(before)
    files = [path for path in FILE.parent.rglob("*") if path.is_file()]
    assert len(files) > 2  # the journal and the locks too
    assert {path.stat().st_mode & 0o777 for path in files} == {mode}


def test_commits_ask_for_the_strongest_sync():
    Solver(sum, [1], cache="cache").rewards()
    database = open_store("cache").database
    assert database._select("PRAGMA synchronous") == [(2,)]
    assert database._select("PRAGMA fullfsync") == [(1,)]


def test_clearing_a_memory_spares_the_valuations():
    Solver(sum, [1, 2, 3], cache="cache").rewards()
    memory = joblib.Memory("cache", backend="lazyrecip", verbose=0)
    memory.cache(decode)("1")
    memory.clear(warn=False)
    assert not memory.cache(decode).check_call_in_cache("1")
    assert Solver(sum, [1, 2, 3], cache="cache").rewards().calls == 0


@pytest.mark.slow
def test_a_run_waits_for_a_locked_file_and_ctrl_c_ends_the_wait():
    Solver(sum, [1], cache="cache").rewards()
    script = """
        import signal, sys
        from lazyrecip import Solver
        signal.signal(signal.SIGINT, signal.default_int_handler)
        solver = Solver(sum, [1, 2], cache="cache")
        print(flush=True)
        print(solver.rewards().value)
    """
    with closing(sqlite3.connect(FILE, isolation_level=None)) as browser:
        browser.execute("BEGIN EXCLUSIVE")
        stopped, patient = (start(write("run.py", script)) for _ in range(2))
        stopped.stdout.readline(), patient.stdout.readline()
        time.sleep(0.6)  # more than one turn of waiting
        stopped.send_signal(signal.SIGINT)
        assert stopped.wait(60) == -signal.SIGINT
        stopped.communicate()
    assert finish(patient).stdout == "3\n"
