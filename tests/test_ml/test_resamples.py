"""What a ModelValue says of its score: resamples, name, range and direction."""

import math
import pickle

import joblib
import numpy as np
import pandas as pd
import pytest
from sklearn import metrics
from sklearn.cluster import KMeans
from sklearn.datasets import make_classification, make_regression
from sklearn.linear_model import LinearRegression, LogisticRegression, Ridge
from sklearn.mixture import GaussianMixture
from sklearn.model_selection import GridSearchCV
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.tree import DecisionTreeClassifier, DecisionTreeRegressor

from lazyrecip import LossWarning, Score, Solver
from lazyrecip._game.bootstrap import bootstrap
from lazyrecip.ml import ModelValue, _resampling
from lazyrecip.ml._metric_formulas import FORMULAS

pytestmark = pytest.mark.filterwarnings(
    "ignore::lazyrecip.NonMonotoneWarning", "ignore::sklearn.exceptions.UndefinedMetricWarning"
)

TEST_ROWS = 60
BINARY = make_classification(160, 5, flip_y=0.2, random_state=0)
THREE = make_classification(160, 5, n_informative=3, n_classes=3, random_state=0)
NUMBERS = make_regression(160, 3, noise=30, random_state=0)
TWO_TARGETS = make_regression(160, 3, n_targets=2, noise=30, random_state=0)


def value_of(estimator, dataset=BINARY, scoring=None, kind=ModelValue, **options):
    X, y = dataset
    data = {"a": (X[TEST_ROWS:100], y[TEST_ROWS:100]), "b": (X[100:], y[100:])}
    return kind(estimator, data, (X[:TEST_ROWS], y[:TEST_ROWS]), scoring, **options)


def assert_as_if_predicted_anew(value, every=10):
    score, model, (X, y) = value(["a"]), value.fit(["a"]), value.test
    assert (score, score.cases) == (value.score(model), TEST_ROWS)
    expected = []
    for rows in list(bootstrap(TEST_ROWS).positions())[1::every]:
        value.test = (X.iloc[rows] if hasattr(X, "iloc") else X[rows]), y[rows]
        expected.append(value.score(model))
    assert score.resamples[::every] == pytest.approx(expected)


def is_for_numbers(name):
    return name == "r2" or name.endswith("error")


@pytest.mark.parametrize("name", FORMULAS)
def test_a_formula_equals_its_scorer(name, monkeypatch):
    monkeypatch.delattr(_resampling, "_one_by_one")
    if is_for_numbers(name):
        cases = [(Ridge(), NUMBERS), (Ridge(), TWO_TARGETS)]
    else:
        cases = [(LogisticRegression(), BINARY), (DecisionTreeClassifier(max_depth=2), BINARY)]
        if name not in ("f1", "precision", "recall", "roc_auc"):
            rare = THREE[0], np.where(np.arange(160) % 60 == 1, "rare", THREE[1].astype(str))
            cases.append((LogisticRegression(), rare))
    for estimator, dataset in cases:
        assert_as_if_predicted_anew(value_of(estimator, dataset, name))


def by_group(model, X, y):
    """A scorer that reads the features, and gives the model something made of them."""
    right = model.predict(X.copy()) == y
    return right[(X["x0"] > 0).to_numpy()].mean()


@pytest.mark.parametrize(
    ("estimator", "dataset", "scoring"),
    [
        (LogisticRegression(), BINARY, "average_precision"),
        (LogisticRegression(), THREE, "top_k_accuracy"),
        (Ridge(), NUMBERS, "neg_median_absolute_error"),
        (Ridge(), NUMBERS, "neg_mean_squared_error"),
        (LogisticRegression(), BINARY, metrics.make_scorer(metrics.fbeta_score, beta=2)),
        (LogisticRegression(), (pd.DataFrame(BINARY[0]).add_prefix("x"), BINARY[1]), by_group),
        (make_pipeline(StandardScaler(), Ridge()), NUMBERS, lambda m, X, y: 100 * m.score(X, y)),
        (make_pipeline(StandardScaler(), KNeighborsClassifier()), THREE, None),
        (GridSearchCV(Ridge(), {"alpha": [1, 9]}, scoring="neg_max_error", cv=2), NUMBERS, None),
        (GaussianMixture(), NUMBERS, None),
        (LogisticRegression(), (BINARY[0], BINARY[1] * (np.arange(160) < 60)), "neg_log_loss"),
    ],
)
def test_any_scorer_gets_its_resamples(estimator, dataset, scoring):
    assert_as_if_predicted_anew(value_of(estimator, dataset, scoring))


@pytest.mark.parametrize("scoring", [None, "neg_max_error", lambda m, X, y: m.score(X, y)])
def test_a_model_predicts_once(scoring):
    calls = []

    class Counting(LinearRegression):
        def predict(self, X):
            calls.append(len(X))
            return super().predict(X)

    estimator = make_pipeline(StandardScaler(), Counting())
    assert isinstance(value_of(estimator, NUMBERS, scoring)(["a"]), Score)
    assert calls == [TEST_ROWS]


