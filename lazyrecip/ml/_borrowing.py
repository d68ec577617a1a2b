"""Finds the rows of other owners that bring one owner's model to its reward."""

import math
from functools import partial
from typing import Any

import numpy as np

from lazyrecip._game.numbers import Array
from lazyrecip._game.players import Label
from lazyrecip.ml._aim import TRIALS, Search
from lazyrecip.ml._model_value import ModelValue
from lazyrecip.ml._rows import count, pooled, take

_BISECTING_TRIALS = TRIALS // 2


class Borrowing:
    def __init__(self, search: Search, value: ModelValue, lenders: frozenset[Label]) -> None:
        self._search = search
        self._value = value
        self._own = value._pooled([search.aim.owner])
        self._X, self._y = value._pooled(lenders)
        self._closest: Array = np.array([0])
        self._distance = math.inf

    def approach(self) -> None:
        """Bisect on the number of rows. If that misses, swap rows of the closest choice singly."""
        self._search.bisect(self._measure_share, _BISECTING_TRIALS)
        rng = np.random.default_rng(0)
        for _ in range(TRIALS - _BISECTING_TRIALS):
            if self._search.is_done:
                return
            rows = self._closest.copy()
            rows[rng.integers(len(rows))] = rng.integers(count(self._X))
            self._measure(rows)

    def _measure_share(self, amount: float, seed: int) -> float:
        # Squared, because the first rows move a score far more than the last.
        size = max(1, round((1 - amount) ** 2 * count(self._X)))
        return self._measure(np.random.default_rng(seed).permutation(count(self._X))[:size])

    def _measure(self, rows: Array) -> float:
        rows = np.unique(rows)
        score = self._search.measure(partial(self._fit, rows))
        if (distance := abs(score - self._search.aim.reward)) <= self._distance:
            self._closest, self._distance = rows, distance
        return score

    def _fit(self, rows: Array) -> Any:
        return self._value._fit(pooled([self._own, (take(self._X, rows), take(self._y, rows))]))
