"""Without a key, a change that can affect a value gives fresh values, and no other change does."""

import re
import socket
import threading
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from IPython.core.interactiveshell import InteractiveShell
from scipy import sparse

from lazyrecip import CacheError, IdentityChangedWarning, Solver, ValuationError
from support.processes import python, write

PLAYERS = [1, 2, 3]


def query(value, players=PLAYERS, **settings):
    return Solver(value, players, cache="cache", **settings).rewards()


def defined(source, **data):
    """The `value` that this source defines, as if in a script that was just started."""
    scope = {"__name__": "__main__", "np": np, "partial": partial, **data}
    exec(source, scope)
    return scope["value"]


# In each, the value is K times the sum of the members.
SHAPES = {
    "constant": "def value(C): return K * sum(C)",
    "lambda": "value = lambda C: K * sum(C)",
    "global": "k = K\ndef value(C): return k * sum(C)",
    "default": "def value(C, k=K): return k * sum(C)",
    "keyword default": "def value(C, *, k=K): return k * sum(C)",
    "closure": "def make(k): return lambda C: k * sum(C)\nvalue = make(K)",
    "partial": "def f(k, C): return k * sum(C)\nvalue = partial(f, K)",
    "partial keyword": "def f(C, k): return k * sum(C)\nvalue = partial(f, k=K)",
    "helper": "def k(): return K\ndef value(C): return k() * sum(C)",
    "helper's helper": "def j(): return K\ndef k(): return j()\nvalue = lambda C: k() * sum(C)",
    "recursive helper": "def k(n): return k(n - 1) if n else K\nvalue = lambda C: k(2) * sum(C)",
    "generator": "k = K\ndef value(C): return sum(k * i for i in C)",
    "helper in a dict": "steps = {'k': lambda: K}\ndef value(C): return steps['k']() * sum(C)",
    "function attribute": "def value(C): return value.k * sum(C)\nvalue.k = K",
    "lru_cache": "import functools\n@functools.cache\ndef value(C): return K * sum(C)",
    "decorator": """
import functools
def scaled(f):
    @functools.wraps(f)
    def wrapper(C): return K * f(C)
    return wrapper
value = scaled(sum)""",
    "bound method": """
class Game:
    def __init__(self, k): self.k = k
    def score(self, C): return self.k * sum(C)
value = Game(K).score""",
    "callable object": """
class Game:
    def __call__(self, C): return self.k() * sum(C)
    def k(self): return K
value = Game()""",
    "inherited property": """
class Base:
    @property
    def k(self): return K
class Game(Base):
    def __call__(self, C): return self.k * sum(C)
value = Game()""",
    "class attribute": "class Settings: k = K\ndef value(C): return Settings.k * sum(C)",
    "slots": """
class Game:
    __slots__ = ('k',)
    def __call__(self, C): return self.k * sum(C)
value = Game()
value.k = K""",
    "dataclass": """
import dataclasses
@dataclasses.dataclass(frozen=True)
class Settings:
    k: int
settings = Settings(K)
def value(C): return settings.k * sum(C)""",
    "enum": "import enum\nclass E(enum.Enum): k = K\ndef value(C): return E.k.value * sum(C)",
    "namespace": "import argparse\na = argparse.Namespace(k=K)\ndef value(C): return a.k * sum(C)",
    "cycle": "ring = [K]\nring.append(ring)\ndef value(C): return ring[1][0] * sum(C)",
    "one cell of an array": """
X = np.zeros((500, 300), int)
X[250, 7] = K
def value(C): return X.sum() * sum(C)""",
    "one cell of a frame": """
import pandas as pd
frame = pd.DataFrame({'x': [0] * 999 + [K], 'name': 'a'})
def value(C): return frame.x.sum() * sum(C)""",
    "one cell of a sparse matrix": """
from scipy import sparse
X = sparse.csr_array([[0, K], [0, 0]])
def value(C): return X.sum() * sum(C)""",
    "estimator parameter": """
from sklearn.linear_model import Ridge
from sklearn.pipeline import make_pipeline
model = make_pipeline(Ridge(alpha=K))
def value(C): return model[0].alpha * sum(C)""",
}