WEIGHTS = np.arange(TEST_ROWS) ** 2


@pytest.mark.parametrize(
    ("estimator", "scoring"),
    [
        (Ridge(), lambda model, X, y: model.score(X, y, sample_weight=WEIGHTS)),
        (Ridge(), lambda model, X, y: model.score(NUMBERS[0][-60:], NUMBERS[1][-60:])),
        (Ridge(), lambda model, X, y: model.score(X[:9], y[:9])),
        (DecisionTreeRegressor(), lambda model, X, y: -model.get_depth()),
        (KMeans(2), None),
    ],
)
def test_a_score_that_cannot_be_resampled_is_kept_and_gets_a_note(estimator, scoring):
    value = value_of(estimator, NUMBERS, scoring)
    rewards = Solver(value).rewards()
    assert rewards.alone["a"] == value.score(value.fit(["a"]))
    assert rewards.noise is None
    assert "scorer must go by predictions" in str(rewards)


def test_a_scorer_keeps_or_saves_the_model_as_it_is():
    kept = []

    def saving(model, X, y):
        joblib.dump(model, "model.joblib")
        return model.score(X, y)

    def keeping(model, X, y):
        kept.append(model)
        return model.score(X, y)

    for scoring in (saving, keeping):
        (value := value_of(Ridge(), NUMBERS, scoring))(["a"])
    expected = pickle.dumps(value.fit(["a"]))
    assert pickle.dumps(kept[-1]) == expected
    assert vars(joblib.load("model.joblib")).keys() == vars(kept[-1]).keys()


def test_resamples_on_which_the_score_is_undefined_are_dropped():
    y = np.where(np.arange(160) < TEST_ROWS, np.arange(160) < 2, BINARY[1])
    noise = Solver(value_of(LogisticRegression(), (BINARY[0], y), "roc_auc")).rewards().noise
    assert noise.resamples == sum(rows.min() < 2 for rows in bootstrap(60).positions()) - 1 < 100


def test_noise_can_be_switched_off_without_a_new_identity():
    off = Solver(value_of(LogisticRegression(), noise=False), cache="cache").rewards()
    assert (off.noise, off.noise_note) == (None, None)
    assert Solver(value_of(LogisticRegression()), cache="cache").rewards().calls == 0


@pytest.mark.parametrize(
    ("estimator", "scoring", "offered"),
    [
        (LogisticRegression(), None, ("accuracy", (0, 1), False)),
        (make_pipeline(GridSearchCV(Ridge(), {})), None, ("r2", (-math.inf, 1), False)),
        (GridSearchCV(LogisticRegression(), {}, scoring="f1"), None, ("f1", (0, 1), False)),
        (Ridge(), metrics.make_scorer(metrics.accuracy_score), ("accuracy", (0, 1), False)),
        (Ridge(), "neg_log_loss", ("neg_log_loss", (-math.inf, 0), False)),
        (Ridge(), "log_loss", ("log_loss", (0, math.inf), True)),
        (Ridge(), by_group, ("by_group", None, None)),
        (KMeans(), None, (None, None, None)),
    ],
)
def test_what_it_offers(estimator, scoring, offered):
    value = value_of(estimator, scoring=scoring)
    assert (value.metric, value.value_range, value.lower_is_better) == offered


def test_every_named_scorer_has_a_range():
    for name in metrics.get_scorer_names():
        assert value_of(Ridge(), scoring=name).value_range is not None, name


def test_a_subclass_with_its_own_score_offers_nothing_of_the_scorers():
    class PerCent(ModelValue):
        def __init__(self, *arguments):
            super().__init__(*arguments)
            self.metric = "per cent"

        def score(self, model):
            return 100 * super().score(model)

    rewards = Solver(value_of(LogisticRegression(), kind=PerCent)).rewards()
    assert rewards.value > 50
    assert (rewards.metric, rewards.noise_note) == ("per cent", None)


def test_a_loss_is_the_negated_scorer_the_right_way_round():
    negated = value_of(Ridge(), NUMBERS, "neg_mean_squared_error")
    scores = Solver(negated).rewards()
    own = value_of(Ridge(), NUMBERS, metrics.make_scorer(metrics.mean_squared_error))
    named = value_of(Ridge(), NUMBERS, "mean_squared_error")
    for losses in (Solver(named).rewards(), Solver(own, lower_is_better=True).rewards()):
        assert losses == {owner: -reward for owner, reward in scores.items()}
        assert losses.noise.gains["a"] == pytest.approx(scores.noise.gains["a"])
    with pytest.warns(LossWarning, match="'mean_squared_error' sounds like a loss"):
        Solver(own)
    with pytest.raises(ValueError, match=r'higher is better.*scoring="mean_squared_error"'):
        Solver(negated, lower_is_better=True)
