"""Value functions that train real models."""

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from sklearn.cluster import KMeans
from sklearn.compose import make_column_transformer
from sklearn.datasets import load_diabetes, load_iris
from sklearn.ensemble import RandomForestClassifier
from sklearn.feature_extraction.text import TfidfVectorizer
from sklearn.linear_model import LogisticRegression, Ridge
from sklearn.metrics import log_loss
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder, StandardScaler

from lazyrecip import IdentityChangedWarning, Solver, ValuationError
from lazyrecip.ml import InformationGain, ModelValue
from support.processes import python, write
from support.reference import expected_rewards, lifted, subsets

pytestmark = pytest.mark.filterwarnings("ignore::lazyrecip.NonMonotoneWarning")


def shared_out(load, owners, container=np.asarray):
    X, y = load(return_X_y=True)
    test, *shares = np.array_split(np.random.default_rng(0).permutation(len(y)), len(owners) + 1)
    data = {who: (container(X[rows]), y[rows]) for who, rows in zip(owners, shares, strict=True)}
    return data, (container(X[test]), y[test])


CONTAINERS = [np.asarray, np.ndarray.tolist, pd.DataFrame, sparse.csr_matrix, sparse.coo_array]


@pytest.mark.parametrize("container", CONTAINERS)
def test_rewards_are_those_of_models_trained_by_hand(container):
    data, (X, y) = shared_out(load_diabetes, "abc")

    def by_hand(C):
        pooled = (np.concatenate([data[owner][part] for owner in C]) for part in (0, 1))
        return -np.mean((Ridge(tol=1e-12).fit(*pooled).predict(X) - y) ** 2)

    expected = expected_rewards(lifted({C: by_hand(C) for C in subsets("abc")}))
    given = shared_out(load_diabetes, "abc", container)
    value = ModelValue(Ridge(tol=1e-12), *given, scoring="neg_mean_squared_error")
    assert dict(Solver(value).rewards()) == pytest.approx(expected)


def test_an_unseeded_forest_scores_the_same_each_time_and_stays_unfitted():
    forest = RandomForestClassifier(3, max_depth=1)
    given = shared_out(load_iris, "ab")
    values = [ModelValue(make_pipeline(forest), *given, "neg_log_loss") for _ in range(3)]
    assert len({value(order) for value in values for order in (["a", "b"], ["b", "a"])}) == 1
    assert (forest.random_state, hasattr(forest, "estimators_")) == (None, False)


def test_a_step_that_works_in_place_changes_nobodys_data():
    value = ModelValue(
        make_pipeline(StandardScaler(copy=False), Ridge()), *shared_out(load_diabetes, "ab")
    )
    keys, first = value.player_keys, value({"a"})
    assert (value({"a"}), value.player_keys) == (first, keys)


def test_one_class_is_scored_as_the_constant_predictor():
    data = {"a": ([[0], [1]], ["no", "no"]), "b": ([[8], [9]], ["yes", "yes"])}
    test = [[0], [1], [2], [9]], ["no", "no", "no", "yes"]
    accuracy = ModelValue(LogisticRegression(), data, test)
    assert [accuracy({"a"}), accuracy({"b"}), accuracy({"a", "b"})] == [0.75, 0.25, 1]
    area = ModelValue(LogisticRegression(), data, test, "roc_auc")
    assert [area({"a"}), area({"b"}), area({"a", "b"})] == [0.5, 0.5, 1]


def test_a_class_never_seen_has_probability_zero():
    X, y = load_iris(return_X_y=True)
    value = ModelValue(LogisticRegression(), {"a": (X[y != 1], y[y != 1])}, (X, y), "neg_log_loss")
    probabilities = np.insert(value.fit({"a"}).predict_proba(X), 1, 0, axis=1)
    assert value({"a"}) == pytest.approx(-log_loss(y, probabilities))


def test_a_failed_training_is_an_error():
    data, test = shared_out(load_diabetes, "ab")
    data["b"][0][0, 0] = np.nan
    with pytest.raises(ValuationError, match="NaN") as caught:
        Solver(ModelValue(Ridge(), data, test)).rewards()
    assert "b" in caught.value.coalition


def test_texts_a_scorer_of_ones_own_and_no_targets():
    texts = {"a": (["good film", "bad film"], [1, 0]), "b": (["fine play", "dull play"], [1, 0])}
    model = make_pipeline(TfidfVectorizer(), LogisticRegression())
    words = ModelValue(model, texts, (["good"], [1]), lambda m, X, y: len(m[0].vocabulary_))
    assert Solver(words).rewards() == {"a": 6, "b": 6}
    points = ModelValue(KMeans(1), {"a": ([[0.0], [2.0]], None)}, ([[4.0]], None))
    assert points({"a"}) == pytest.approx(-9)


@pytest.mark.slow
def test_new_data_from_one_of_eight_owners_revalues_its_128_coalitions():
    data, test = shared_out(load_diabetes, "abcdefgh")
    assert Solver(ModelValue(Ridge(), data, test), cache="cache").rewards().calls == 255
    data["c"][0][3, 3] += 1
    rewards = Solver(ModelValue(Ridge(), data, test), cache="cache").rewards()
    assert (rewards.calls, rewards.reused) == (128, 127)
    assert rewards == Solver(ModelValue(Ridge(), data, test)).rewards()


def test_a_new_owner_costs_only_its_coalitions():
    data, test = shared_out(load_diabetes, "abc")
    Solver(ModelValue(Ridge(), {"b": data["b"], "a": data["a"]}, test), cache="cache").rewards()
    assert Solver(ModelValue(Ridge(), data, test), cache="cache").rewards().calls == 4