@pytest.mark.parametrize("source", SHAPES.values(), ids=SHAPES)
def test_a_change_gives_fresh_values_and_changing_back_finds_the_old(source):
    def run(k, prelude=""):
        rewards = query(defined(prelude + source.replace("K", str(k))))
        return rewards.value, rewards.calls

    assert run(2) == (12, 7)
    assert run(2, prelude="# A comment, and every line has moved.\n\nunused = 1\n") == (12, 0)
    with pytest.warns(IdentityChangedWarning):
        assert run(3) == (18, 7)
    assert run(2) == (12, 0)
    assert run(3) == (18, 0)


def test_docstrings_and_line_breaks_cost_nothing():
    query(defined("def value(C):\n a = 2; b = a\n return max([i * b for i in C], default=None)"))
    reworded = """
def value(C):
    '''Now with a docstring.'''
    a = 2
    b = a  # and a comment
    return max(
        [i * b for i in C],
        default=None,
    )"""
    assert query(defined(reworded)).calls == 0


def test_nor_does_a_line_break_between_two_variables():
    source = "def value(C):\n a = len(C)\n b = 2\n return max(a,{}b)"
    assert [query(defined(source.format(gap))).calls for gap in " \n"] == [7, 0]


def test_the_warning_names_the_change_and_a_key_that_continues():
    source = "def helper(): return rate\ndef value(C): return helper() * sum(C)"
    query(defined(source, rate=2))
    with pytest.warns(IdentityChangedWarning, match=r"changed: rate\)") as caught:
        query(defined(source, rate=3))
    key = re.search(r'key="(.*?)"', str(caught[0].message))[1]
    continued = query(defined(source, rate=4), key=key)
    assert (continued.calls, continued.value) == (0, 12)


def test_reordered_and_added_players_lose_nothing():
    query(sum, [1, 2, 3])
    assert query(sum, [3, 1, 2]).calls == 0
    assert query(sum, [0, 3, 1, 2]).calls == 8


def test_a_label_is_not_its_text():
    query(len, [1, 2])
    assert query(len, ["1", "2"]).calls == 3


SCRIPT = """
    import json
    import helpers
    from lazyrecip import Solver

    sizes = {name: len(name) for name in {"Berlin", "Hamburg", "Kiel"}}
    tags = frozenset({"x", "y", "z"})
    calls = 0

    def value(coalition):
        global calls
        calls += 1
        return helpers.scale(sum(sizes[who] for who in coalition if who not in {"p", "q"} | tags))

    rewards = Solver(value, list(sizes), cache="cache").rewards()
    print(json.dumps([rewards.value, calls]))
"""


@pytest.mark.slow
def test_across_processes_hash_seeds_and_file_names():
    def run(script, seed):
        done = python(write(script, SCRIPT), PYTHONHASHSEED=seed)
        return done.json, "IdentityChangedWarning" in done.stderr

    write("helpers.py", "def scale(x): return 2 * x")
    assert run("first.py", "1") == ([34, 7], False)
    write("helpers.py", "# Moved.\ndef unused(): pass\ndef scale(x): return 2 * x")
    assert run("renamed.py", "2") == ([34, 0], False)
    write("helpers.py", "def scale(x): return 3 * x")
    assert run("renamed.py", "3") == ([51, 7], True)


@pytest.mark.slow
def test_a_module_imported_inside_the_callback_is_seen():
    script = """
        from lazyrecip import Solver
        def value(C):
            from settings import rate
            return rate * sum(C)
        print(Solver(value, [1, 2], cache="cache").rewards().value)
    """
    for rate in (2, 3):
        write("settings.py", f"rate = {rate}")
        assert python(write("run.py", script)).stdout == f"{3 * rate}\n"


