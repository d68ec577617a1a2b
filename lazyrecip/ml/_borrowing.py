"""Finds the rows of other owners that bring one owner's model to its reward."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from lazyrecip._game.numbers import Array
from lazyrecip.ml._aim import TRIALS, Search

_BISECTING_TRIALS = TRIALS // 2


class Borrowing:
    def __init__(self, search: Search, lent: int, fit: Callable[[Array], Any]) -> None:
        """`fit` trains on the owner's rows and on some of the `lent` ones, given by position."""
        self._search = search
        self._lent = lent
        self._fit = fit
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
            rows[rng.integers(len(rows))] = rng.integers(self._lent)
            self._measure(rows)

    def _measure_share(self, amount: float, seed: int) -> float:
        # Squared, because the first rows move a score far more than the last.
        size = max(1, round((1 - amount) ** 2 * self._lent))
        return self._measure(np.random.default_rng(seed).permutation(self._lent)[:size])

    def _measure(self, rows: Array) -> float:
        rows = np.unique(rows)
        score = self._search.measure(partial(self._fit, rows))
        if (distance := abs(score - self._search.aim.reward)) <= self._distance:
            self._closest, self._distance = rows, distance
        return score
