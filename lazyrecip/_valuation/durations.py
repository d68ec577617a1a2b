"""Predicts how long valuations will take, from how long the known ones took.

Each member brings an amount of work, such as its rows. A valuation takes a fixed part plus the sum
of those amounts, raised to a power: 1 for a training that is linear in its rows, 2 or 3 for one
such as a support vector machine's.
"""

import heapq
from collections.abc import Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np

from lazyrecip._cache.value_store import ValueStore
from lazyrecip._game.bits import as_rows
from lazyrecip._game.numbers import Array

_POWERS = (1.0, 1.5, 2.0, 3.0)
_MAX_FITTED = 400  # timings
_MAX_PLAYERS = 256  # more are taken to be alike
_GROWTH_PER_FIT = 1.05
_REWEIGHTINGS = 3
_OUTLIER = 0.25  # a larger relative error pulls no harder, such as a first call's imports
_LIKENESS = 0.1  # how firmly the members' amounts are drawn to their mean
_DOUBT = 0.02  # what a higher power must gain in misfit, for each step of 1
_MIN_SECONDS = 1e-7  # seconds


class _Fit(NamedTuple):
    """Holds a fitted model of the durations."""

    power: float
    weights: Array
    """The fixed part, the mean member's amount, and how each member's differs from that."""
    least: float

    def seconds(self, masks: Sequence[int]) -> Array:
        players = len(self.weights) - 2
        work = _features(masks, players) @ self.weights
        return np.asarray(np.maximum(work, self.least) ** self.power)


class DurationModel:
    """Follows a store's timings, and fits them anew as they grow in number."""

    def __init__(self, store: ValueStore) -> None:
        self._store = store
        self._fit: _Fit | None = None
        self._fitted: dict[int, float] | None = None
        self._count = 0

    def of(self, masks: Sequence[int]) -> Array | None:
        """Return the seconds for each coalition, or None if nothing has been timed."""
        timings = self._store.timings
        if not timings.of:  # a vectorized function's calls are timed as a whole
            return None if (mean := timings.mean()) is None else np.full(len(masks), mean)
        if timings.of is not self._fitted or len(timings.of) >= _GROWTH_PER_FIT * self._count:
            self._fit, self._fitted, self._count = _fitted(timings.of), timings.of, len(timings.of)
        assert self._fit is not None
        return self._fit.seconds(masks)

    def mean_of(self, masks: Sequence[int]) -> float | None:
        """Return their mean. Without any, return that of the known valuations."""
        seconds = self.of(masks) if masks else None
        return self._store.timings.mean() if seconds is None else float(seconds.mean())

    @property
    def knows_growth(self) -> bool:
        """Tell whether a coalition of several members has been timed.

        Until then, the time is taken to grow in step with the members.
        """
        return any(mask.bit_count() > 1 for mask in self._store.timings.of)


def wall_time(seconds: Sequence[float], workers: int) -> float:
    """Return when the last of some tasks ends, if each goes to the first worker that is free.

    >>> wall_time([4, 1, 1, 1], workers=2)
    4.0
    """
    ends = [0.0] * min(workers, len(seconds))
    for each in seconds:
        heapq.heapreplace(ends, ends[0] + each)
    return max(ends, default=0.0)


def _fitted(timed: dict[int, float]) -> _Fit:
    step = 1 + len(timed) // _MAX_FITTED
    masks, times = zip(*islice(timed.items(), 0, None, step), strict=True)
    players = max(masks).bit_length()
    features = _features(masks, players if players <= _MAX_PLAYERS else 0)
    seconds = np.maximum(times, _MIN_SECONDS)
    return min((_fit_at(power, features, seconds) for power in _POWERS), key=lambda f: f[0])[1]


def _fit_at(power: float, features: Array, seconds: Array) -> tuple[float, _Fit]:
    """Return the misfit and the fit, by reweighted least squares on the relative errors."""
    work = seconds ** (1 / power)
    typical = float(np.median(work / features[:, 1]))
    has_fixed_part = np.ptp(features[:, 1]) > 0  # one size cannot tell it from the amounts
    penalties = np.full(features.shape[1], (_LIKENESS / typical) ** 2)
    penalties[:2] = 0
    while True:
        first, trust = int(not has_fixed_part), 1 / work**2
        used, weights = features[:, first:], np.zeros(features.shape[1])
        for _ in range(_REWEIGHTINGS):
            normal = used.T * trust @ used + np.diag(penalties[first:])
            weights[first:] = np.linalg.lstsq(normal, used.T @ (trust * work))[0]
            fitted = np.maximum(features @ weights, work.min() / 2)
            errors = power * np.abs(np.log(fitted / work))
            trust = _OUTLIER / np.maximum(errors, _OUTLIER) / fitted**2
        if weights[0] >= 0:
            break
        has_fixed_part = False  # a negative one would stand in for a higher power
    misfit = float(np.sqrt(np.mean(np.minimum(errors, 1) ** 2))) + _DOUBT * power
    return misfit, _Fit(power, weights, work.min() / 2)


def _features(masks: Sequence[int], players: int) -> Array:
    """Return an array of the shape (coalitions, 2 + players): 1, the size, and the members."""
    members = as_rows((mask & (1 << players) - 1 for mask in masks), players)
    return np.column_stack([np.ones(len(masks)), [mask.bit_count() for mask in masks], members])
