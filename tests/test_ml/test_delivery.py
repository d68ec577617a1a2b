import numpy as np
import pytest
from sklearn.datasets import load_digits
from sklearn.linear_model import RidgeClassifier
from sklearn.neighbors import KNeighborsClassifier

from lazyrecip import Solver, ValuationError
from lazyrecip.ml import ModelValue, deliver, deliver_degraded

pytestmark = pytest.mark.filterwarnings("ignore::lazyrecip.NonMonotoneWarning")


def digits(estimator):
    X, y = load_digits(return_X_y=True)
    *shares, test = np.split(np.random.default_rng(1).permutation(len(y)), [15, 55, 175, 700])
    data = {owner: (X[rows], y[rows]) for owner, rows in zip("abcd", shares, strict=True)}
    return ModelValue(estimator, data, (X[test], y[test]))


def test_each_model_scores_its_owners_reward():
    value = digits(RidgeClassifier())
    rewards = Solver(value).rewards()
    deliveries = deliver(value, rewards)
    for owner, (model, score, target, met) in deliveries.items():
        assert (score, target, met) == (model.score(*value.test), rewards[owner], True)
        assert abs(score - target) <= 0.01
    assert deliveries[max(rewards, key=rewards.get)].score == rewards.value


def test_a_model_has_its_owners_rows_and_otherwise_only_the_best_subsets():
    value = digits(KNeighborsClassifier(1))
    rewards = Solver(value).rewards(["a", "b", "c"], outsiders=True)
    rows = {owner: set(map(tuple, X)) for owner, (X, _) in value.data.items()}
    seen = {o: set(map(tuple, d.model._fit_X)) for o, d in deliver(value, rewards).items()}
    assert rows["a"] < seen["a"] < rows["a"] | rows["b"] | rows["c"]
    assert seen["d"] == rows["d"]


def test_a_miss_is_reported_with_the_closest_score():
    stepped = deliver_degraded(lambda _, amount, seed: amount < 0.5, float, {"a": 0.8, "b": 1})
    assert (stepped["a"].score, stepped["a"].met, stepped["b"].met) == (1, False, True)


def test_added_noise_as_the_way_to_degrade():
    value = digits(RidgeClassifier())
    rewards = Solver(value).rewards()

    def with_noise(owner, amount, seed):
        model = value.fit(rewards.best_subset)
        model.coef_ += np.random.default_rng(seed).normal(0, 0.05 * amount, model.coef_.shape)
        return model

    deliveries = deliver_degraded(with_noise, value.score, rewards)
    scores = {owner: value.score(delivery.model) for owner, delivery in deliveries.items()}
    assert scores == pytest.approx(dict(rewards), abs=0.01)


def test_a_failure_names_the_owner():
    with pytest.raises(ValuationError, match="for 'a' failed"):
        deliver_degraded(lambda *_: None, lambda model: float("nan"), {"a": 1})
    with pytest.raises(TypeError, match="deliver_degraded"):
        deliver(len, Solver(len, ["a"]).rewards())
