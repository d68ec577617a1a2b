"""A ridge regression from sums gives the values, and the models, of one from the rows."""

import pickle
from itertools import product

import joblib
import numpy as np
import polars as pl
import pytest
from scipy.optimize import minimize_scalar
from sklearn.compose import make_column_transformer
from sklearn.linear_model import Ridge
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder, StandardScaler

from lazyrecip import DataWarning, IdentityChangedWarning, Solver
from lazyrecip.ml import ModelValue, RidgeValue, deliver, summarize
from support.processes import python, write
from support.summaries import regression_frame, summaries_of, summary_of, with_ward

pytestmark = pytest.mark.filterwarnings(
    "ignore::lazyrecip.NonMonotoneWarning", "ignore::lazyrecip.DeliveryWarning"
)

FRAME = regression_frame()
IS_SOUTH = FRAME["owner"] == "south"
slow = pytest.mark.slow


def from_rows(frame, alpha=1.0, estimator=None, cv=5, **options):
    estimator = estimator or make_pipeline(StandardScaler(), Ridge(alpha))
    return ModelValue.from_frame(
        estimator, frame, "owner", "y", cv=cv, noise=False, check_data=False, **options
    )


def assert_same_game(fast, plain):
    solvers = Solver(fast), Solver(plain)
    for members in solvers[0].table():
        assert solvers[0].value(members) == pytest.approx(solvers[1].value(members), 1e-9, 1e-9)
    ours, theirs = (solver.rewards() for solver in solvers)
    assert dict(ours) == pytest.approx(dict(theirs), rel=1e-9, abs=1e-9)
    assert ours.floor == pytest.approx(theirs.floor, rel=1e-9, abs=1e-9)
    offered = ("metric", "lower_is_better", "value_range")
    assert [getattr(fast, name) for name in offered] == [getattr(plain, name) for name in offered]


