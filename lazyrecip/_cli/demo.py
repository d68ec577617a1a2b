"""Defines `lazyrecip demo`, which runs a small consortium on scikit-learn's digits."""

import numpy as np

from lazyrecip._cli.options import DeliveryOptions, QueryOptions, ValuationOptions
from lazyrecip._cli.query import print_rewards
from lazyrecip._solver.results import Rewards
from lazyrecip._support.optional_imports import require_extra
from lazyrecip.ml._model_value import ModelValue, with_description

_SHARES = {"Berlin": 400, "Hamburg": 220, "Leipzig": 120, "Bremen": 70, "Kiel": 40, "Weimar": 20}
_TEST_ROWS = 600
_EVENNESS = 0.5  # of a Dirichlet distribution: most archives all but lack some digits


def demo(*, delivery: DeliveryOptions, query: QueryOptions, valuation: ValuationOptions) -> None:
    """Run an example in which six archives pool handwritten digits."""
    if valuation.progress is None and not query.as_json:
        valuation.progress = True
    print_rewards(
        _archives(), query, delivery=delivery, remark=_remark, **valuation.for_print_rewards()
    )


def _archives() -> ModelValue:
    require_extra("ml", "The demo", "sklearn")
    from sklearn.datasets import load_digits
    from sklearn.linear_model import RidgeClassifier

    X, y = load_digits(return_X_y=True)
    rng = np.random.default_rng(0)
    test, left = np.split(rng.permutation(len(y)), [_TEST_ROWS])
    data = {}
    for archive, rows in _SHARES.items():
        liking = rng.dirichlet([_EVENNESS] * 10)[y[left]]
        own = rng.choice(left, rows, replace=False, p=liking / liking.sum())
        left = np.setdiff1d(left, own)
        data[archive] = X[own] / 16, y[own]
    value = ModelValue(RidgeClassifier(), data, test=(X[test] / 16, y[test]))
    return with_description(value, ["the demo"], {}, "digits")


def _remark(rewards: Rewards) -> str:
    meaning = (
        "Each archive holds scans of handwritten digits. Its reward is the accuracy of the model\n"
        "that it is paid with, chosen so that every two archives gain equally from each other."
    )
    if rewards.calls:
        return meaning
    return f"{meaning}\nFor these rewards it trained nothing: every score came from the cache."
