"""What workers save and what the cache costs. It writes to a temporary folder inside this one."""

import argparse
import copy
import hashlib
import importlib
import os
import sqlite3
import sys
import tempfile
import time
from contextlib import closing
from functools import cache, partial
from itertools import combinations, product
from pathlib import Path

import joblib
from measuring import heading, row, timed

from lazyrecip import Solver


def busy(seconds, coalition):
    end = time.thread_time() + seconds
    while time.thread_time() < end:
        pass
    return len(coalition)


def trivial(coalition):
    return sum(coalition) ** 0.5


def reading(folder, seconds, coalition):
    """A file for each owner, and a common one, as ordinary callbacks have."""
    for name in ["test", *coalition]:
        (folder / f"{name}.csv").read_bytes()
    return busy(seconds, coalition)


@cache
def weight(folder, owner):
    return len((Path(folder) / f"{owner}.csv").read_bytes())


def looping(folder, steps, coalition):
    """Each step looks a setting up in one of the user's modules, and calls a memoized helper."""
    model = importlib.import_module("users_model")
    total = 0
    for owner in coalition:
        for _ in range(steps):
            total += model.RATE * weight(folder, owner)
    return total


def with_files(folder, players):
    folder.mkdir()
    for name in ["test", *range(players)]:
        (folder / f"{name}.csv").write_text(f"{name}\n" * 1000)
    return folder


def query(value, players, **settings):
    """Seconds and new valuations, from building the solver to the rewards."""
    seconds, rewards = timed(
        lambda: Solver(value, range(players), progress=False, **settings).rewards()
    )
    return seconds, rewards.calls


def on_disk(folder):
    return sum(path.stat().st_blocks * 512 for path in folder.rglob("*"))


def compare(what, cost, other, its_cost, unit="s"):
    row(what, f"{cost:.3g} {unit}", other, f"{its_cost:.3g} {unit}", f"{cost / its_cost:.4g}")


def with_bare_commits(path, value, players):
    """The floor: one synced SQLite commit after each valuation, and no cache."""
    with closing(sqlite3.connect(path, isolation_level=None)) as database:
        database.executescript("PRAGMA journal_mode = PERSIST; CREATE TABLE items (value)")

        def committed(coalition):
            return database.execute("INSERT INTO items VALUES (?)", [value(coalition)]).rowcount

        return query(committed, players)[0]


def audit_hook(folder, copies):
    """This has to come before any other query, as Python cannot remove the hook."""

    def copying():
        return min(timed(copy.deepcopy, [[k] for k in range(copies)])[0] for _ in range(9))

    before = copying()
    query(trivial, 1, cache=folder / "hook")
    compare(f"`deepcopy` of {copies:,} lists after a query", copying(), "before any", before)


def slow_valuations(folder, players, seconds):
    value = partial(busy, seconds)
    plain, calls = query(value, players)
    cached, _ = query(value, players, cache=folder / "one")
    floor = with_bare_commits(folder / "bare.sqlite", value, players)
    parallel, _ = query(value, players, cache=folder / "two", n_jobs=2)
    compare(f"{calls} valuations of {seconds:g} s, with a cache", cached, "no cache", plain)
    compare("those with a bare SQLite commit each", floor, "no cache", plain)
    compare("those with a cache and one worker", cached, "two, with their start", parallel)


def observing(folder, players, seconds):
    """Under a key nothing is observed. The runs take turns, so that drift hits both alike."""
    value = partial(reading, with_files(folder / "few", players), seconds)
    totals = {None: 0.0, "unobserved": 0.0}
    for turn, key in product(range(3), totals):
        taken, calls = query(value, players, cache=folder / f"{key}{turn}", key=key)
        totals[key] += taken
    what = f"{3 * calls} valuations of {seconds:g} s that read files"
    compare(what, totals[None], "not observing them", totals["unobserved"])


