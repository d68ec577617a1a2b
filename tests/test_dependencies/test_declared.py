"""`depends` and `ignore` settle what observation cannot, and hold under a key."""

import os
import re
import shutil
from pathlib import Path

import pytest

from lazyrecip import CacheError, InputChangedWarning, Solver
from lazyrecip._dependencies import declared_dependencies
from support.scripts import OWNERS, defined, put, query

# The names come from the environment and go to a shell, so nothing can be observed.
UNSEEN = """
import os
def value(C):
    return sum(int(os.popen(f'cd "$FOLDER"; cat "$RATE" {o}*').read().split()[-1]) for o in C)
"""
SEEN = """
from pathlib import Path
def value(C):
    Path("notes/today.txt").read_text()
    return sum(int(Path(f"data/{o}.csv").read_text()) for o in C)
"""
BY_OWNER = {owner: f"data/{owner}*" for owner in OWNERS}
KEYS = pytest.mark.parametrize("key", [None, "mine"])


@pytest.fixture(autouse=True)
def files(in_empty_folder, monkeypatch):
    monkeypatch.setenv("FOLDER", "data"), monkeypatch.setenv("RATE", "rate")
    put({"data/ann.csv": "1\n", "data/bob.csv": "2\n", "data/cy.csv": "3\n", "data/rate": "1\n"})
    put({"notes/today.txt": "sunny"})


def test_without_it_a_file_that_only_a_shell_knows_is_missed():
    query(defined(UNSEEN))
    put({"data/ann.csv": 5})
    assert query(defined(UNSEEN)) == (6, 0, "")


@KEYS
@pytest.mark.parametrize(
    "depends", ["data", Path("data"), ["data/*.csv"], "**/*.csv", ("data/ann.csv", "data/rate")]
)
def test_files_folders_and_patterns(depends, key):
    def resumed():
        return query(defined(UNSEEN), depends=depends, key=key)

    assert [resumed(), resumed()] == [(6, 7, ""), (6, 0, "")]
    put({"data/ann.csv": 5})
    changed = resumed()
    assert (changed[:2], "(data/ann.csv)" in changed.notes) == ((10, 7), True)
    put({"data/ann.csv": "1\n"})
    assert resumed() == (6, 0, "")


@KEYS
def test_one_owners_new_file_revalues_that_owners_coalitions(key):
    def resumed():
        return query(defined(UNSEEN), depends=BY_OWNER | {None: "data/rate"}, key=key)[:2]

    resumed()
    put({"data/bob2.csv": 7})
    assert [resumed(), resumed()] == [(11, 4), (11, 0)]
    put({"data/rate": "2\n"})
    assert resumed() == (11, 7)


@KEYS
def test_it_narrows_what_a_memo_makes_everyones(key):
    source = """
        import functools, pathlib
        load = functools.cache(lambda owner: int(pathlib.Path(f"data/{owner}.csv").read_text()))
        def value(C): return sum(map(load, C))
    """
    query(value := defined(source), depends=BY_OWNER, key=key)
    put({"data/ann.csv": 5})
    answers = [query(value, depends=BY_OWNER, key=key)[:2] for _ in range(2)]
    assert answers == [(10, 4), (10, 0)]


@pytest.mark.parametrize("many", [1000, 1])
def test_a_memo_of_ones_own_that_outlives_a_declared_file_is_never_served_again(many, monkeypatch):
    monkeypatch.setattr(declared_dependencies, "MAX_FILES", many)
    source = """
        from pathlib import Path
        memo = {}
        def load(o): return memo.setdefault(o, int(Path(f"data/{o}.csv").read_text()))
        def value(C): return sum(memo.get(o) or load(o) for o in C)
    """
    query(value := defined(source), depends="data")
    put({"data/ann.csv": 5})
    assert "in memory" in query(value, depends="data").notes
    assert [query(defined(source), depends="data")[:2] for _ in range(2)] == [(10, 7), (10, 0)]


def test_a_function_that_only_counts_its_calls_is_not_doubted():
    value = defined("calls = []" + SEEN.replace("    Path(", "    calls.append(C), Path("))
    query(value, depends=BY_OWNER)
    put({"data/ann.csv": 5})
    changed = query(value, depends=BY_OWNER)
    assert (changed[:2], "in memory" in changed.notes) == ((10, 4), False)
    assert query(value, depends=BY_OWNER) == (10, 0, "")


