"""Cross-validated values: their folds, their scores, and what is refused."""

import pickle
from collections import Counter

import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from lightgbm import LGBMClassifier
from scipy import sparse
from sklearn import metrics
from sklearn.base import clone
from sklearn.cluster import KMeans
from sklearn.feature_extraction import DictVectorizer
from sklearn.feature_extraction.text import CountVectorizer
from sklearn.linear_model import LogisticRegression, Ridge, RidgeClassifier
from sklearn.model_selection import GridSearchCV, KFold
from sklearn.naive_bayes import GaussianNB, MultinomialNB
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.tree import DecisionTreeClassifier, DecisionTreeRegressor
from xgboost import XGBClassifier

from lazyrecip import Solver
from lazyrecip._game.bootstrap import bootstrap
from lazyrecip.ml import ModelValue
from support.splits import Spy, folds_of, owners_frame, splits_of

pytestmark = pytest.mark.filterwarnings("ignore::lazyrecip.NonMonotoneWarning")

FEATURES = ["row", "x", "z"]


def value_of(estimator, frame, **options):
    return ModelValue.from_frame(estimator, frame, "owner", "y", **{"cv": 5, **options})


def with_classes(frame, *cuts):
    return frame.assign(y=np.digitize(frame.y, cuts or [0]))


def as_data(frame, convert=lambda part: part.to_numpy()):
    return {o: (convert(rows[FEATURES]), rows.y.to_numpy()) for o, rows in frame.groupby("owner")}


def by_hand(estimator, frame, members):
    """Each fold's model and rows, by scikit-learn alone."""
    fold = frame.row.map(folds_of(frame, classes=estimator.__sklearn_tags__().classifier_tags))
    for k in range(5):
        train, test = frame[(fold != k) & frame.owner.isin(members)], frame[fold == k]
        yield clone(estimator).fit(train[FEATURES], train.y), test[FEATURES], test.y


def test_every_row_is_scored_once_by_a_model_that_has_not_seen_it():
    frame = owners_frame(a=23, b=11, c=3)
    splits = splits_of(value_of(Spy(), frame), ["a", "c"])
    assert sorted(row for _, scored in splits for row in scored) == list(frame.row)
    for trained, scored in splits:
        assert trained == set(frame.row[frame.owner != "b"]) - scored


@pytest.mark.slow
@settings(max_examples=25)
@given(st.lists(st.integers(1, 25), min_size=1, max_size=4), st.integers(2, 7), st.integers(0, 9))
def test_each_class_of_each_owner_is_spread_evenly(sizes, cv, seed):
    frame = with_classes(owners_frame(big=30, **{f"o{k}": n for k, n in enumerate(sizes)}), -1, 1)
    frame["fold"] = frame.row.map(folds_of(frame, classes=True, cv=cv, seed=seed))
    for columns in ["owner"], ["owner", "y"]:
        for _, rows in frame.groupby(columns):
            counts = np.bincount(rows.fold, minlength=cv)
            assert counts.max() - counts.min() <= 1


def test_each_fold_gets_low_and_high_targets():
    frame = owners_frame(a=100).sort_values("y")
    folds = frame.row.map(folds_of(frame)).to_numpy()
    for tenth in folds.reshape(10, 10):
        assert set(tenth) == set(range(5))


@pytest.mark.parametrize("classes", [False, True])
def test_the_folds_follow_from_an_owners_rows_and_the_seed_alone(classes):
    frame = owners_frame(a=23, b=11, c=3)
    frame = with_classes(frame) if classes else frame
    folds = folds_of(frame, classes=classes)
    newcomer = owners_frame(a=37, A=9).tail(9).assign(y=frame.y.iloc[:9].to_numpy())
    for same in (
        frame.assign(owner=frame.owner.map({"a": "z", "b": "y", "c": "x"})),
        frame.sample(frac=1, random_state=0),
        frame[["row", "y", "z", "owner", "x"]].rename(columns={"x": "other"}),
        pl.from_pandas(frame),
        pd.concat([newcomer.assign(row=newcomer.row + 0.5), frame]),
    ):
        assert folds.items() <= folds_of(same, classes=classes).items()
    together = Counter((folds[row], k) for row, k in folds_of(frame, classes, seed=1).items())
    assert len(together) > 15  # so the folds are not just numbered anew


