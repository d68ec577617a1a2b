"""Puts known values into arrays in which NumPy adds and compares them without rounding."""

import math
from fractions import Fraction
from typing import Any

import numpy as np

from lazyrecip._game.numbers import ROUNDING, Known, Number

_FLOAT_TIE_BREAKER = (
    1e-13  # of the largest value: above the rounding in a bound, far below ROUNDING
)
_STEPS_PER_UNIT = 32  # more than a path has nodes, so tie-breakers never add up to a unit
_EXACT_IN_FLOAT = 2**42  # leaves 11 bits for the sums along paths


class ScaledValues:
    """Holds known values as two arrays of the shape (known,), `masks` and `values`.

    Exact values are scaled to whole numbers, which are float64 if that holds them and else
    Python's.
    """

    def __init__(self, known: Known) -> None:
        self.masks = np.fromiter(known, np.int64, len(known))
        self.tie_breaker: Any
        """A step too small to matter, which breaks ties between paths."""
        self.tolerance: Any
        """The largest difference that may be rounding."""
        values: list[Any] = list(known.values())
        if float in set(map(type, values)):
            self._unit = 0
            self.values = np.array(values, float)
            largest = float(np.abs(self.values).max())
            self.tie_breaker, self.tolerance = (
                _FLOAT_TIE_BREAKER * (largest or 1),
                ROUNDING * largest,
            )
        else:
            self._unit = _STEPS_PER_UNIT * math.lcm(*{value.denominator for value in values})
            whole = [value.numerator * (self._unit // value.denominator) for value in values]
            fits = max(map(abs, whole)) < _EXACT_IN_FLOAT
            self.values = np.array(whole, float if fits else object)
            self.tie_breaker, self.tolerance = 1, 0

    def restore(self, scaled: Any) -> Number:
        """Return the number that an entry, or a sum of entries, stands for."""
        if not self._unit:
            return float(scaled)
        exact = Fraction(int(scaled), self._unit)
        return exact.numerator if exact.denominator == 1 else exact
