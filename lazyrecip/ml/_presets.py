"""The named models of `lazyrecip train`. They are plain scikit-learn, so they load anywhere."""

from collections.abc import Mapping
from typing import Any

from sklearn import ensemble, linear_model, tree
from sklearn.compose import ColumnTransformer
from sklearn.feature_extraction.text import HashingVectorizer, TfidfTransformer
from sklearn.impute import SimpleImputer
from sklearn.metrics import get_scorer_names
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder, StandardScaler

from lazyrecip._datasets.choices import MAX_CATEGORIES
from lazyrecip._game.players import suggestion
from lazyrecip._support.option_names import option
from lazyrecip.ml._metrics import is_loss

_WORD_COLUMNS = 1 << 12
_REGRESSION_SCORES = ("r2", "error", "deviance", "explained_variance")


def task_implied_by(model: str, scoring: str | None) -> str | None:
    """Return the task that a model or a scorer calls for, or None if either would do."""
    if model == "logistic":
        return "classification"
    if model == "fast-ridge":
        return "regression"
    if scoring is None or not (scoring in get_scorer_names() or is_loss(scoring)):
        return None
    return "regression" if any(word in scoring for word in _REGRESSION_SCORES) else "classification"


def pipeline(model: Any, classifies: bool, kinds: Mapping[str, str], seed: int) -> Any:
    """Return a pipeline that fills, scales and encodes the columns, and then runs the model."""
    numbers = make_pipeline(
        SimpleImputer(strategy="median", keep_empty_features=True), StandardScaler()
    )
    categories = OneHotEncoder(
        handle_unknown="infrequent_if_exist", max_categories=MAX_CATEGORIES, sparse_output=False
    )
    # Hashed, so that a delivered model holds no list of the other owners' words.
    words = make_pipeline(
        HashingVectorizer(n_features=_WORD_COLUMNS, alternate_sign=False, norm=None),
        TfidfTransformer(),
    )

    def named(*wanted: str) -> list[str]:
        return [name for name, kind in kinds.items() if kind in wanted]

    columns = [
        ("numbers", numbers, named("number", "date")),
        ("categories", categories, named("category")),
        *((f"text {k}", words, name) for k, name in enumerate(named("text"), start=1)),
    ]
    predictor = _predictor(model, classifies, seed) if isinstance(model, str) else model
    return make_pipeline(ColumnTransformer(columns), predictor)


def _predictor(model: str, classifies: bool, seed: int) -> Any:
    if model == "logistic" and not classifies:
        raise ValueError(
            f"{option('model', 'logistic')} is for classification. Use {option('model', 'linear')}."
        )
    logistic = linear_model.LogisticRegression(max_iter=1000)
    models = {
        "linear": (logistic, linear_model.Ridge()),
        "logistic": (logistic, None),
        "ridge": (linear_model.RidgeClassifier(), linear_model.Ridge()),
        "tree": (tree.DecisionTreeClassifier(), tree.DecisionTreeRegressor()),
        "forest": (ensemble.RandomForestClassifier(), ensemble.RandomForestRegressor()),
        "boosting": (ensemble.GradientBoostingClassifier(), ensemble.GradientBoostingRegressor()),
    }
    if model not in models:
        raise ValueError(f"Unknown model {model!r}. {suggestion(model, models)}")
    predictor: Any = models[model][0 if classifies else 1]
    return predictor.set_params(random_state=seed)
