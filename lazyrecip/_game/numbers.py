"""The numbers that a game may take: `int` and `Fraction`, kept exact, and finite `float`."""

import math
import numbers
import reprlib
from collections.abc import Collection, Iterable, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

Number = int | float | Fraction
Range = tuple[Number, Number]
Array = NDArray[Any]

Known = dict[int, Number]
"""The values of some coalitions, by bitmask."""

Values = Known | Sequence[Number]
"""The values of some coalitions or of all, by bitmask."""

ROUNDING = 1e-9
"""Differences between floats up to this share of the largest value count as rounding errors."""

LARGEST_FLOAT = 1e300
"""The largest value allowed, which leaves room to add up the values along a path."""

_ROUNDING_RESIDUE = 1e-13  # of the largest term: what adding up a path of floats can leave over


def as_number(value: Any) -> Number:
    """Convert to a plain Python number, or raise `ValueError` with a description of `value`.

    >>> as_number(np.float32(0.5)), as_number(np.array(3)), as_number(Decimal("0.1"))
    (0.5, 3, Fraction(1, 10))
    """
    kind = type(value)
    if kind is float:
        if abs(value) <= LARGEST_FLOAT:
            return float(value)
        raise ValueError(f"{value}, which is too large" if math.isfinite(value) else str(value))
    if kind is int:
        return int(value)
    if isinstance(value, numbers.Integral):
        return int(value)
    if isinstance(value, Fraction) or (isinstance(value, Decimal) and value.is_finite()):
        return Fraction(value)
    if isinstance(value, numbers.Real):
        return as_number(float(value))
    if hasattr(value, "shape") and not np.ma.is_masked(value):
        if len(value.shape) > 0:
            raise ValueError(f"an array of shape {tuple(value.shape)}")
        return as_number(value.item() if hasattr(value, "item") else np.asarray(value).item())
    if isinstance(value, str):
        raise ValueError(f"the text {reprlib.repr(value)}")
    raise ValueError("None" if value is None else f"{reprlib.repr(value)} ({kind.__name__})")


def rounding_tolerance(values: Collection[Number]) -> Number:
    """Return the largest difference among `values` that may be a rounding error.

    It is zero if all of them are exact numbers.
    """
    if isinstance(values, memoryview):
        return ROUNDING * float(max(np.max(values), -np.min(values)))
    if float not in set(map(type, values)):
        return 0
    return ROUNDING * max(max(values), -min(values))


def zero_rounding_errors(differences: Iterable[Number], terms: Iterable[Number]) -> list[Number]:
    """Set to zero each difference that is only an error from adding floats such as `terms`.

    >>> zero_rounding_errors([0.1 + 0.2 - 0.3, 1e-9], terms=[0.3])
    [0.0, 1e-09]
    """
    residue = _ROUNDING_RESIDUE * max(
        (abs(term) for term in terms if isinstance(term, float)), default=0
    )
    return [0.0 if isinstance(d, float) and abs(d) <= residue else d for d in differences]


def clamp(number: Number, low: Number, high: Number) -> Number:
    """Return the number, or the nearer of `low` and `high` if it lies outside them."""
    return min(max(number, low), high)


def as_array(values: Collection[Number]) -> Array:
    """Return an array that loses no precision: float64 for floats alone, else Python objects."""
    if isinstance(values, memoryview):
        return np.asarray(values)
    return np.array(values, dtype=float if set(map(type, values)) == {float} else object)


def as_sequence(array: Array) -> Sequence[Number]:
    """Return an array's entries as Python's numbers. Floats are not copied.

    >>> as_sequence(np.array([0.5, 2.0]))[1]
    2.0
    """
    numbers: Sequence[Number] = array.data if array.dtype == float else array.tolist()
    return numbers


def as_plain(value: Number) -> int | float:
    """Return the nearest number that JSON and spreadsheets can hold."""
    if isinstance(value, Fraction):
        return int(value) if value.denominator == 1 else float(value)
    return value