def test_the_folds_stay_as_caches_know_them():
    rows = range(12)
    frame = pd.DataFrame({"owner": "a", "row": rows, "word": list("abcdefghijkl"), "y": rows})
    assert "".join(str(folds_of(frame, cv=3)[row]) for row in rows) == "210201202110"
    frame = frame.assign(y=["no", "yes"] * 6, id=[f"p{row // 2}" for row in rows])
    folds = folds_of(frame, True, cv=3, group="id")
    assert "".join(str(folds[row]) for row in rows) == "220022111100"


@pytest.mark.slow
def test_names_and_order_change_no_value_and_reordering_costs_no_training():
    frame, tree = owners_frame(a=23, b=11, c=6), DecisionTreeRegressor(max_features=1)
    first = Solver(value_of(tree, frame), cache="cache").rewards()
    shuffled = Solver(value_of(tree, frame.sample(frac=1, random_state=0)), cache="cache").rewards()
    assert (shuffled.calls, shuffled, shuffled.noise) == (0, first, first.noise)
    renamed = Solver(value_of(tree, frame.replace({"owner": {"a": "z"}}))).rewards()
    assert (renamed["z"], renamed.floor) == (first["a"], first.floor)
    assert renamed.noise.rewards["z"] == pytest.approx(first.noise.rewards["a"])


@pytest.mark.parametrize("key", [None, "trusted"])
@pytest.mark.filterwarnings("ignore::lazyrecip.IdentityChangedWarning")
@pytest.mark.slow
def test_whatever_changes_the_scored_rows_revalues_every_coalition(key):
    frame = owners_frame(a=23, b=11, c=6)

    def calls(frame, **options):
        return Solver(value_of(Ridge(), frame, **options), cache="cache", key=key).rewards().calls

    assert [calls(frame), calls(frame, noise=False), calls(frame[:-1])] == [7, 0, 7]
    assert [calls(frame, seed=1), calls(frame, cv=4), calls(frame, scored_on=["a"])] == [7, 7, 7]
    assert calls(frame[:-1], scored_on=["a"]) == 4
    assert calls(frame.assign(x=frame.x.where(frame.row > 0, 9.0)), scored_on=["a"]) == 7


@pytest.mark.parametrize(
    ("estimator", "scoring", "metric"),
    [
        (Ridge(), None, metrics.r2_score),
        (Ridge(), "median_absolute_error", metrics.median_absolute_error),
        (Ridge(), "root_mean_squared_error", metrics.root_mean_squared_error),
        (RidgeClassifier(), None, metrics.accuracy_score),
        (GaussianNB(), "f1", metrics.f1_score),
        (GaussianNB(), "matthews_corrcoef", metrics.matthews_corrcoef),
    ],
)
def test_plain_predictions_are_scored_together_and_so_are_their_resamples(
    estimator, scoring, metric
):
    frame = owners_frame(a=40, b=25, c=3)
    frame = frame if isinstance(estimator, Ridge) else with_classes(frame)
    folds = by_hand(estimator, frame, ["b", "c"])
    predicted = pd.concat(pd.Series(model.predict(X), X.index) for model, X, _ in folds)
    value = value_of(estimator, frame, scoring=scoring)
    score, rows = value(["b", "c"]), value.test[0].row.to_numpy()
    y, predicted = frame.y[rows].to_numpy(), predicted[rows].to_numpy()
    assert (score, score.cases) == (pytest.approx(metric(y, predicted)), 68)
    drawn = list(bootstrap(68).positions())[1:4]
    assert score.resamples[:3] == pytest.approx([metric(y[k], predicted[k]) for k in drawn])


def own_scorer(model, X, y):
    return np.median(model.predict_proba(X)[:, 1] * y)


@pytest.mark.slow
@pytest.mark.parametrize("scoring", ["roc_auc", "average_precision", "neg_log_loss", own_scorer])
def test_rankings_and_unknown_scorers_are_averaged_over_the_folds(scoring):
    frame, scorer = with_classes(owners_frame(a=40, b=26)), metrics.get_scorer(scoring)
    folds = list(by_hand(GaussianNB(), frame, ["b"]))
    expected = np.average([scorer(*fold) for fold in folds], weights=[len(y) for *_, y in folds])
    score = value_of(GaussianNB(), frame, scoring=scoring)(["b"])
    assert (score, score.cases, len(score.resamples)) == (pytest.approx(expected), 66, 100)


