"""Deliveries with a solver's cache and workers, and from the scores that the game has measured."""

import os
import signal
import threading
from pathlib import Path

import numpy as np
import pytest
from sklearn.datasets import make_regression
from sklearn.ensemble import VotingRegressor
from sklearn.linear_model import Ridge
from sklearn.neighbors import KNeighborsRegressor

from lazyrecip import CacheError, Solver, ValuationError
from lazyrecip.ml import ModelValue, deliver, deliver_degraded
from support.processes import finish, lines_of, python, start, wait_until, write

pytestmark = pytest.mark.filterwarnings(
    "ignore::lazyrecip.NonMonotoneWarning", "ignore::lazyrecip.DeliveryWarning"
)

X, Y = make_regression(500, 8, noise=40, random_state=3)


class Logged(Ridge):
    def fit(self, X, y, sample_weight=None):
        with open("trained", "a") as log:
            print(os.getpid(), file=log)
        return super().fit(X, y, sample_weight)


def value_of(estimator=None, cv=None, sizes=(10, 25, 60, 200)):
    parts = np.split(np.arange(sum(sizes)), np.cumsum(sizes)[:-1])
    data = {owner: (X[rows], Y[rows]) for owner, rows in zip("abcdef", parts, strict=False)}
    return ModelValue(estimator or Logged(), data, None if cv else (X[300:], Y[300:]), cv=cv)


def delivered(value, tolerance=None, **settings):
    """The deliveries, and the processes that trained for them."""
    solver = Solver(value, **settings)
    rewards, before = solver.rewards(), len(lines_of("trained"))
    return deliver(value, rewards, tolerance, solver=solver), lines_of("trained")[before:]


def plain(deliveries):
    return {o: (d.model.predict(X[:3]).tolist(), *d[1:], vars(d)) for o, d in deliveries.items()}


@pytest.mark.slow
@pytest.mark.parametrize("cv", [None, 3])
def test_a_second_delivery_trains_nothing_and_is_the_same_as_one_without_a_solver(cv):
    (first, trained), (second, again) = (delivered(value_of(cv=cv), cache="cache") for _ in "12")
    value = value_of(cv=cv)
    assert plain(first) == plain(second) == plain(deliver(value, Solver(value).rewards()))
    assert all(each.met for each in first.values())
    assert 0 == len(again) < len(trained) <= Solver(value).plan(deliver=True).delivery.most


def test_only_the_delivered_models_are_kept_and_a_lost_one_is_trained_again(cli):
    first, trained = delivered(value_of(), 1e-4, cache="cache")
    files = list(Path("cache/models").iterdir())
    assert len(files) == 4 < len(trained)
    files[0].unlink()
    files[1].write_bytes(files[1].read_bytes()[:-1] + b"!")
    second, again = delivered(value_of(), 1e-4, cache="cache")
    assert (plain(second), len(again)) == (plain(first), 2)
    assert cli("cache", "export", "cache").stdout.count("\n") == 16
    cli("cache", "remove", "cache", "delivery")
    assert not list(Path("cache/models").iterdir())


@pytest.mark.slow
def test_another_users_models_are_never_unpickled_and_their_scores_still_count(monkeypatch):
    first, trained = delivered(value_of(), 1e-4, cache="cache")
    monkeypatch.setenv("XDG_STATE_HOME", str(Path("home").absolute()))
    monkeypatch.setattr("lazyrecip._cache.attachments._SECRET_OF_THIS_PROCESS", b"2" * 32)
    second, again = delivered(value_of(), 1e-4, cache="cache")
    assert (plain(second), len(again)) == (plain(first), 4) != (plain(first), len(trained))
    assert Path("home/lazyrecip/secret").stat().st_mode & 0o077 == 0


@pytest.mark.parametrize("key", [None, "k"])
@pytest.mark.slow
def test_other_data_gets_other_models(key):
    delivered(value_of(), cache="cache", key=key)
    value = value_of(sizes=(10, 25, 60, 150))
    for each in delivered(value, cache="cache", key=key)[0].values():
        assert each.score == each.model.score(*value.test)
        assert each.met


