"""Puts a model from sums into plain scikit-learn objects, which load without lazyrecip."""

from collections import defaultdict
from typing import Any

import numpy as np
import pandas as pd
from sklearn.compose import ColumnTransformer
from sklearn.linear_model import Ridge
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder, StandardScaler

from lazyrecip._game.numbers import Array
from lazyrecip.ml._ridge.consortium import Consortium


def as_pipeline(sums: Consortium, mean: Array, coefficients: Array, variances: Array) -> Any:
    """Return a fitted pipeline that takes the owners' columns. `mean` is from `sums.origin`.

    It is fitted on a row for each label, so that scikit-learn sets up all that it keeps of the
    columns. The numbers that it has learnt are then replaced.
    """
    numbers = [column for column, label in sums.features if label is None]
    labels = defaultdict[str | int, list[Any]](list)
    for column, label in sums.features[len(numbers) :]:
        labels[column].append(label)
    pipeline = make_pipeline(_transformer(numbers, list(labels)), Ridge(sums.alpha))
    rows = max([2, *map(len, labels.values())])
    order = dict.fromkeys(column for column, _ in next(iter(sums.summaries.values())).features)
    stand_in = pd.DataFrame({c: np.resize(labels.get(c, [0.0, 1.0]), rows) for c in order})
    pipeline.fit(stand_in, np.zeros(rows))

    scales, centre = np.sqrt(sums.squared_scales(variances)), (sums.origin + mean)[:-1]
    centre[len(numbers) :] = 0  # indicators are not centred
    if numbers:
        first, scaled = pipeline[0], slice(len(numbers))
        scaler = (
            first if isinstance(first, StandardScaler) else first.named_transformers_["numbers"]
        )
        scaler.mean_, scaler.var_, scaler.scale_ = centre[scaled], variances[scaled], scales[scaled]
    from_mean = (centre - sums.origin[:-1]) - mean[:-1]
    pipeline[-1].coef_ = coefficients * scales
    pipeline[-1].intercept_ = sums.origin[-1] + mean[-1] + coefficients @ from_mean
    return pipeline


def _transformer(numbers: list[str | int], categories: list[str | int]) -> Any:
    if not categories and isinstance(numbers[0], int):
        return StandardScaler()
    encoder = OneHotEncoder(handle_unknown="ignore", sparse_output=False)
    parts = [("numbers", StandardScaler(), numbers), ("categories", encoder, categories)]
    return ColumnTransformer(parts)