@pytest.mark.slow
@pytest.mark.parametrize("cv", [4, 20])
def test_a_mean_over_rows_is_the_same_either_way(cv):
    frame = owners_frame(a=13, b=7)

    def absolute_error(model, X, y):
        return np.mean(abs(model.predict(X) - y))

    own, named = (
        value_of(Ridge(), frame, scoring=scoring, cv=cv)(["a"])
        for scoring in (absolute_error, "mean_absolute_error")
    )
    assert [own, *own.resamples] == pytest.approx([named, *named.resamples])


def test_a_fold_without_the_rare_class_is_not_ranked():
    frame = owners_frame(a=40)
    frame["y"] = (frame.x.rank() > 37) * 1
    assert value_of(LogisticRegression(), frame.assign(row=0), scoring="roc_auc")(["a"]) > 0.9


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("scoring", metrics.get_scorer_names())
def test_every_scorer_that_works_with_a_test_set_works(scoring):
    frame, worked = owners_frame(a=40, b=30, c=2), 0
    flags = pd.DataFrame({"p": frame.x > 0, "q": frame.z > 0}).to_numpy(int)
    for estimator, y in [
        (DecisionTreeRegressor(), np.exp(frame.y / 3).to_numpy()),
        (LogisticRegression(), np.digitize(frame.y, [0])),
        (LogisticRegression(), np.digitize(frame.y, [-1, 1])),
        (DecisionTreeClassifier(), flags),
    ]:
        X = frame[["x", "z"]].to_numpy()
        data = {owner: (X[frame.owner == owner], y[frame.owner == owner]) for owner in "abc"}
        try:
            Solver(ModelValue(estimator, data, (X, y), scoring, noise=False)).rewards()
        except Exception:
            continue
        rewards = Solver(ModelValue(estimator, data, scoring=scoring, cv=3, noise=False)).rewards()
        assert np.isfinite(list(rewards.values())).all()
        worked += 1
    assert worked or "likelihood" in scoring


def words(part):
    return [
        f"{'up' if x > 0 else 'down'} {'far' if z > 0 else 'near'}"
        for x, z in part[["x", "z"]].to_numpy()
    ]


@pytest.mark.parametrize(
    ("estimator", "convert"),
    [
        (RidgeClassifier(), sparse.coo_array),
        (RidgeClassifier(), lambda part: part.to_numpy().tolist()),
        (RidgeClassifier(), pl.from_pandas),
        (make_pipeline(CountVectorizer(), MultinomialNB()), words),
        (make_pipeline(DictVectorizer(), RidgeClassifier()), lambda part: part.to_dict("records")),
        (make_pipeline(StandardScaler(copy=False), GaussianNB()), np.array),
        (GridSearchCV(RidgeClassifier(), {"alpha": [1, 9]}, cv=KFold(2)), pd.DataFrame),
        (XGBClassifier(n_estimators=3, n_jobs=1, min_child_weight=0), pd.DataFrame),
        (LGBMClassifier(n_estimators=9, min_child_samples=3, verbose=-1, n_jobs=1), pd.DataFrame),
    ],
)
def test_any_model_and_container_works(estimator, convert):
    frame = owners_frame(a=50, b=20, c=1)
    frame["y"] = np.where(frame.x > 0, "yes", "no")
    value = ModelValue(estimator, as_data(frame, convert), cv=3)
    assert value(["a", "c"]) == value(["a", "c"]) > 0.75 > value(["c"])
    shuffled = ModelValue(estimator, as_data(frame.sample(frac=1, random_state=0), convert), cv=3)
    assert shuffled.player_keys == value.player_keys


def test_arrays_and_frames_get_the_same_value_whatever_the_order_of_columns():
    frame = owners_frame(a=20, b=9)
    data = as_data(frame, pd.DataFrame)
    data["b"] = data["b"][0][["z", "x", "row"]], data["b"][1]
    values = [ModelValue(Ridge(), each, cv=5)(["b"]) for each in (data, as_data(frame))]
    assert values == pytest.approx([value_of(Ridge(), frame)(["b"])] * 2)