@pytest.mark.slow
def test_it_trains_on_the_solvers_workers():
    deliveries, processes = delivered(value_of(), n_jobs=2)
    assert len(set(processes) - {str(os.getpid())}) == len(set(processes)) == 2
    assert plain(deliveries) == plain(delivered(value_of())[0])


def test_a_coalition_that_scores_the_reward_takes_one_training():
    deliveries, trained = delivered(value_of(sizes=(12, 20, 30, 50, 70, 100)), 0.02)
    assert all(each.met for each in deliveries.values())
    assert len(trained) <= 7


def test_a_part_of_a_row_reaches_what_a_whole_one_overshoots():
    value = value_of(sizes=(7, 200))
    delivery = deliver(value, Solver(value).rewards(), 1e-4)["a"]
    assert delivery.model.score(*value.test) == pytest.approx(delivery.target, abs=1e-4)


def test_an_estimator_whose_parts_take_no_weights_gets_none():
    value = value_of(VotingRegressor([("near", KNeighborsRegressor(3)), ("line", Ridge())]))
    assert all(each.met for each in deliver(value, Solver(value).rewards(), 0.03).values())


def quality(owner, amount, seed):
    return {"score": float(Path("best").read_text()) * (1 - amount)}


def score_of(model):
    return model["score"]


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::lazyrecip.InputChangedWarning")
@pytest.mark.parametrize("key", [None, "k"])
def test_a_users_training_is_not_reused_once_its_file_or_its_code_has_changed(key):
    def top_model(degrade):
        solver = Solver(sum, [1, 2], cache="cache", key=key)
        return deliver_degraded(degrade, score_of, solver.rewards(), solver=solver)[2].model

    for best in 3, 4:
        Path("best").write_text(str(best))
        assert top_model(quality) == {"score": best}
    assert top_model(lambda *_: {"score": 5}) == {"score": 5}


def test_a_failure_names_the_owner_and_the_way_out():
    solver = Solver(len, ["a"], cache="cache")
    with pytest.raises(ValuationError, match="for 'a' failed: it raised ZeroDivision") as caught:
        deliver_degraded(lambda *_: 1 / 0, float, solver.rewards(), solver=solver)
    assert isinstance(caught.value.__cause__, ZeroDivisionError)
    with pytest.raises(ValuationError, match=r"cannot be pickled.*leave out solver="):
        deliver_degraded(lambda *_: threading.Lock(), bool, solver.rewards(), solver=solver)
    with pytest.raises(TypeError, match="must be a Solver"):
        deliver_degraded(lambda *_: 1, float, solver.rewards(), solver="cache")


def test_a_training_without_a_fingerprint_goes_by_the_solvers_key():
    source = (number for number in range(9))

    def run(key):
        solver = Solver(len, ["a"], cache="cache", key=key)
        rewards = solver.rewards()
        return deliver_degraded(lambda *_: next(source), float, rewards, solver=solver)["a"].model

    with pytest.raises(CacheError, match="key"):
        run(None)
    assert run("k") == run("k") == 0


SCRIPT = """
    import os, time
    from lazyrecip import Solver
    from lazyrecip.ml import deliver_degraded

    class Model:
        def __init__(self, owner, amount, seed):
            with open("started", "a") as log:
                print(owner, amount, seed, file=log)
            while owner == 2 and amount != 0.5 and os.path.exists("hold"):
                time.sleep(0.01)
            self.score = 6 * (1 - amount) ** 3

    solver = Solver(sum, [1, 2, 3], cache="cache", ignore="hold")
    found = deliver_degraded(Model, lambda model: model.score, solver.rewards(), solver=solver)
    print([(each.met, each.model.score == each.score) for each in found.values()])
"""


@pytest.mark.slow
def test_a_kill_repeats_only_the_training_that_was_under_way():
    Path("hold").touch()
    process = start(write("run.py", SCRIPT))
    wait_until(lambda: sum(line.startswith("2 ") for line in lines_of("started")) == 2)
    process.kill()
    finish(process, -signal.SIGKILL)
    Path("hold").unlink()
    assert python("run.py").stdout == f"{[(True, True)] * 3}\n"
    assert len(lines_of("started")) == len(set(lines_of("started"))) + 1
