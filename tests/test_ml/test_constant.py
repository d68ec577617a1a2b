"""The best model without features: its score, the floor that it gives, and the note about it."""

import numpy as np
import pytest
from sklearn.linear_model import LogisticRegression, Ridge, RidgeClassifier
from sklearn.metrics import r2_score

from lazyrecip import Solver
from lazyrecip.ml import ModelValue
from support.splits import owners_frame

pytestmark = pytest.mark.filterwarnings("ignore::lazyrecip.NonMonotoneWarning")

FRAME = owners_frame(a=60, b=37, c=3)
Y = FRAME.y.to_numpy()
RARE = FRAME.assign(y=(FRAME.y.rank() > 80) * 1)


def value_of(estimator, frame=FRAME, **options):
    return ModelValue.from_frame(estimator, frame, "owner", "y", **{"cv": 5, **options})


@pytest.mark.slow
@pytest.mark.parametrize(
    ("estimator", "scoring", "expected"),
    [
        (Ridge(), None, 0),
        (Ridge(), "mean_squared_error", Y.var()),
        (Ridge(), "neg_mean_absolute_error", -abs(Y - np.median(Y)).mean()),
        (RidgeClassifier(), None, 0.8),
        (RidgeClassifier(), "balanced_accuracy", 0.5),
        (RidgeClassifier(), "roc_auc", 0.5),
        (RidgeClassifier(), "f1", 1 / 3),
        (LogisticRegression(), "log_loss", -0.2 * np.log(0.2) - 0.8 * np.log(0.8)),
    ],
)
def test_it_is_the_floor_under_cross_validation(estimator, scoring, expected):
    value = value_of(estimator, FRAME if type(estimator) is Ridge else RARE, scoring=scoring)
    assert value.constant_score == pytest.approx(expected, abs=1e-12)
    assert Solver(value).rewards(["c"]).floor == value.constant_score


def test_the_user_can_choose_another_or_none():
    value = value_of(Ridge(), FRAME.assign(y=np.where(FRAME.owner == "c", Y + 9, Y)))
    default, lower, none = (Solver(value, floor=f).rewards(["c"]) for f in (None, -1, "none"))
    assert (default["c"], default.raised, lower["c"], none["c"]) == (0, ("c",), -1, value(["c"]))
    assert none["c"] < -1
    with pytest.raises(ValueError, match="outside the range of the r2"):
        Solver(value, floor=2)


def test_without_cross_validation_it_learns_from_the_training_rows_and_is_no_default():
    value = value_of(Ridge(), FRAME[:70], test=FRAME[70:], cv=None)
    assert value.constant_score == pytest.approx(r2_score(Y[70:], [Y[:70].mean()] * 30))
    assert Solver(value).rewards().floor is None
    assert Solver(value, floor="constant").rewards().floor == value.constant_score


def test_it_does_not_know_the_future():
    frame = FRAME[:6].assign(day=range(6), y=[0, 2, 4, 6, 8, 10])
    value = value_of(Ridge(), frame, cv=2, time="day", scoring="mean_squared_error")
    assert value.constant_score == np.mean(np.square([4 - 1, 6 - 1, 8 - 3, 10 - 3]))


@pytest.mark.slow
def test_the_solver_says_which_way_a_users_scorer_is_better():
    def loss(model, X, y):
        return np.mean((model.predict(X) - y) ** 2)

    solver = Solver(value_of(Ridge(), scoring=loss), lower_is_better=True)
    assert solver.rewards(["a"]).floor == pytest.approx(Y.var())


@pytest.mark.slow
def test_a_scorer_that_needs_a_real_model_gets_no_floor_and_a_note():
    value = value_of(Ridge(), scoring=lambda model, X, y: model.score(X, y) - model.coef_.sum())
    rewards = Solver(value).rewards(["a", "b", "c"])
    assert rewards.floor is None
    assert "There is no floor" in rewards.notes[0]


def test_a_users_scorer_is_not_called_unasked():
    seen = []

    def scorer(model, X, y):
        seen.append(type(model))
        return model.score(X, y)

    Solver(value_of(Ridge(), scoring=scorer, cv=None, noise=False)).rewards()
    assert seen == [Ridge] * 7


@pytest.mark.slow
@pytest.mark.parametrize("cv", [None, 5])
def test_a_model_that_is_no_better_gets_a_note(cv):
    noted = []
    for seed in range(6):
        shuffled = RARE.assign(y=np.random.default_rng(seed).permutation(Y > 0) * 1)
        rewards = Solver(value_of(RidgeClassifier(), shuffled, cv=cv)).rewards()
        noted += [note for note in rewards.notes if f"Note: {note}" in str(rewards)]
    assert len(noted) >= 5  # one shuffle in twenty or so leaves a pattern
    assert all("better than a constant" in note for note in noted)
    assert Solver(value_of(Ridge(), cv=cv, scoring="mean_squared_error")).rewards().notes == ()


def test_a_subclass_that_keeps_its_data_otherwise_still_gets_its_rewards():
    class FromNames(ModelValue):
        def fit(self, coalition):
            rows = FRAME[FRAME.owner.isin(coalition)]
            return Ridge().fit(rows[["x"]], rows.y)

    value = FromNames(Ridge(), {"a": ([[0]], [0])}, (FRAME[["x"]], Y))
    value.data = dict.fromkeys("abc")
    assert Solver(value).rewards().value > 0.5
