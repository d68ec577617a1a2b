"""Delivery under cross-validation, and how models do on their owners' own rows."""

import numpy as np
import pytest
from sklearn.dummy import DummyRegressor
from sklearn.linear_model import LogisticRegression, Ridge
from sklearn.metrics import r2_score

from lazyrecip import DeliveryWarning, Solver
from lazyrecip.ml import ModelValue, deliver
from support.splits import folds_of, owners_frame

pytestmark = pytest.mark.filterwarnings("ignore::lazyrecip.NonMonotoneWarning")

FEATURES = ["row", "x", "z"]


class Remembering(Ridge):
    def fit(self, X, y):
        self.rows_ = set(X["row"])
        return super().fit(X, y)


def delivered(frame, estimator=None, floor=None, **options):
    value = ModelValue.from_frame(estimator or Remembering(), frame, "owner", "y", **options)
    rewards = Solver(value, floor=floor).rewards()
    return value, rewards, deliver(value, rewards)


def predictions(frame, rows):
    """Out of fold, by models that learn from these rows alone."""
    fold, predicted = frame.row.map(folds_of(frame)), np.empty(len(frame))
    for k in range(5):
        train = frame[frame.row.isin(rows) & (fold != k)]
        model = Ridge().fit(train[FEATURES], train.y)
        predicted[fold == k] = model.predict(frame[FEATURES][fold == k])
    return predicted


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::lazyrecip.DeliveryWarning")
def test_the_chosen_rows_meet_the_reward_out_of_fold_and_all_go_into_the_model():
    frame = owners_frame(a=60, b=30, c=20)
    _, rewards, deliveries = delivered(frame, cv=5)
    for owner, delivery in deliveries.items():
        chosen, is_own = delivery.model.rows_, frame.owner == owner
        predicted, alone = (predictions(frame, rows) for rows in (chosen, frame.row[is_own]))
        assert delivery.score == pytest.approx(r2_score(frame.y, predicted))
        assert (delivery.met, delivery.target) == (True, rewards[owner])
        assert [delivery.own_rows_score, delivery.own_rows_alone] == pytest.approx(
            [r2_score(frame.y[is_own], each[is_own]) for each in (predicted, alone)]
        )
        allowed = set(frame.row[is_own | frame.owner.isin(rewards.best_subset)])
        assert chosen <= allowed
        if rewards[owner] < rewards.value:
            assert set(frame.row[is_own]) <= chosen < allowed


@pytest.mark.parametrize("cv", [None, 5])
def test_an_owner_who_is_worse_off_on_its_own_rows_is_named(cv):
    frame = owners_frame(a=120, b=80, odd=250)  # it is paid with the pooled model
    frame["y"] += np.where(frame.owner == "odd", 1.5, 0)
    with pytest.warns(DeliveryWarning, match=r"do worse than their own: .*odd\."):
        *_, deliveries = delivered(frame.assign(row=frame.row % 5), Ridge(), cv=cv)
    assert deliveries["odd"].worse_on_own_rows
    assert deliveries["odd"].own_rows_score < deliveries["odd"].own_rows_alone


@pytest.mark.filterwarnings("ignore::lazyrecip.DeliveryWarning")
def test_with_a_hold_out_the_own_rows_are_those_held_out():
    frame = owners_frame(a=40, b=24)
    value, _, deliveries = delivered(frame, scoring="mean_squared_error")
    own = frame[(frame.owner == "b") & frame.row.isin(value.test[0].row)]
    losses = [
        np.mean((model.predict(own[FEATURES]) - own.y) ** 2)
        for model in (deliveries["b"].model, value.fit(["b"]))
    ]
    assert [deliveries["b"].own_rows_score, deliveries["b"].own_rows_alone] == pytest.approx(losses)
    assert deliveries["b"].worse_on_own_rows == (losses[0] > losses[1])


@pytest.mark.slow
def test_with_a_test_set_nothing_is_known_of_the_own_rows():
    frame = owners_frame(a=20, b=10)
    *_, deliveries = delivered(frame, test=frame)
    assert {(d.own_rows_score, d.own_rows_alone) for d in deliveries.values()} == {(None, None)}


@pytest.mark.filterwarnings("ignore::lazyrecip.DeliveryWarning")
@pytest.mark.parametrize(("cv", "floor"), [(5, None), (None, "constant")])
def test_an_owner_who_is_paid_the_floor_gets_the_constant_model(cv, floor):
    frame = owners_frame(a=60, wild=8)
    frame["y"] += np.where(frame.owner == "wild", 9 * frame.z, 0)
    _, rewards, deliveries = delivered(frame.assign(row=0), Ridge(), floor, cv=cv, scored_on=["a"])
    assert (rewards.raised, rewards["wild"]) == (("wild",), rewards.floor)
    assert isinstance(deliveries["wild"].model, DummyRegressor)
    assert (deliveries["wild"].score, deliveries["wild"].met) == (rewards.floor, True)


def test_a_floor_that_no_model_reaches_is_a_miss():
    *_, deliveries = delivered(owners_frame(a=20), floor=0.999, cv=5)
    assert (deliveries["a"].met, type(deliveries["a"].model)) == (False, Remembering)


@pytest.mark.filterwarnings("ignore::lazyrecip.DeliveryWarning")
def test_a_score_that_is_undefined_on_an_owners_rows_is_none():
    frame = owners_frame(a=60, b=1)
    frame = frame.assign(y=(frame.y > 0) * 1, row=0)
    *_, deliveries = delivered(frame, LogisticRegression(), cv=5, scoring="roc_auc")
    assert deliveries["b"].own_rows_score is None
    assert deliveries["a"].own_rows_score > 0.8


def test_a_test_set_that_replaces_the_hold_out_is_not_taken_for_it():
    frame = owners_frame(a=40, b=24)
    value = ModelValue.from_frame(Ridge(), frame, "owner", "y")
    value.test = frame[FEATURES][:12], frame.y[:12]
    rewards = Solver(value).rewards(["a"])
    assert "random draw" not in str(rewards)
    assert (rewards.notes, deliver(value, rewards)["a"].own_rows_score) == ((), None)