def test_notebook_cells(monkeypatch, tmp_path):
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    shell = InteractiveShell(user_ns={"query": query})

    def run(*cells):
        for cell in (*cells, "rewards = query(value)"):
            shell.run_cell(cell).raise_error()
        return shell.user_ns["rewards"].value, shell.user_ns["rewards"].calls

    definition = "def value(C): return helper(sum(C))"
    assert run("def helper(x): return 2 * x", definition) == (12, 7)
    assert run("unrelated = 5", definition) == (12, 0)
    with pytest.warns(IdentityChangedWarning, match="the code of helper"):
        assert run("def helper(x): return 3 * x") == (18, 7)


COUNTING = """
asked = []
def value(C):
    asked.append(C)
    assert C != {1, 3} or not Path("broken").exists()
    return rate[0] * sum(C)
"""


def test_a_callback_that_changes_its_own_state_keeps_its_identity():
    value = defined(COUNTING, rate=[2], Path=Path)
    assert query(value, [1, 2]).calls == 3
    assert query(value).calls == 4
    assert query(value).calls == 0
    assert query(defined(COUNTING, rate=[2], Path=Path)).calls == 0


def test_also_after_a_failure():
    value = defined(COUNTING, rate=[2], Path=Path)
    Path("broken").touch()
    with pytest.raises(ValuationError):
        query(value)
    Path("broken").unlink()
    assert query(value).calls == 3


def test_a_refitted_global_model_keeps_its_identity():
    value = defined("""
from sklearn.linear_model import Ridge
model = Ridge()
def value(C): return len(C) + 0 * model.fit([[0], [sum(C)]], [0, 1]).intercept_""")
    assert (query(value, [1, 2]).calls, query(value).calls) == (3, 4)


def test_a_change_between_queries_is_never_filed_under_the_old_identity():
    rate = [2]
    solver = Solver(defined(COUNTING, rate=rate, Path=Path), PLAYERS, cache="cache")
    assert solver.rewards([1, 2]).value == 6
    rate[0] = 3
    with pytest.warns(IdentityChangedWarning, match="rate"):
        assert solver.rewards() == {1: 9, 2: 15, 3: 18}
    original = query(defined(COUNTING, rate=[2], Path=Path))
    assert (original.calls, original.value) == (4, 12)


FRAME = pd.DataFrame({"x": [1.0, 2.0], "y": [3.0, 4.0], "name": ["a", "b"]})
GRID = np.arange(12.0).reshape(3, 4)


@pytest.mark.parametrize(
    ("one", "other"),
    [
        (GRID, np.asfortranarray(GRID)),
        (GRID, np.repeat(GRID, 2, axis=1)[:, ::2]),
        (FRAME, pd.concat([FRAME[:1], FRAME[1:]])),
        (FRAME, FRAME[["x"]].assign(y=[3.0, 4.0], name=pd.Series(["a", "b"], dtype=object))),
        (sparse.csr_array(GRID), sparse.coo_array(GRID)),
        ({1: "a", 2: "b"}, {2: "b", 1: "a"}),
        (threading.Lock(), threading.Lock()),
        ({"a": 1}.keys(), {"a": 2}.keys()),
    ],
)
def test_equal_data_in_another_layout_costs_nothing(one, other):
    source = "def value(C): return sum(C) + (data is None)"
    assert [query(defined(source, data=data)).calls for data in (one, other)] == [7, 0]


