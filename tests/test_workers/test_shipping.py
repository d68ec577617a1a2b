"""What works in the asking process works on a worker, and means the same there."""

import pytest

from support.processes import lines_of, python, write
from support.scripts import ON_WORKERS_AND_HERE

# In each, the two players together are worth 6.
SCRIPTS = {
    "a recursive memo": """
import functools
@functools.lru_cache(maxsize=4)
def double(n): return n and 2 + double(n - 1)
def value(C): return double(sum(C))""",
    "a memo on a method": """
import functools
class Game:
    @functools.cache
    def __call__(self, C): return 2 * sum(C)
value = Game()""",
    "a cached property": """
import functools
class Game:
    @functools.cached_property
    def rate(self): return 2
    def __call__(self, C): return self.rate * sum(C)
value = Game()""",
    "a recursive single dispatch": """
import functools
@functools.singledispatch
def value(C): return sum(map(value, C))
@value.register
def _(player: int): return 2 * player""",
    "bars and loggers": """
import atexit, loguru, rich.progress, tqdm.auto
bar, progress = tqdm.auto.tqdm(total=3), rich.progress.Progress()
task = progress.add_task("training")
atexit.register(bar.close)  # or Python 3.13.0 crashes as it ends
loguru.logger.add("loguru.log")
def value(C):
    bar.set_postfix(loss=1), bar.update(), progress.advance(task), loguru.logger.info("done")
    return 2 * sum(C)""",
    "a module's global that the function sets": """
import model
def value(C):
    model.rate = 2
    return model.scaled(sum(C))""",
    "a setting in a module that the function imports": """
import model
model.rate = 2
def value(C):
    from model import scaled
    return scaled(sum(C))""",
    "a setting in a module that it looks up": """
import importlib, model
model.rate = 2
def value(C): return importlib.import_module("model").scaled(sum(C))""",
    "a helper that it looks up in the script": """
import sys
KIND = "twice"
def scale_twice(x): return 2 * x
def value(C): return getattr(sys.modules[__name__], f"scale_{KIND}")(sum(C))""",
    "a raised limit on CSV fields": """
import csv
csv.field_size_limit(10**6)
def value(C): return len(next(csv.reader(["x" * 200_000]))[0]) // 100_000 * sum(C)""",
    "an experimental estimator": """
import sklearn.experimental.enable_iterative_imputer
def value(C):
    from sklearn.impute import IterativeImputer
    return IterativeImputer(max_iter=2).max_iter * sum(C)""",
    "a raised limit on recursion": """
import sys
sys.setrecursionlimit(5000)
def depth(n): return n and 1 + depth(n - 1)
def value(C): return depth(1000 * sum(C)) // 500""",
    "processes of its own": """
import multiprocessing
def value(C):
    with multiprocessing.get_context("fork").Pool(1) as pool:
        return 2 * pool.apply(sum, [list(C)])""",
}


@pytest.mark.parametrize("script", SCRIPTS.values(), ids=SCRIPTS)
@pytest.mark.slow
def test_the_same_value_here_and_on_workers(script):
    write("model.py", "rate = 1\ndef scaled(x): return rate * x")
    assert python(write("run.py", script + ON_WORKERS_AND_HERE)).stdout == "6 6\n"


@pytest.mark.slow
def test_workers_add_to_a_log_that_is_open():
    script = "log = open('log', 'a')\ndef value(C): return print(*C, file=log) or 1"
    python(write("run.py", script + ON_WORKERS_AND_HERE))
    assert sorted(lines_of("log")) == ["1", "1", "1 2", "1 2", "2", "2"]