HARD = {
    "plain": FRAME,
    "constant": FRAME.assign(k=0.1, zero=0),
    "constant for each owner": FRAME.assign(k=FRAME["owner"].map(len) / 7 * IS_SOUTH),
    "collinear": FRAME.assign(twin=FRAME["a"], total=FRAME["a"] - 3 * FRAME["b"]),
    "around 1e9": FRAME.assign(a=FRAME["a"] + 1e9, c=FRAME["c"] + 1e9, k=1e9 + 0.1),
    "spread over 1e9": FRAME.assign(a=FRAME["a"] * 1e9, c=FRAME["c"] * 1e-9),
    "constant but for rounding": FRAME.assign(k=np.where(FRAME["a"] > 1, 0.1 + 0.2, 0.3)),
    "one odd row": FRAME.assign(flag=FRAME.index == 3),
    "twin rows": FRAME.iloc[np.arange(620) % 310 // 2 * 2],
    "tiny owners": regression_frame({"one": 1, "three": 3, "many": 40}),
}


@pytest.mark.filterwarnings("ignore::lazyrecip.DataWarning")
@pytest.mark.parametrize(
    "name", [n if n == "around 1e9" else pytest.param(n, marks=slow) for n in HARD]
)
def test_values_are_those_of_a_scaler_and_ridge(name):
    assert_same_game(RidgeValue(summaries_of(HARD[name], min_rows=1)), from_rows(HARD[name]))


@slow
@pytest.mark.parametrize(
    "options",
    [
        {"scoring": "mean_squared_error"},
        {"scoring": "neg_mean_squared_error", "cv": 3, "seed": 7},
        {"scoring": "root_mean_squared_error", "alpha": 30},
        {"scoring": "neg_root_mean_squared_error", "alpha": 1e-4},
        {"scored_on": ["east"]},
        {"group": "patient"},
    ],
    ids=str,
)
def test_options_mean_what_they_do_for_a_model_value(options):
    frame = FRAME.assign(patient=FRAME.index // 4) if "group" in options else FRAME
    fast = RidgeValue.from_frame(frame, "owner", "y", **options)
    assert_same_game(fast, from_rows(frame, **options))


def encoding_ridge():
    columns = make_column_transformer(
        (StandardScaler(), list("abc")), (OneHotEncoder(handle_unknown="ignore"), ["ward"])
    )
    return make_pipeline(columns, Ridge())


@slow
def test_categories_are_encoded_as_each_coalition_would():
    frame = with_ward(FRAME)
    assert_same_game(RidgeValue(summaries_of(frame)), from_rows(frame, estimator=encoding_ridge()))


def test_a_target_around_1e9_keeps_its_digits():
    near, far = (FRAME.assign(y=FRAME["y"] + 1e9 - back) for back in (1e9, 0))
    fit = [
        deliver(v := RidgeValue(summaries_of(f)), Solver(v).rewards(["north"])) for f in (near, far)
    ]
    assert fit[0]["north"].model[-1].coef_ == pytest.approx(fit[1]["north"].model[-1].coef_, 1e-12)


def test_no_order_or_container_has_a_say():
    expected = dict(Solver(RidgeValue(summaries_of(FRAME))).rewards())
    shuffled = summaries_of(FRAME.sample(frac=1, random_state=0))
    shuffled["north"] = summary_of(FRAME[FRAME["owner"] == "north"][["y", "c", "owner", "b", "a"]])
    arrays = {o: summarize(r[list("abc")].to_numpy(), [*r["y"]]) for o, r in FRAME.groupby("owner")}
    for value in (
        RidgeValue(dict(reversed(shuffled.items()))),
        RidgeValue(arrays),
        RidgeValue.from_frame(pl.DataFrame(FRAME.to_dict("list")), "owner", "y"),
    ):
        assert dict(Solver(value).rewards()) == pytest.approx(expected, abs=1e-12)


def test_a_value_is_the_same_to_the_last_bit_in_any_batch():
    frame = regression_frame({f"o{k:02}": 12 for k in range(15)})
    value = RidgeValue.from_frame(frame, "owner", "y", noise=False)
    matrix = np.array(list(product([False, True], repeat=15)))[1:, ::-1]
    values, some = value(matrix), np.random.default_rng(0).permutation(len(matrix))[:20]
    assert value(matrix[some]).tolist() == values[some].tolist()
    members = [np.compress(row, value.players) for row in matrix[some]]
    assert list(map(value, members)) == values[some].tolist()
    assert values[some[0]] == pytest.approx(from_rows(frame)(members[0]), abs=1e-12)


def test_the_cache_knows_it_by_its_sums_and_settings():
    summaries = summaries_of(FRAME)
    first = Solver(RidgeValue(summaries, scored_on=["north"]), cache="cache").rewards()
    summaries["east"].save("east.json")
    same = RidgeValue(
        dict(reversed(summaries.items())) | {"east": "east.json"}, scored_on=["north"]
    )
    again = Solver(pickle.loads(pickle.dumps(same)), cache="cache").rewards()
    assert (again.calls, dict(again), again.noise) == (0, dict(first), first.noise)
    changed = summaries | {"south": summary_of(FRAME[IS_SOUTH][1:])}
    assert Solver(RidgeValue(changed, scored_on=["north"]), cache="cache").rewards().calls == 4
    for value in RidgeValue(summaries, 2, scored_on=["north"]), RidgeValue(summaries):
        with pytest.warns(IdentityChangedWarning):
            assert Solver(value, cache="cache").rewards().calls == 7


def test_a_function_that_passes_its_matrix_on_depends_on_the_owners_order():
    def alone(summaries):
        inner = RidgeValue(summaries)
        solver = Solver(lambda matrix: inner(matrix), range(3), vectorized=True, cache="cache")
        return list(solver.rewards().alone.values())

    first = alone(summaries := summaries_of(FRAME))
    with pytest.warns(IdentityChangedWarning):
        assert alone(dict(reversed(summaries.items()))) == first[::-1]


def test_a_subclasss_attributes_are_part_of_its_identity():
    class Scaled(RidgeValue):
        def __call__(self, coalition):
            return self.factor * super().__call__(coalition)

    value = Scaled(summaries_of(FRAME))
    value.factor = 1
    whole = Solver(value, cache="cache").value(None)
    value.factor = 0.5
    with pytest.warns(IdentityChangedWarning, match="factor"):
        assert Solver(value, cache="cache").value(None) == whole / 2


@slow
@pytest.mark.parametrize("options", [{"n_jobs": 2}, {"vectorized": False}, {"cache": "cache"}])
def test_any_way_of_running_gives_the_same_rewards_and_noise(options):
    value = RidgeValue(summaries_of(FRAME))
    expected, rewards = Solver(value).rewards(), Solver(value, **options).rewards()
    assert dict(rewards) == dict(expected)
    for owner, ends in expected.noise.rewards.items():
        assert rewards.noise.rewards[owner] == pytest.approx(ends, abs=1e-12)


def test_ranges_from_blocks_are_about_as_wide_as_those_from_rows():
    frame = regression_frame({"a": 200, "b": 200, "c": 200})
    estimator = make_pipeline(StandardScaler(), Ridge())
    values = (
        RidgeValue(summaries_of(frame)),
        ModelValue.from_frame(estimator, frame, "owner", "y", cv=5),
    )
    noises = [Solver(value).rewards().noise for value in values]
    widths = [np.ptp(list(noise.rewards.values()), axis=1).sum() for noise in noises]
    assert 0.7 < widths[0] / widths[1] < 1.4
    assert noises[0].cases == 600


def test_without_enough_blocks_the_result_says_why_it_has_no_ranges():
    rewards = Solver(RidgeValue(summaries_of(regression_frame({"a": 60, "b": 70})))).rewards()
    assert rewards.noise is None
    assert "too few of those. The folds of a, b cannot be cut" in str(rewards)
    assert Solver(RidgeValue(summaries_of(FRAME), noise=False)).rewards().noise_note is None


def test_a_told_value_gets_no_resamples_of_another_model():
    solver = Solver(RidgeValue(summaries_of(FRAME)))
    solver.tell(["north"], 0.1)
    assert "no resamples for 1 of 7 values" in solver.rewards().noise_note


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"alpha": 0}, "alpha must be at least"),
        ({"alpha": "1"}, "alpha must be one finite number"),
        ({"scoring": "accuracy"}, "only the scores r2"),
        ({"scored_on": ["nort"]}, "Did you mean 'north'"),
        ({"summaries": {"north": (FRAME, FRAME["y"])}}, "'north' needs a summary"),
        ({"summaries": {"a": summary_of(FRAME.assign(y=1))}}, "there is no R²"),
        ({"summaries": {"a": summary_of(FRAME[:3], min_rows=1)}}, "3 rows for 5 folds"),
    ],
)
def test_bad_arguments(options, said):
    with pytest.raises((TypeError, ValueError), match=said):
        RidgeValue(**{"summaries": {"north": summary_of(FRAME)}} | options)