@pytest.mark.parametrize(
    ("one", "other"),
    [
        (1, 1.0),
        (1, True),
        ([1, 2], (1, 2)),
        (["ab", "c"], ["a", "bc"]),
        (GRID, GRID.reshape(4, 3)),
        (GRID, GRID.astype(np.float32)),
        (np.ma.masked_equal(GRID, 1), np.ma.masked_equal(GRID, 2)),
        (FRAME, FRAME.rename(columns={"x": "z"})),
        (FRAME, FRAME.set_axis([5, 6])),
        (FRAME, FRAME.assign(name=["a", "c"])),
        ({"scale": 1, "fit": 2}, {"fit": 2, "scale": 1}),
        (np.random.default_rng(0), np.random.default_rng(1)),
        (Path("a.csv"), Path("b.csv")),
        (re.compile("a"), re.compile("b")),
        (np.mean, np.median),
        (np.sin, np.cos),
        (np.random.default_rng, np.random.RandomState),
    ],
)
def test_data_that_only_looks_alike_is_told_apart(one, other):
    source = "def value(C): return sum(C) + (data is None)"
    query(defined(source, data=one))
    with pytest.warns(IdentityChangedWarning):
        assert query(defined(source, data=other)).calls == 7


def test_what_cannot_be_fingerprinted_asks_for_a_key():
    with socket.socket() as connection:
        value = defined("def value(C): return sum(C) + (server is None)", server=connection)
        with pytest.raises(CacheError, match=r"server cannot be fingerprinted.*key="):
            query(value)
        assert query(value, key="v1").calls == 7
    with pytest.raises(CacheError, match=r"eval\(\).*key="):
        query(defined("def value(C): return eval('1')"))


def test_a_key_is_trusted():
    query(partial(sum, start=0), key="v1")
    assert query(partial(sum, start=1), key="v1").value == 6
    assert query(partial(sum, start=1), key="v2").value == 7


@pytest.mark.slow
@pytest.mark.parametrize("key", [None, "fixed"])
@pytest.mark.parametrize("container", [list, lambda rows: dict(enumerate(rows))])
def test_new_data_from_one_of_8_owners_revalues_its_128_coalitions(key, container):
    def run(changed):
        data = container([[1, 2, 9] if owner in changed else [1, 2] for owner in range(8)])
        value = defined("def value(C): return sum(sum(data[i]) for i in C)", data=data)
        versions = {owner: "new" if owner in changed else "old" for owner in range(8)}
        rewards = query(value, range(8), key=key, player_keys=versions)
        return rewards.value, rewards.calls

    assert [run([]), run([5]), run([]), run([5])] == [(24, 255), (33, 128), (24, 0), (33, 0)]


def test_the_data_itself_may_be_the_player_key():
    def run(frame):
        return query(sum, player_keys={1: FRAME, 2: frame, 3: GRID}).calls

    assert [run(FRAME), run(FRAME.copy()), run(FRAME.assign(x=0))] == [7, 0, 4]


def test_new_data_behind_an_old_player_key_is_not_served_stale():
    def run(data):
        value = defined("def value(C): return sum(data[i] for i in C)", data=data)
        return query(value, player_keys=dict.fromkeys(PLAYERS, "v1")).value

    assert run({1: 1, 2: 1, 3: 1}) == 3
    with pytest.warns(IdentityChangedWarning, match="the data of 2"):
        assert run({1: 1, 2: 5, 3: 1}) == 7


@pytest.mark.slow
def test_tools_for_reporting_are_no_part_of_an_identity():
    script = """
        import csv, loguru, rich.progress
        from lazyrecip import Solver

        progress, table = rich.progress.Progress(), csv.writer(open("log.csv", "a"))
        task = progress.add_task("training")

        def value(C):
            loguru.logger.info("training"), progress.advance(task), table.writerow(C)
            return len(C)

        print(Solver(value, [1, 2], cache="cache").rewards().calls)
    """
    assert [python(write("run.py", script)).stdout for _ in range(2)] == ["3\n", "0\n"]


def test_a_function_for_other_players_is_no_earlier_version():
    Solver(lambda coalition: 1, ["a"], cache="cache").rewards()
    assert Solver(lambda coalition: 2, ["b"], cache="cache").rewards()["b"] == 2
    with pytest.warns(IdentityChangedWarning, match="key="):
        Solver(lambda coalition: 3, ["a", "c"], cache="cache").rewards()
