"""One coalition has one value, wherever and whenever it is computed."""

import decimal
import functools
import random
import signal
import warnings
from contextlib import ExitStack, contextmanager

import joblib
import numpy as np
import pandas as pd
import polars as pl
import pytest
import sklearn
from distributed import Client, LocalCluster
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils import resample

from lazyrecip import IdentityChangedWarning, Solver, UnrepeatableWarning, ValuationError
from support.processes import python, write

PLAYERS = [1, 2, 3]


@contextmanager
def place(name):
    """Yields the solver's settings."""
    with ExitStack() as stack:
        if name == "a threaded Dask worker":
            local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
            cluster = stack.enter_context(LocalCluster(n_workers=1, threads_per_worker=2, **local))
            stack.enter_context(Client(cluster))
        backend = {"workers": "loky", "threads": "threading"}.get(name, "dask")
        stack.enter_context(joblib.parallel_config(backend))
        yield {"n_jobs": 2}


def drawing():
    """Seeded once, outside the function, and drawn from in every way."""
    random.seed(1), np.random.seed(2)
    captured = [np.random.default_rng(3), np.random.RandomState(4), random.Random(5)]

    def value(coalition):
        in_a_library = resample(np.arange(1000), n_samples=len(coalition)).sum() / 1e4
        draws = [generator.random() for generator in (random, np.random, *captured)]
        return sum(coalition) + in_a_library + sum(draws) / 10

    return value


@pytest.mark.parametrize("where", ["workers", "a threaded Dask worker"])
@pytest.mark.slow
def test_global_and_captured_generators(where):
    by_hand = {size: drawing()(PLAYERS[:size]) for size in (1, 2, 3)}
    with place(where) as settings:
        for solver in Solver(drawing(), PLAYERS, **settings), Solver(drawing(), PLAYERS, n_jobs=1):
            drawing()
            solver.rewards()
            assert {size: solver.value(PLAYERS[:size]) for size in by_hand} == by_hand


@pytest.mark.parametrize(
    ("make", "draw"),
    [
        (np.random.default_rng, lambda source: source.spawn(1)[0]),
        (np.random.SeedSequence, lambda source: source.spawn(1)[0]),
        (np.random.PCG64, lambda source: source),
    ],
    ids=["a generator's child", "a seed sequence's child", "a bit generator"],
)
def test_generators_that_come_from_a_captured_source(make, draw):
    source = make(1)
    solver = Solver(lambda _: np.random.default_rng(draw(source)).random(), PLAYERS)
    values = {rewards.value for members, rewards in solver.table().items() if members}
    assert values == {np.random.default_rng(draw(make(1))).random()}


@pytest.mark.slow
def test_polars_samples_alike_here_and_on_workers():
    rows = pl.Series(range(10**4))
    solvers = [Solver(lambda _: rows.sample(3).sum(), PLAYERS, n_jobs=jobs) for jobs in (1, 2)]
    assert len({each.value for solver in solvers for C, each in solver.table().items() if C}) == 1


def test_threads_are_warned_of_polars_generator_unless_the_draw_has_a_seed():
    rows = pl.Series(range(10**4))
    with place("threads") as settings:
        assert refusing(lambda _: rows.sample(3).sum(), **settings)[1] == 0
        assert Solver(lambda _: rows.sample(3, seed=1).sum(), PLAYERS, **settings).rewards().calls


def test_a_query_leaves_the_generators_as_it_found_them():
    value = drawing()
    Solver(value, PLAYERS).rewards()
    assert value([1]) == drawing()([1])


