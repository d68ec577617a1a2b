"""The models of `lazyrecip train`. They are plain scikit-learn, so they load without lazyrecip."""

from typing import Any

from sklearn import ensemble, linear_model, tree
from sklearn.compose import ColumnTransformer
from sklearn.impute import SimpleImputer
from sklearn.metrics import get_scorer_names
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder, StandardScaler

from lazyrecip.ml._metrics import is_loss

_MOST_CATEGORIES = 50  # the rarer ones share a column, or a column of ids would take all memory
_REGRESSION_SCORES = ("r2", "error", "deviance", "explained_variance")


def task_implied_by(model: str, scoring: str | None) -> str | None:
    if model == "logistic":
        return "classification"
    if scoring is None or not (scoring in get_scorer_names() or is_loss(scoring)):
        return None
    return "regression" if any(word in scoring for word in _REGRESSION_SCORES) else "classification"


def pipeline(model: str, classifies: bool, numeric: list[str], texts: list[str], seed: int) -> Any:
    """Empty numbers become the median, and each category a column, learnt from each coalition."""
    if model == "logistic" and not classifies:
        raise ValueError("--model logistic is for classification. Use --model linear.")
    logistic = linear_model.LogisticRegression(max_iter=1000)
    classifier, regressor = {
        "linear": (logistic, linear_model.Ridge()),
        "logistic": (logistic, None),
        "ridge": (linear_model.RidgeClassifier(), linear_model.Ridge()),
        "tree": (tree.DecisionTreeClassifier(), tree.DecisionTreeRegressor()),
        "forest": (ensemble.RandomForestClassifier(), ensemble.RandomForestRegressor()),
        "boosting": (ensemble.GradientBoostingClassifier(), ensemble.GradientBoostingRegressor()),
    }[model]
    numbers = make_pipeline(
        SimpleImputer(strategy="median", keep_empty_features=True), StandardScaler()
    )
    categories = OneHotEncoder(
        handle_unknown="infrequent_if_exist", max_categories=_MOST_CATEGORIES, sparse_output=False
    )
    columns = ColumnTransformer([("numbers", numbers, numeric), ("categories", categories, texts)])
    predictor: Any = classifier if classifies else regressor
    return make_pipeline(columns, predictor.set_params(random_state=seed))