def pure_python(folder, players, steps):
    (with_files(folder / "loop", players) / "users_model.py").write_text("RATE = 3\n")
    sys.path.insert(0, str(folder / "loop"))
    value = partial(looping, str(folder / "loop"), steps)
    totals = {True: 0.0, False: 0.0}
    for turn, is_cached in product(range(3), totals):
        taken, calls = query(value, players, cache=folder / f"loop{turn}" if is_cached else None)
        totals[is_cached] += taken
    what = f"{3 * calls} valuations that loop in pure Python, with a cache"
    compare(what, totals[True], "no cache", totals[False])


def large_input(folder, megabytes):
    with (with_files(folder / "large", 6) / "test.csv").open("wb") as file:
        file.writelines([bytes(10**6)] * megabytes)
        os.fsync(file.fileno())  # or the cache's first commit waits for this file
    time.sleep(0.1)  # a digest is not kept while the file may still be changing

    def value(coalition):
        (folder / "large/test.csv").open("rb").close()
        return len(coalition)

    with open(folder / "large/test.csv", "rb") as file:
        once, _ = timed(hashlib.file_digest, file, "sha256")
    for run in (f"63 valuations that open {megabytes:,} MB", "reopening those"):
        compare(run, query(value, 6, cache=folder / "big")[0], "hashing the file once", once)


def many_entries(folder, players):
    filling, entries = query(trivial, players, cache=folder / "ours")
    reopening, plan = timed(lambda: Solver(trivial, range(players), cache=folder / "ours").plan())
    solving, calls = query(trivial, players, cache=folder / "ours")
    assert (plan.cached, calls) == (entries, 0)

    stock = joblib.Memory(folder / "stock", verbose=0).cache(trivial)
    subsets = [C for size in range(players) for C in combinations(range(players), size + 1)]
    list(map(stock, subsets))
    hits, _ = timed(list, map(stock, subsets))
    stock_hits = f"{entries:,} hits in `joblib.Memory`", hits
    compare(*stock_hits, "reopening our cache", reopening)
    compare(*stock_hits, "reopening and solving", solving)
    value = partial(reading, with_files(folder / "many", players), 0)
    query(value, players, cache=folder / "read")
    checking, plan = timed(lambda: Solver(value, range(players), cache=folder / "read").plan())
    assert plan.cached == entries
    compare(*stock_hits, "reopening, if each entry read its owners' files", checking)
    theirs, ours = (on_disk(folder / name) / 1e6 for name in ("stock", "ours"))
    compare("the disk that `joblib.Memory` takes for them", theirs, "our cache", ours, unit="MB")
    row("writing one entry", f"{filling / entries * 1000:.2f} ms", "", "", "")


def growth(folder, players):
    def write_and_read(coalitions):
        seconds = []
        for _ in range(2):
            solver = Solver(trivial, range(coalitions * players), cache=folder / f"{coalitions}")
            starts = range(0, coalitions * players, players)
            seconds.append(timed(list, (solver.rewards(range(k, k + players)) for k in starts))[0])
        return seconds

    few, many = write_and_read(1), write_and_read(10)
    entries = 2**players - 1
    for action, larger, smaller in zip(("writing", "reopening"), many, few, strict=True):
        compare(f"{action} {10 * entries:,} entries", larger, f"{entries:,} entries", smaller)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="small sizes, to see that it runs")
    quick = parser.parse_args().quick
    heading("Cache and workers", "task", "its cost", "compared with", "that cost", "times as much")
    # Not in the system's temporary folder, which may be memory, where syncing is free.
    with tempfile.TemporaryDirectory(dir=".") as name:
        audit_hook(Path(name), 100 if quick else 100_000)
        slow_valuations(Path(name), *((3, 0.01) if quick else (8, 0.1)))
        observing(Path(name), *((2, 0.01) if quick else (7, 0.1)))
        pure_python(Path(name), *((2, 100) if quick else (5, 500_000)))
        large_input(Path(name), 2 if quick else 2000)
        many_entries(Path(name), 5 if quick else 16)
        growth(Path(name), 3 if quick else 12)