@pytest.mark.parametrize(
    ("south", "said"),
    [
        (lambda rows: summary_of(rows, cv=4), "folds .*: 'south' has 4, and 'east' has 5"),
        (lambda rows: summary_of(rows, seed=1), "seed .*: 'south' has 1"),
        (lambda rows: summarize(rows[list("abc")], rows["y"].rename("z")), "'south' has 'z'"),
        (lambda rows: summary_of(rows.rename(columns={"a": "A"})), "only 'south' has 'A', and"),
        (lambda rows: summarize(rows[list("abc")].values, rows["y"]), "only 'south' has 0, 1, 2"),
        (lambda rows: summary_of(rows.assign(a="x")), "'a': 'south' has categories there"),
    ],
)
def test_summaries_that_disagree_name_the_owner(south, said):
    with pytest.raises(ValueError, match=said):
        RidgeValue(summaries_of(FRAME) | {"south": south(FRAME[IS_SOUTH])})


@pytest.mark.parametrize(
    ("change", "said"),
    [
        (lambda rows: rows.assign(b=rows["b"] * 1000), "In 'b', 'east' has numbers around"),
        (lambda rows: rows.replace({"ward": {"surgery": "Surgery"}}), "'Surgery' where others"),
        (lambda rows: with_ward(FRAME)[:130], "'east' and 'north' have the same sums"),
    ],
)
def test_signs_of_a_misunderstanding_are_noted(change, said):
    frame = with_ward(FRAME)
    summaries = summaries_of(frame) | {"east": summary_of(change(frame[frame["owner"] == "east"]))}
    summaries["west"] = summary_of(with_ward(regression_frame(seed=1))[:130])
    with pytest.warns(DataWarning, match=said):
        value = RidgeValue(summaries)
    assert any(said in note for note in Solver(value).rewards().notes)


@pytest.mark.filterwarnings("ignore::lazyrecip.DataWarning")
@pytest.mark.parametrize(
    ("name", "scoring", "floor"),
    [("constant for each owner", "r2", None)]
    + [
        pytest.param(*case, marks=slow)
        for case in product(HARD, ["r2", "mean_squared_error"], [None, "none"])
    ],
)
def test_each_delivered_model_meets_its_reward(name, scoring, floor):
    value = RidgeValue(summaries_of(HARD[name], min_rows=1), scoring=scoring)
    rewards = Solver(value, floor=floor).rewards()
    for owner, delivery in deliver(value, rewards).items():
        assert delivery.met
        assert delivery.score == pytest.approx(rewards[owner], abs=1e-8)


