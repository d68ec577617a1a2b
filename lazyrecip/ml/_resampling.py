"""Computes a model's score and its bootstrap resamples, from one prediction of the test rows."""

import warnings
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np

from lazyrecip._game.bootstrap import Bootstrap, bootstrap
from lazyrecip._game.numbers import Array, as_number
from lazyrecip._game.score import Resamples, Score, with_resamples
from lazyrecip.ml._metric_formulas import FORMULAS
from lazyrecip.ml._metrics import is_sklearns, scorer_name
from lazyrecip.ml._prediction_replay import PredictionReplay
from lazyrecip.ml._rows import row_count, take
from lazyrecip.ml._scoring import score

_ROUNDING = 1e-5  # of the value, which may be in single precision
_NEGLIGIBLE = 1e-3  # of the resamples' spread


def score_with_resamples(
    estimator: Any, scoring: Any, model: Any, X: Any, y: Any, draws: Bootstrap | None = None
) -> Any:
    """Return a `Score`, or just the scorer's number if its resamples cannot be had.

    By default the resamples draw single rows.
    """
    replay = PredictionReplay(model, cases := row_count(X))
    with replay.attached():
        value = score(estimator, scoring, model, X, y)
        if isinstance(value, Score) or not replay.responses or not _is_float(value):
            return value
        if draws is None and cases < 2:
            return value
        name, draws = scorer_name(estimator, scoring), draws or bootstrap(cases)

        def score_again(rows: Array) -> Any:
            if name or is_sklearns(scoring):  # these only pass X on, so it need not be copied
                replay.positions_in, features = np.asarray, rows
            else:
                replay.positions_in, features = lambda _: rows, take(X, rows)
            return score(estimator, name or scoring, model, features, take(y, rows))

        with np.errstate(all="ignore"), warnings.catch_warnings():
            warnings.filterwarnings("ignore", module=r"sklearn\.")  # as of a class that one lacks
            scores = _by_formula(name, y, replay.responses, draws)
            if not _starts_with(float(value), scores):
                scores = _one_by_one(score_again, draws)
    if not _starts_with(float(value), scores):
        return value
    return with_resamples(float(value), Resamples.of(scores[1:], cases))


def _is_float(value: Any) -> bool:
    """Tell whether a value equals a float, so that it loses nothing as a `Score`."""
    try:
        return bool(float(number := as_number(value)) == number)
    except (ValueError, OverflowError):
        return False


def _by_formula(name: str | None, y: Any, responses: dict[str, Any], draws: Bootstrap) -> Array:
    """Return the scores on all resamples, or none if no formula suits these targets."""
    if name and (formula := FORMULAS.get(name.removeprefix("neg_"))):
        with suppress(TypeError, ValueError):
            (response,) = responses.values()
            columns = (np.asarray(each).reshape(row_count(y), -1) for each in (y, response))
            scores = formula(next(columns), next(columns), draws)
            return 0 - scores if name.startswith("neg_") else scores
    return np.array([])


def _one_by_one(score_again: Callable[[Array], Any], draws: Bootstrap) -> Array:
    scores = []
    for rows in draws.positions():
        try:
            scores.append(float(as_number(score_again(rows))))
        except Exception:  # the training is not to be lost over its noise
            if not scores:
                break
            scores.append(np.nan)
    return np.array(scores)


def _starts_with(value: float, scores: Array) -> bool:
    """Tell whether the first score, which is on the shuffled data itself, equals the value.

    It differs if the scorer is random, goes by the rows' order, or has data of its own for each.
    """
    if not len(scores) or not np.isfinite(scores[0]):
        return False
    spread = scores[np.isfinite(scores)].std()
    return bool(abs(scores[0] - value) <= _ROUNDING * abs(value) + _NEGLIGIBLE * spread)