@pytest.mark.slow
def test_a_killed_run_resumes_with_the_same_numbers_even_if_nothing_was_seeded():
    script = """
        import os, random, numpy as np
        from lazyrecip import Solver

        rng = np.random.default_rng(0)

        def value(coalition):
            if len(coalition) == 2 and not os.path.exists("killed"):
                os.mkdir("killed"), os.kill(os.getpid(), 9)
            return rng.random() + random.random() + np.random.random()

        table = Solver(value, [1, 2, 3], cache="cache").table()
        print(len({rewards.value for members, rewards in table.items() if members}))
    """
    python(write("run.py", script), code=-signal.SIGKILL)
    done = python("run.py")
    assert done == ("1\n", "")


@pytest.mark.parametrize("where", ["workers", "threads", "a threaded Dask worker"])
@pytest.mark.slow
def test_settings_and_warning_filters(where):
    def value(coalition):
        if len(coalition) == 2:
            warnings.warn("no convergence", ConvergenceWarning, stacklevel=1)
        settings = sklearn.get_config()["transform_output"], np.geterr()["divide"]
        return (settings == ("pandas", "raise")) * decimal.getcontext().prec

    with place(where) as settings, warnings.catch_warnings(), ExitStack() as changed:
        warnings.simplefilter("error", ConvergenceWarning)
        changed.enter_context(sklearn.config_context(transform_output="pandas"))
        changed.enter_context(np.errstate(divide="raise"))
        changed.enter_context(decimal.localcontext(prec=7))
        solver = Solver(value, [1, 2], **settings)
        with pytest.raises(ValuationError, match="ConvergenceWarning"):
            solver.rewards()
        assert solver.value([1]) == 7


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*infer_string")
@pytest.mark.skipif(pd.__version__ < "3", reason="this option needs pyarrow before pandas 3")
def test_pandas_options():
    for infers in (True, False):
        with pd.option_context("future.infer_string", infers), place("workers") as settings:
            solver = Solver(lambda _: int(pd.Series(["text"]).dtype != object), [1], **settings)
            assert solver.value([1]) == infers


def refusing(value, **settings):
    """With the warning as an error, to show that it comes before the first valuation."""
    asked = []
    with pytest.raises(UnrepeatableWarning) as caught:
        Solver(lambda C: asked.append(C) or value(C), PLAYERS, **settings).rewards()
    return str(caught.value), len(asked)


@pytest.mark.parametrize(
    "value",
    [
        lambda _: np.random.seed(0) or np.random.rand(),
        lambda _, draw=random.gauss: draw(0, 1),
        None,
    ],
)
def test_threads_that_would_share_a_generator_are_warned_of_first(value):
    rng = np.random.default_rng(0)
    with place("threads") as settings:
        message, valuations = refusing(value or (lambda _: rng.integers(9)), **settings)
    assert ("threads share" in message, valuations) == (True, 0)


def test_a_draw_hidden_in_a_library_is_warned_of_afterwards():
    with place("threads") as settings:
        assert refusing(lambda C: len(resample(list(C))), **settings)[1] == 7
        own = Solver(lambda C: len(C) + np.random.default_rng(0).random(), PLAYERS, **settings)
        assert own.rewards().calls == 7


def test_a_generator_without_a_seed_is_warned_of_first():
    def shuffled(coalition):
        return np.random.default_rng().random()

    message, valuations = refusing(shuffled)
    assert ("shuffled calls default_rng()" in message, valuations) == (True, 0)


@pytest.mark.parametrize("keys", [(None, None, None), ("old", "old", "new")])
def test_a_memo_of_old_data_is_emptied_and_one_of_current_data_is_not(keys):
    rows = {1: 1, 2: 2}

    @functools.cache
    def load(owner):
        return rows[owner]

    def query(key, members):
        solver = Solver(lambda C: sum(map(load, C)), [1, 2], cache="cache", key=key)
        return solver.rewards(members).value

    assert (query(keys[0], [1]), query(keys[1], [1, 2])) == (1, 3)
    assert load.cache_info().hits == 2
    rows[1] = 100
    with warnings.catch_warnings(action="ignore", category=IdentityChangedWarning):
        assert query(keys[2], [1, 2]) == 102
