"""A query leaves the rest of the user's program alone, and is not misled by it."""

import os
import random
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest

from lazyrecip import Solver, UnrepeatableWarning
from support.scripts import OWNERS, defined, put, query

# It lets the program's other thread take one step in the middle of each valuation.
PAUSING = """
import os, time
from pathlib import Path
RATE = 1
def value(C):
    worth = RATE * int(Path("rows").read_text()) * len(C)
    os.environ["STEP"] = "go"
    while "STEP" in os.environ and "BESIDE" in os.environ:
        time.sleep(0.001)
    return worth
"""


@contextmanager
def beside(step):
    def serve():
        while not done.wait(0.001):
            if "STEP" in os.environ:
                step()
                del os.environ["STEP"]

    done, thread = threading.Event(), threading.Thread(target=serve)
    os.environ["BESIDE"] = "yes"
    thread.start()
    try:
        yield
    finally:
        done.set(), thread.join(), os.environ.pop("BESIDE")


@pytest.fixture(autouse=True)
def files(in_empty_folder):
    put({"rows": 1, "status": "idle"})
    yield
    os.environ.pop("STEP", None)


def test_what_another_thread_reads_is_no_input():
    with beside(Path("status").read_text):
        query(defined(PAUSING))
    put({"status": "busy"})
    assert query(defined(PAUSING)) == (3, 0, "")


def test_a_file_that_another_thread_has_replaced_still_counts():
    put({"delivery": 2})
    with beside(lambda: os.path.exists("delivery") and os.replace("delivery", "rows")):
        assert "earlier version of rows" in query(defined(PAUSING)).notes
    assert query(defined(PAUSING))[:2] == (6, 1)
    put({"rows": 5})
    assert query(defined(PAUSING))[:2] == (15, 7)


def test_a_setting_that_another_thread_changes_spoils_neither_version():
    value = defined(PAUSING)
    with beside(lambda: value.__globals__.update(RATE=50)):
        assert "earlier version of RATE" in query(value).notes
    assert query(defined(PAUSING)).value == 3
    assert query(defined(PAUSING.replace("RATE = 1", "RATE = 50"))).value == 150


def test_another_threads_random_numbers_do_not_repeat():
    tickets = []
    with beside(lambda: tickets.append(random.getrandbits(64))):
        query(defined(PAUSING))
    assert len(set(tickets)) == 7


def test_a_thread_whose_numbers_would_repeat_is_warned_of():
    def hand_out_tickets():
        done.wait(), random.random()

    done = threading.Event()
    with ThreadPoolExecutor() as threads:
        threads.submit(hand_out_tickets)
        try:
            with pytest.warns(UnrepeatableWarning, match="hand_out_tickets.*n_jobs=2"):
                Solver(lambda C: len(C) + random.random(), OWNERS).rewards()
        finally:
            done.set()


def test_solvers_in_two_threads_draw_as_one_alone_does():
    value = defined("""
        import time, numpy as np
        def value(C): return 10 * len(C) + sum(time.sleep(0.002) or np.random.rand() for _ in C)
    """)
    np.random.seed(0)
    alone = Solver(value, OWNERS).rewards()
    with ThreadPoolExecutor(2) as threads:
        both = threads.map(lambda cache: Solver(value, OWNERS, cache=cache).rewards(), "ab")
        assert list(both) == [alone, alone]


def test_the_users_modules_and_memos_are_never_replaced(monkeypatch):
    put({"memoizing.py": "import functools\nsquare = functools.cache(lambda n: n * n)"})
    monkeypatch.syspath_prepend(".")
    value = defined("""
        import memoizing
        def value(C):
            kinds = type(memoizing).__name__, type(memoizing.square).__name__
            return memoizing.square(len(C)) * (kinds == ("module", "_lru_cache_wrapper"))
    """)
    assert query(value) == (9, 7, "")


def test_the_standard_library_is_as_it_was_after_a_query():
    before = [dict(vars(module)) for module in (os, threading)]
    value = defined("import os\ndef value(C): return int(os.stat in os.supports_fd)")
    assert query(value).value == (os.stat in os.supports_fd)
    for module, was in zip((os, threading), before, strict=True):
        assert [n for n, f in was.items() if callable(f) and vars(module)[n] is not f] == []
