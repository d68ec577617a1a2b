import pickle

import numpy as np
import pytest
from sklearn.datasets import load_digits, make_regression
from sklearn.linear_model import Ridge, RidgeClassifier
from sklearn.neighbors import KNeighborsClassifier

from lazyrecip import Solver, ValuationError
from lazyrecip.ml import ModelValue, deliver, deliver_degraded
from support.games import by_digits, solver_for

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


def regression(scoring=None):
    """Owners with so many rows that pooling adds less than 0.01 to R²."""
    X, y = make_regression(1400, 10, noise=40, random_state=3)
    data = {"a": (X[:100], y[:100]), "b": (X[100:400], y[100:400]), "c": (X[400:900], y[400:900])}
    return ModelValue(Ridge(), data, (X[900:], y[900:]), scoring)


def test_a_small_gain_is_delivered_unless_a_tolerance_swallows_it():
    rewards = Solver(value := regression()).rewards()
    gain = rewards["a"] - rewards.alone["a"]
    assert 0 < gain < 0.01
    delivery = deliver(value, rewards)["a"]
    share = (delivery.model.score(*value.test) - rewards.alone["a"]) / gain
    assert delivery.met
    assert delivery.share == pytest.approx(share) == pytest.approx(1, abs=0.1)
    loose = deliver(value, rewards, tolerance=0.01)["a"]
    assert (loose.score, loose.met, loose.share) == (rewards.alone["a"], True, 0)


def test_a_smooth_way_to_degrade_resolves_a_tiny_gain():
    rewards = solver_for(by_digits({1: 0.3, 2: 0.7, 12: 0.700001})).rewards()
    delivery = deliver_degraded(lambda _, x, seed: rewards.value * (1 - x), float, rewards)[1]
    assert (delivery.met, delivery.share) == (True, pytest.approx(1, abs=0.1))


def test_losses_are_delivered_the_right_way_round():
    rewards = Solver(value := regression("mean_squared_error")).rewards()
    for owner, delivery in deliver(value, rewards).items():
        loss = np.mean((delivery.model.predict(value.test[0]) - value.test[1]) ** 2)
        assert delivery.met
        assert abs(loss - rewards[owner]) <= (rewards.alone[owner] - rewards[owner]) / 10 + 1e-6
    plain = deliver_degraded(
        lambda _, amount, seed: amount, float, {1: 0, 2: 0.25}, lower_is_better=True
    )
    assert [delivery.score for delivery in plain.values()] == [0, 0.25]


def test_a_reward_below_the_owners_own_score_gets_its_own_model():
    value = digits(RidgeClassifier())
    X, y = value.data["d"]
    value.data["d"] = X, (y + 1) % 10
    rewards = Solver(value, on_decrease="keep").rewards()
    assert rewards["c"] < rewards.alone["c"]
    deliveries = deliver(value, rewards)
    assert all(deliveries[owner].score >= own for owner, own in rewards.alone.items())
    assert (deliveries["c"].score, deliveries["c"].met) == (rewards.alone["c"], False)


@pytest.mark.parametrize("tolerance", [None, 0.05])
def test_a_closer_model_that_is_worse_than_alone_is_passed_over(tolerance):
    rewards = solver_for(by_digits({1: 0.5, 2: 0.7, 12: 0.71})).rewards()
    stepped = deliver_degraded(
        lambda _, x, seed: 0.71 if x < 0.5 else 0.49, float, rewards, tolerance
    )
    assert (stepped[1].score, stepped[1].met) == (0.71, False)
    assert stepped[1].share == pytest.approx(21)


def test_the_default_tolerance_follows_the_gain_and_the_test_rows():
    value = digits(RidgeClassifier())
    step = 1 / len(value.test[1])
    for gain, expected in [(0.5, 0.01), (0.025, 0.005), (2 * step, step / 2), (step / 2, step / 4)]:
        game = {frozenset("a"): 0.1, frozenset("b"): 0.1, frozenset("ab"): 0.1 + gain}
        assert deliver(value, solver_for(game).rewards())["a"].tolerance == pytest.approx(expected)


def test_a_plain_mapping_has_no_gains_and_keeps_the_fixed_tolerance():
    delivery = deliver_degraded(lambda _, x, seed: 90 * (1 - x), float, {1: 90, 2: 70})[2]
    assert (delivery.met, delivery.tolerance, delivery.share) == (True, 0.01, None)


def test_an_owner_without_a_gain_has_no_share():
    value = digits(RidgeClassifier())
    delivery = deliver(value, Solver(value).rewards(["a", "b"], outsiders=True))["d"]
    assert (delivery.met, delivery.share) == (True, None)
    assert pickle.loads(pickle.dumps(delivery)).tolerance == delivery.tolerance