def test_without_targets_there_is_no_constant_and_so_no_floor():
    data = {o: (X, None) for o, (X, _) in as_data(owners_frame(a=20, b=9)).items()}
    value = ModelValue(KMeans(2), data, cv=3)
    rewards = Solver(value).rewards()
    assert (value.constant_score, rewards.floor) == (None, None)
    assert "There is no floor" in str(rewards)
    assert "There is no floor" not in str(Solver(value, floor="none").rewards())
    with pytest.raises(ValueError, match="offers no constant_score"):
        Solver(value, floor="constant")
    with pytest.raises(ValueError, match="'c' has no row left to train on"):
        ModelValue(KMeans(1), data | {"c": (data["a"][0][:1], None)}, cv=3)


def test_a_valuation_is_one_coalition_and_the_plan_counts_its_trainings():
    solver = Solver(value_of(Spy(), owners_frame(**dict.fromkeys("abcde", 10))))
    plan = solver.plan(budget=12)
    assert (plan.needed, plan.trainings) == (12, 60)
    assert str(plan).startswith("At most 12 new valuations needed (60 trainings), 0 cached.")
    Spy.splits.clear()
    assert (solver.rewards(budget=12).calls, len(Spy.splits)) == (12, 60)
    assert Solver(len, ["a", "b"]).plan().trainings == 3


@pytest.mark.slow
def test_workers_and_pickles_give_the_same():
    value = value_of(Ridge(), owners_frame(a=20, b=9))
    here, there = Solver(value).rewards(), Solver(value, n_jobs=2, cache="cache").rewards()
    assert (there, there.noise) == (here, here.noise)
    assert Solver(pickle.loads(pickle.dumps(value)), cache="cache").rewards().calls == 0


def test_no_model_is_scored_on_rows_that_it_knows():
    value = value_of(Ridge(), owners_frame(a=20, b=9))
    with pytest.raises(ValueError, match="no test rows that a model has not seen"):
        value.score(value.fit(["a"]))
    value.data["a"] = value.data["b"]
    with pytest.raises(ValueError, match="Make a new ModelValue"):
        value(["a"])


class WithOwnScore(ModelValue):
    def score(self, model):
        return 100 * super().score(model)


def test_a_subclass_whose_score_would_be_ignored_is_refused():
    with pytest.raises(TypeError, match="cannot use the fit or score of WithOwnScore"):
        WithOwnScore(Ridge(), as_data(owners_frame(a=9)), cv=3)


@pytest.mark.parametrize(
    ("options", "error", "words"),
    [
        ({}, TypeError, r"cv=5 for cross-validation, or test="),
        ({"cv": 5, "test": ([[0, 0, 0]], [0])}, ValueError, "does not go with a test set"),
        ({"cv": 1}, ValueError, "must be 2 or more"),
        ({"cv": KFold()}, TypeError, "the number of folds, must be a whole number"),
        ({"cv": 8}, ValueError, r"7 rows for 8 folds. Use cv=7"),
        ({"cv": 2, "seed": None}, TypeError, "seed must be a whole number"),
        ({"cv": 2, "groups": [1] * 7}, TypeError, "groups must be a dict"),
        ({"cv": 2, "groups": {"a": range(4)}}, ValueError, "groups lacks the owner 'b'"),
        ({"cv": 2, "groups": {"a": [1], "b": [1]}}, ValueError, "has 1 entries for 4 rows"),
        ({"cv": 2, "groups": {"a": "abcd"}}, TypeError, "must be a list or a column"),
        ({"cv": 2, "times": {"a": [1, 2, None, 3]}}, ValueError, "blank in 1 row, first at pos"),
        ({"cv": 2, "scored_on": ["B"]}, ValueError, "Did you mean 'b'"),
        ({"cv": 2, "scored_on": []}, ValueError, "scored_on names no owner"),
        ({"test": ([[0, 0, 0]], [0]), "groups": {}}, ValueError, "groups goes with cv="),
    ],
)
def test_bad_arguments_are_refused_before_any_training(options, error, words):
    with pytest.raises(error, match=words):
        ModelValue(Ridge(), as_data(owners_frame(a=4, b=3)), **options)