@slow
@pytest.mark.parametrize("seed", range(6))
def test_owners_who_are_left_out_of_the_best_subset_get_their_rewards_too(seed):
    frame = regression_frame(dict(zip("abcdef", [1, 2, 8, 30, 60, 200], strict=True)), seed)
    frame.loc[frame["owner"] == "e", "y"] *= -1
    value = RidgeValue.from_frame(frame, "owner", "y", scored_on=["d", "f"])
    rewards = Solver(value).rewards()
    assert "e" not in rewards.best_subset
    scores = {owner: each.score for owner, each in deliver(value, rewards).items()}
    assert scores == pytest.approx(dict(rewards), abs=1e-8)


def test_a_delivered_model_is_scikit_learns_with_the_others_rows_weighted():
    """The weight is found again from the model, and scikit-learn then measures the reward."""

    frame = FRAME[FRAME["owner"] != "south"]
    value = RidgeValue(summaries_of(frame))
    rewards = Solver(value).rewards()
    owner = min(rewards, key=rewards.get)
    model, X, y = (
        deliver(value, rewards)[owner].model,
        frame[list("abc")].to_numpy(),
        frame["y"].to_numpy(),
    )

    def fitted(weight, rows=slice(None)):
        weights = np.where(frame["owner"] == owner, 1, weight)[rows]
        scaler = StandardScaler().fit(X[rows], sample_weight=weights)
        return make_pipeline(scaler, Ridge().fit(scaler.transform(X[rows]), y[rows], weights))

    delivered = model.predict(frame)
    found = minimize_scalar(
        lambda weight: np.square(fitted(weight).predict(X) - delivered).mean(),
        bounds=(0, 1),
        method="bounded",
        options={"xatol": 1e-12},
    )
    assert 0 < found.x < 1
    assert found.fun < 1e-12
    placements = from_rows(frame)._cross_validation
    fold_of = {
        target: fold
        for who, (_, targets) in placements.data.items()
        for target, fold in zip(targets, placements.placements[who].fold, strict=True)
    }
    folds, predicted = np.array([fold_of[target] for target in y]), np.empty(len(y))
    for fold in range(5):
        predicted[folds == fold] = fitted(found.x, folds != fold).predict(X[folds == fold])
    assert 1 - np.square(predicted - y).mean() / y.var() == pytest.approx(rewards[owner], abs=1e-6)


@pytest.mark.parametrize("kind", ["categories", "around 1e9", "arrays"])
def test_the_best_model_predicts_as_one_from_the_rows(kind):
    frame = with_ward(FRAME) if kind == "categories" else HARD.get(kind, FRAME)
    X, summaries = frame.drop(columns=["owner", "y"]), summaries_of(frame)
    if kind == "arrays":
        X = X.to_numpy()
        summaries = {o: summarize(X[rows.index], rows["y"]) for o, rows in frame.groupby("owner")}
    rewards = Solver(value := RidgeValue(summaries)).rewards()
    model = deliver(value, rewards)[max(rewards, key=rewards.get)].model
    plain = encoding_ridge() if kind == "categories" else make_pipeline(StandardScaler(), Ridge())
    is_used = frame["owner"].isin(rewards.best_subset).to_numpy()
    plain.fit(X[is_used], frame["y"][is_used])
    assert model.predict(X) == pytest.approx(plain.predict(X), abs=1e-9)


def test_where_no_model_beats_a_constant_that_is_delivered():
    frame = FRAME.assign(y=np.random.default_rng(1).normal(size=len(FRAME)))
    value = RidgeValue(summaries_of(frame))
    rewards = Solver(value).rewards()
    assert (rewards.value, "no better than a constant" in str(rewards)) == (0, True)
    for delivery in deliver(value, rewards).values():
        assert delivery.met
        assert delivery.model.predict(frame[:2]) == pytest.approx([frame["y"].mean()] * 2)


@slow
def test_a_delivered_model_loads_without_lazyrecip():
    value = RidgeValue(summaries_of(with_ward(FRAME)))
    model = deliver(value, Solver(value).rewards())["south"].model
    joblib.dump((model, with_ward(FRAME)[:1]), "model.joblib")
    script = """
        import sys, joblib
        sys.modules["lazyrecip"] = None
        model, rows = joblib.load("model.joblib")
        print(model.predict(rows)[0])
    """
    assert float(python(write("use.py", script)).stdout) == model.predict(with_ward(FRAME)[:1])[0]