def test_told_values_rest_on_it_too():
    def solver():
        return Solver(None, ["ann", "bob"], cache="cache", key="told", depends=BY_OWNER)

    for coalition in solver().ask():
        solver().tell(coalition, len(coalition))
    put({"data/ann.csv": 5})
    with pytest.warns(InputChangedWarning, match="ann.csv"):
        assert set(solver().ask()) == {frozenset(["ann"]), frozenset(["ann", "bob"])}


def test_the_same_solver_notices_between_queries():
    solver = Solver(defined(UNSEEN), OWNERS, cache="cache", depends=BY_OWNER)
    solver.rewards()
    put({"data/cy.csv": 4})
    with pytest.warns(InputChangedWarning, match="cy.csv"):
        rewards = solver.rewards()
    assert (rewards.value, rewards.calls) == (7, 4)


def test_a_moved_project_resumes(tmp_path_factory, monkeypatch):
    query(defined(UNSEEN), depends=os.path.abspath("data"))
    monkeypatch.chdir(shutil.copytree(".", tmp_path_factory.mktemp("copy") / "project"))
    assert query(defined(UNSEEN), depends=os.path.abspath("data")) == (6, 0, "")


@pytest.mark.parametrize("ignore", ["notes", "notes/today.txt", "*.txt", [Path("notes"), "absent"]])
def test_an_ignored_file_counts_again_once_it_is_not(ignore):
    query(defined(SEEN), ignore=ignore)
    put({"notes/today.txt": "rain"})
    assert query(defined(SEEN), ignore=ignore) == (6, 0, "")
    assert query(defined(SEEN)).calls == 7


def test_ignoring_a_file_afterwards_finds_the_values_that_read_it():
    query(defined(SEEN))
    put({"notes/today.txt": "rain"})
    assert query(defined(SEEN), ignore="notes") == (6, 0, "")


@KEYS
def test_ignore_leaves_a_file_out_of_depends(key):
    settings = {"depends": "data", "ignore": "*.log", "key": key}
    query(defined(UNSEEN), **settings)
    put({"data/more/train.log": "epoch 1"})
    assert query(defined(UNSEEN), **settings) == (6, 0, "")
    put({"data/.hidden": 1})
    assert query(defined(UNSEEN), **settings).calls == 7


def test_a_change_during_the_run_is_refused_and_nothing_is_filed_under_the_old_file():
    source = """
        from pathlib import Path
        def value(C):
            if len(C) == 2: Path("data/ann.csv").write_text("5")
            return len(C)
    """
    with pytest.raises(CacheError, match=r'data/ann.csv, which changed.*ignore="data/ann.csv"'):
        query(defined(source), depends="data")
    put({"data/ann.csv": "1\n"})
    assert Solver(defined(source), OWNERS, cache="cache", depends="data").plan().cached == 2


@KEYS
def test_a_file_that_appears_during_the_run_spoils_its_values_until_it_is_ignored(key):
    value = defined("def value(C): return open('data/late', 'w').close() or len(C)")
    assert "earlier version of data/late" in query(value, depends="data", key=key).notes
    os.remove("data/late")
    with pytest.warns(InputChangedWarning, match=r"\(data/late\)"):
        assert Solver(value, OWNERS, cache="cache", depends="data", key=key).plan().cached == 0
    assert query(value, depends="data", ignore="data/late", key=key) == (3, 0, "")


def test_another_declaration_is_not_blamed_on_the_files():
    query(defined(UNSEEN))
    for depends in "data", BY_OWNER | {None: "data/rate"}:
        assert "(what depends names)" in query(defined(UNSEEN), depends=depends).notes


@pytest.mark.parametrize(
    ("settings", "error", "message"),
    [
        ({"depends": "data/*.tsv"}, ValueError, "names data/*.tsv, but there is no such file"),
        ({"depends": {"ann": "dta"}}, ValueError, "names dta, but there is no such file"),
        ({"depends": "notes", "ignore": "*.txt"}, ValueError, "none that is not ignored"),
        ({"depends": {"anne": "data"}}, ValueError, "Unknown player 'anne' in depends"),
        ({"depends": ""}, ValueError, "depends has an empty path"),
        ({"depends": 3}, TypeError, "depends takes files, folders or glob patterns"),
        ({"ignore": {"ann": "notes"}}, TypeError, "ignore takes files"),
    ],
)
def test_what_cannot_be_meant_is_refused(settings, error, message):
    with pytest.raises(error, match=re.escape(message)):
        Solver(len, OWNERS, cache="cache", **settings)
