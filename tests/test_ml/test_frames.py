"""Frames are pooled by the names of their columns and the levels of their categories."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from lightgbm import LGBMClassifier
from sklearn.compose import make_column_transformer
from sklearn.ensemble import HistGradientBoostingClassifier
from sklearn.linear_model import Ridge
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder
from xgboost import XGBClassifier

from lazyrecip import Solver
from lazyrecip.ml import ModelValue, deliver
from support.processes import python, write

pytestmark = pytest.mark.filterwarnings("ignore::lazyrecip.NonMonotoneWarning")

X = np.random.default_rng(0).normal(size=(60, 3))
y = X @ [1, -2, 4]


@pytest.mark.filterwarnings("ignore:X (has|does not have valid) feature names")
@pytest.mark.parametrize("second", [pd.DataFrame, pl.DataFrame])
@pytest.mark.parametrize("first", [pd.DataFrame, pl.DataFrame])
def test_columns_are_matched_by_name(first, second):
    def part(frame, rows, order):
        return frame({name: X[rows, "pqr".index(name)] for name in order}), y[rows]

    data = {"a": part(first, slice(20), "qpr"), "b": part(second, slice(20, 40), "rqp")}
    value = ModelValue(Ridge(), data, part(first, slice(40, 60), "pqr"))
    for members, rows in ("b", slice(20, 40)), ("ab", slice(40)):
        expected = Ridge().fit(X[rows], y[rows]).score(X[40:], y[40:])
        assert value(set(members)) == pytest.approx(expected)


def test_one_polars_frame_gives_the_rewards_and_models_of_its_pandas_twin():
    columns = {"site": [*"aabc"] * 15, "x": X[:, 2], "kind": [*"pqr"] * 20, "y": y}
    by_name = make_column_transformer(
        (OneHotEncoder(sparse_output=False), ["kind"]), remainder="passthrough"
    )
    results = []
    for frame in pd.DataFrame(columns), pl.DataFrame(columns):
        value = ModelValue.from_frame(make_pipeline(by_name, Ridge()), frame, "site", "y")
        rewards = Solver(value).rewards()
        results.append([*rewards.values(), *(d.score for d in deliver(value, rewards).values())])
    assert results[0] == pytest.approx(results[1])


def test_bad_polars_frames():
    frame = pl.DataFrame({"site": ["a", None], "x": [1, 2], "y": [1, 2]})
    with pytest.raises(ValueError, match="no 'site' in row 1"):
        ModelValue.from_frame(Ridge(), frame, "site", "y")
    with pytest.raises(TypeError, match="collect"):
        ModelValue(Ridge(), {"a": (frame.lazy(), [1, 2])}, (frame, [1, 2]))


@pytest.mark.slow
@pytest.mark.skipif(pl.__version__ < "2", reason="its pickles hold the codes of this process")
def test_polars_data_resumes_in_another_process():
    script = """
        import sys
        import polars as pl
        from lazyrecip import Solver

        other = pl.Series(list(sys.argv[1]), dtype=pl.Categorical)  # takes the first codes
        frame = pl.DataFrame({"kind": pl.Series(list("xyz"), dtype=pl.Categorical), "x": [1, 2, 3]})
        print(Solver(lambda C: len(frame) * len(C), [1, 2], cache="cache").rewards().calls)
    """
    assert [python(write("run.py", script), seen).stdout for seen in ("xy", "zq")] == ["3\n", "0\n"]


def categorical(levels, frame=pd.DataFrame, column=pd.Categorical):
    cells = np.resize(list(levels), 120)
    return frame({"c": column(cells.tolist())}), (cells == "y") * 1


HISTOGRAM = HistGradientBoostingClassifier(max_iter=5, categorical_features="from_dtype")


@pytest.mark.parametrize(
    "model",
    [
        HISTOGRAM,
        LGBMClassifier(n_estimators=5, n_jobs=1, verbose=-1),
        XGBClassifier(n_estimators=5, n_jobs=1, enable_categorical=True),
    ],
    ids=type,
)
def test_categories_with_different_levels_stay_categories(model):
    data = {"a": categorical("xy"), "b": categorical("yz"), "c": categorical("wy")}
    value = ModelValue(model, data, categorical("xyz"))
    assert [value(set(members)) for members in ("ab", "abc")] == [1, 1]
    assert {value({owner}) for owner in "abc"} <= {1 / 3, 2 / 3, 1}  # each level is right or wrong


@pytest.mark.parametrize("kind", [lambda _: pl.Categorical, lambda c: pl.Enum(sorted(set(c)))])
def test_so_do_those_of_polars(kind):
    def part(levels):
        return categorical(levels, pl.DataFrame, lambda cells: pl.Series(cells, dtype=kind(cells)))

    assert ModelValue(HISTOGRAM, {"a": part("xy"), "b": part("yz")}, part("xyz"))({"a", "b"}) == 1


def test_ordered_levels_keep_their_order_or_are_refused():
    def pooled(*orders):
        parts = [
            categorical(o, column=lambda c, o=o: pd.Categorical(c, [*o], True)) for o in orders
        ]
        return ModelValue(HISTOGRAM, dict(enumerate(parts[1:])), parts[0])._pooled([0, 1])[0].c

    assert list(pooled("zx", "zy", "yx").cat.categories) == ["z", "y", "x"]
    with pytest.raises(ValueError, match=r"disagree on the order.*'c'"):
        pooled("xy", "xy", "yx")