@pytest.mark.parametrize("changed", ["estimator", "test", "scoring"])
def test_any_other_change_starts_fresh(changed):
    data, (X, y) = shared_out(load_diabetes, "ab")
    settings = {"estimator": Ridge(), "test": (X, y), "scoring": "r2"}
    other = {"estimator": Ridge(2), "test": (X, y + 1), "scoring": "explained_variance"}
    Solver(ModelValue(data=data, **settings), cache="cache").rewards()
    value = ModelValue(data=data, **settings | {changed: other[changed]})
    with pytest.warns(IdentityChangedWarning, match=changed):
        assert Solver(value, cache="cache").rewards().calls == 3


@pytest.mark.slow
def test_a_fitted_vectorizer_has_one_identity_in_every_process():
    script = write(
        "script.py",
        """
        from sklearn.feature_extraction.text import TfidfVectorizer
        from lazyrecip import Solver

        words = TfidfVectorizer(stop_words=["the"]).fit(["the red fox", "the blue sea"])
        value = lambda coalition: words.transform([" ".join(coalition)]).sum()
        print(Solver(value, ["fox", "sea"], cache="cache").rewards().calls)
        """,
    )
    assert [python(script, PYTHONHASHSEED=seed).stdout for seed in "12"] == ["3\n", "0\n"]


@pytest.fixture
def frame():
    x = np.arange(60.0)
    sites = ["north"] * 32 + ["south"] * 20 + ["west"] * 8
    return pd.DataFrame({"site": sites, "x": x, "kind": ["p", "q"] * 30, "y": x + x % 2})


ON_FRAMES = make_pipeline(
    make_column_transformer((OneHotEncoder(), ["kind"]), remainder="passthrough"), Ridge()
)


def test_a_hold_out_is_seeded_and_never_trained_on(frame):
    def rows(seed):
        value = ModelValue.from_frame(ON_FRAMES, frame, "site", "y", seed=seed)
        assert value(value.players) > 0.99
        return list(value.test[0].x), [x for X, _ in value.data.values() for x in X.x]

    held, trained = rows(seed=0)
    assert (len(held), sorted(held + trained)) == (15, list(frame.x))
    assert held == rows(seed=0)[0] != rows(seed=1)[0]


def test_an_owners_key_in_a_frame_does_not_depend_on_the_others(frame):
    before = ModelValue.from_frame(ON_FRAMES, frame, "site", "y", frame).player_keys
    after = ModelValue.from_frame(ON_FRAMES, frame[1:], "site", "y", frame).player_keys
    assert [owner for owner in before if before[owner] != after[owner]] == ["north"]


def test_a_frames_columns_are_matched_by_name(frame):
    X, y = frame[["x", "y"]], frame.y
    value = ModelValue(Ridge(), {"a": (X, y), "b": (X[["y", "x"]], y)}, (X, y))
    assert value({"a"}) == value({"b"})


def test_bad_frames(frame):
    with pytest.raises(ValueError, match=r"no column 'sites'.*'site'"):
        ModelValue.from_frame(ON_FRAMES, frame, "sites", "y")
    frame.loc[7, "site"] = None
    with pytest.raises(ValueError, match="no 'site' in row 7"):
        ModelValue.from_frame(ON_FRAMES, frame, "site", "y")


PAIR = np.ones((2, 2)), np.ones(2)


@pytest.mark.parametrize(
    ("data", "scoring", "message"),
    [
        ({}, None, "empty"),
        ([PAIR], None, "must be a dict"),
        ({"a": PAIR[0]}, None, "'a' must be a pair"),
        ({"a": (PAIR[0], [1])}, None, "'a' has 2 rows in X but 1 in y"),
        ({"a": (np.ones((2, 3)), PAIR[1])}, None, r"'a' has shape \(2, 3\)"),
        ({"a": ([], [])}, None, "'a' has no rows"),
        ({"a": PAIR}, "acuracy", "'accuracy'"),
    ],
)
def test_bad_data_is_refused_before_any_training(data, scoring, message):
    with pytest.raises((TypeError, ValueError), match=message):
        ModelValue(Ridge(), data, PAIR, scoring)


def test_information_gain_is_its_formula_and_prunes_unasked():
    X = load_diabetes().data * 21
    data = dict(enumerate(np.split(X, [2, 5, 10, 20, 35, 60, 100, 160, 250])))

    def formula(C):
        rows = np.concatenate([data[owner] for owner in C])
        return np.linalg.slogdet(np.eye(10) + rows.T @ rows / 0.5)[1] / 2

    rewards = Solver(InformationGain(data, noise=0.5)).rewards()
    assert dict(rewards) == pytest.approx(dict(Solver(formula, data).rewards()))
    assert rewards.assumed == "submodular"
    assert rewards.calls < 1023 / 4


def test_information_gain_revalues_only_the_owner_who_changed():
    data = {"a": [[1, 0]], "b": [[0, 1]], "c": [[1, 1]]}
    Solver(InformationGain(data), cache="cache").table()
    solver = Solver(InformationGain(data | {"c": [[2, 2]]}), cache="cache")
    assert solver.plan().cached == 3
    with pytest.warns(IdentityChangedWarning, match="noise"):
        assert Solver(InformationGain(data, noise=2), cache="cache").plan().cached == 0


@pytest.mark.parametrize(
    ("data", "noise", "message"),
    [
        ({"a": [[1]]}, 0, "above zero"),
        ({"a": [[1]], "b": [[1, 2]]}, 1, "differ in their columns"),
        ({"a": [[np.nan]]}, 1, "'a' holds NaN"),
        ({"a": [1, 2]}, 1, "rows and columns"),
    ],
)
def test_bad_data_for_information_gain(data, noise, message):
    with pytest.raises(ValueError, match=message):
        InformationGain(data, noise)
