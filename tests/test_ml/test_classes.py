"""Owners and test sets that lack a class, boosters, and searches."""

import pickle

import numpy as np
import pytest
from lightgbm import LGBMClassifier
from sklearn.datasets import load_iris
from sklearn.ensemble import ExtraTreesClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import log_loss, roc_auc_score
from sklearn.model_selection import GridSearchCV, RandomizedSearchCV
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import StandardScaler
from xgboost import XGBClassifier

from lazyrecip import Solver, ValuationError
from lazyrecip.ml import ModelValue

X, y = load_iris(return_X_y=True)
X = X[:, :2]  # the other two columns would make it too easy
TRAIN, TEST = np.arange(150) % 3 > 0, np.arange(150) % 3 == 0
LINEAR = LogisticRegression(max_iter=300)


def rows(part, without=(), names=np.arange(3)):  # noqa: B008
    chosen = part & ~np.isin(y, without)
    return X[chosen], names[y[chosen]]


def boosters(**multi):
    xgboost = XGBClassifier(n_estimators=3, n_jobs=1, **multi.get("xgboost", {}))
    return xgboost, LGBMClassifier(n_estimators=3, n_jobs=1, verbose=-1, **multi.get("light", {}))


MULTICLASS = boosters(
    xgboost={"objective": "multi:softprob", "num_class": 3, "eval_metric": "mlogloss"},
    light={"objective": "multiclass", "num_class": 3, "class_weight": {0: 1, 1: 1, 2: 1}},
)


@pytest.mark.filterwarnings("error:.*sum to one")
@pytest.mark.parametrize("lacking", [0, 1, 2])
@pytest.mark.parametrize("wrap", [lambda m: m, lambda m: make_pipeline(StandardScaler(), m)])
@pytest.mark.parametrize("booster", [0, 1], ids=["xgboost", "lightgbm"])
@pytest.mark.slow
def test_a_booster_learns_the_classes_that_an_owner_has(booster, wrap, lacking):
    (A, b), (T, truth) = rows(TRAIN, [lacking]), rows(TEST)
    by_hand = wrap(boosters()[booster]).fit(A, b == b.max())
    chances = np.insert(by_hand.predict_proba(T).astype(float), lacking, 0, axis=1)
    chances /= chances.sum(axis=1, keepdims=True)
    for model in map(wrap, (boosters()[booster], MULTICLASS[booster])):
        accuracy = ModelValue(model, {"a": (A, b)}, (T, truth))
        assert accuracy({"a"}) == np.mean(chances.argmax(axis=1) == truth)
        loss = ModelValue(model, {"a": (A, b)}, (T, truth), "neg_log_loss")
        assert loss({"a"}) == pytest.approx(-log_loss(truth, chances))


def test_xgboost_takes_and_predicts_labels_that_are_text():
    names = np.array(["setosa", "versicolor", "virginica"])
    value = ModelValue(boosters()[0], {"a": rows(TRAIN, names=names)}, rows(TEST, names=names))
    assert value({"a"}) == ModelValue(boosters()[0], {"a": rows(TRAIN)}, rows(TEST))({"a"})
    assert set(pickle.loads(pickle.dumps(value.fit({"a"}))).predict(X)) == set(names)


@pytest.mark.slow
@pytest.mark.parametrize("unseen", [[], [1]])
@pytest.mark.parametrize("absent", [[0], [2], [0, 2]])
def test_log_loss_on_test_rows_that_lack_a_class(absent, unseen):
    T, truth = rows(TEST, absent)
    value = ModelValue(LINEAR, {"a": rows(TRAIN, unseen)}, (T, truth), "neg_log_loss")
    chances = np.insert(value.fit({"a"}).predict_proba(T), unseen, 0, axis=1)
    assert value({"a"}) == pytest.approx(-log_loss(truth, chances, labels=range(3)))


@pytest.mark.slow
@pytest.mark.parametrize("scoring", ["roc_auc_ovr", "roc_auc_ovo"])
def test_an_area_is_over_the_classes_of_the_test_rows(scoring):
    T, truth = rows(TEST, [0])
    value = ModelValue(LINEAR, {"a": rows(TRAIN), "b": rows(TRAIN, [1, 2])}, (T, truth), scoring)
    chances = value.fit({"a"}).predict_proba(T)
    assert value({"a"}) == pytest.approx(roc_auc_score(truth, chances[:, 2] / chances[:, 1]))
    assert value({"b"}) == 0.5


@pytest.mark.parametrize(
    "settings",
    [
        {"scoring": "neg_log_loss"},
        {"scoring": ["accuracy", "neg_log_loss"], "refit": "neg_log_loss"},
        {"scoring": {"loss": "neg_log_loss"}, "refit": "loss"},
    ],
)
@pytest.mark.parametrize(("unseen", "absent"), [([0], []), ([], [0]), ([0, 1], [])])
@pytest.mark.slow
def test_a_searchs_own_scoring_copes_as_one_that_is_named(settings, unseen, absent):
    given = GridSearchCV(LINEAR, {"C": [0.1, 1]}, cv=2, **settings), {"a": rows(TRAIN, unseen)}
    named = ModelValue(*given, rows(TEST, absent), "neg_log_loss")
    assert ModelValue(*given, rows(TEST, absent))({"a"}) == named({"a"}) < 0


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("wrap", [lambda m: m, lambda m: make_pipeline(StandardScaler(), m)])
def test_a_search_in_which_every_candidate_failed_is_an_error(wrap):
    one_positive = X[:51], y[:51]
    search = wrap(GridSearchCV(LINEAR, {"C": [1e-6, 100]}, cv=3))
    with pytest.raises(ValuationError, match="Every candidate of GridSearchCV failed"):
        Solver(ModelValue(search, {"a": one_positive}, rows(TEST, [2]))).rewards()


@pytest.mark.filterwarnings("ignore")
def test_one_failed_candidate_is_not():
    search = GridSearchCV(LINEAR, {"C": [-1, 1]}, cv=2)
    assert ModelValue(search, {"a": rows(TRAIN)}, rows(TEST)).fit({"a"}).best_params_ == {"C": 1}


@pytest.mark.parametrize("search", [GridSearchCV, RandomizedSearchCV])
@pytest.mark.filterwarnings("ignore:The total space")
@pytest.mark.parametrize(
    "grid",
    [
        {"m": [ExtraTreesClassifier(2)]},
        [{"m": (make_pipeline(ExtraTreesClassifier(2)),)}],
        {"m": [ExtraTreesClassifier(2)], "m__random_state": [None]},
    ],
)
def test_a_searchs_candidates_are_seeded_and_the_users_are_left_alone(search, grid):
    before = repr(grid)
    model = search(Pipeline([("m", LINEAR)]), grid, cv=2)
    value = ModelValue(model, {"a": rows(TRAIN)}, rows(TEST), "neg_log_loss")
    assert len({value({"a"}) for _ in range(3)}) == 1
    assert repr(grid) == before
