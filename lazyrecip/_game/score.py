"""A value together with its bootstrap resamples."""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple, Self

import numpy as np

from lazyrecip._game.bootstrap import bootstrap
from lazyrecip._game.numbers import ROUNDING, Array, as_number

_FLOAT = np.dtype("<f8")


class Resamples(NamedTuple):
    """Holds a score's resamples as bytes, for workers and the cache.

    NaN stands for a resample on which the score is undefined.
    """

    packed: bytes
    cases: int | None

    @classmethod
    def of(cls, numbers: Array, cases: int | None) -> Self:
        """Pack an array of resampled scores."""
        return cls(numbers.astype(_FLOAT).tobytes(), cases)

    @property
    def numbers(self) -> Array:
        """Return the resampled scores as a read-only array."""
        return np.frombuffer(self.packed, _FLOAT)

    def agrees_with(self, other: Self) -> bool:
        """Tell whether two sets are equal up to rounding, as they may come from two machines."""
        is_alike = len(self.packed) == len(other.packed)
        return is_alike and np.allclose(self.numbers, other.numbers, ROUNDING, 0, equal_nan=True)

    def first(self, count: int) -> "Resamples":
        """Return only the first `count` resamples."""
        return Resamples(self.packed[: count * _FLOAT.itemsize], self.cases)


class Score(float):
    """Holds a value together with what it would be on resamples of the test data.

    Return it from a value function to get `Rewards.noise`.

    It is a float, and arithmetic on it gives plain floats.

    Args:
        value: The score on the test data.
        resamples: The same model's scores on bootstrap resamples of that data; 100 are enough.
            They must be the same resamples, in the same order, for every coalition.
        cases: How many test cases there are, if results should say so.

    Raises:
        ValueError: A number is not finite, or there are fewer than two resamples.

    Examples:
        >>> from lazyrecip import Score
        >>> score = Score(0.8, [0.78, 0.81, 0.83])
        >>> score, score.resamples.tolist()
        (0.8, [0.78, 0.81, 0.83])
    """

    __slots__ = ("_resamples",)
    _resamples: Resamples

    def __new__(cls, value: float, resamples: Iterable[float], *, cases: int | None = None) -> Self:
        try:
            number = float(as_number(value))
        except ValueError as error:
            raise ValueError(f"A Score's value must be one finite number, not {error}.") from None
        if cases is not None and not (isinstance(cases, int | np.integer) and cases > 0):
            raise ValueError(f"cases is the number of test cases, so it cannot be {cases!r}.")
        score = super().__new__(cls, number)
        score._resamples = Resamples.of(_numbers(resamples, "resample"), cases and int(cases))
        return score

    @classmethod
    def from_cases(cls, scores: Iterable[float]) -> "Score":
        """Return the mean of one score for each test case, with its resamples.

        Args:
            scores: Such as each case's loss, or whether it was predicted right. The cases must be
                the same, in the same order, for every coalition.

        Returns:
            The mean, with the means of 100 resamples.

        Raises:
            ValueError: A score is not finite, or there are fewer than two.

        Examples:
            >>> from lazyrecip import Score
            >>> score = Score.from_cases([True, True, False, True])
            >>> score, score.cases, len(score.resamples)
            (0.75, 4, 100)
        """
        each = _numbers(scores, "test case")
        return cls(each.mean(), bootstrap(len(each)).means(each)[1:], cases=len(each))

    @property
    def resamples(self) -> Array:
        """Return the scores on the resamples, as a read-only array."""
        return self._resamples.numbers

    @property
    def cases(self) -> int | None:
        """Return the number of test cases, if it is known."""
        return self._resamples.cases

    def __reduce__(self) -> tuple[Any, ...]:
        return with_resamples, (float(self), self._resamples)


def with_resamples(value: float, resamples: Resamples) -> Score:
    """Build a `Score` without the checks on users' numbers. Pickles call it by this name."""
    score = float.__new__(Score, value)
    score._resamples = resamples  # noqa: SLF001
    return score


def resamples_of(value: object) -> Resamples | None:
    """Return a value's resamples, or None if it is no `Score`."""
    return value._resamples if isinstance(value, Score) else None  # noqa: SLF001


def _numbers(given: Any, each: str) -> Array:
    wanted = f"A Score needs one finite number for each {each}"
    try:
        found = np.asanyarray(list(given) if isinstance(given, Iterator) else given)
        if found.dtype.kind not in "biufO":
            raise TypeError(f"these are of the type {found.dtype}")
        numbers: Array = np.ma.filled(found.astype(float), np.nan)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{wanted}, in a list or an array: {error}.") from None
    if not numbers.ndim or numbers.size != len(numbers) or len(numbers) < 2:
        raise ValueError(f"{wanted}, and at least two. These have the shape {numbers.shape}.")
    if len(bad := np.flatnonzero(~np.isfinite(numbers))):
        raise ValueError(f"{wanted}, but that at position {bad[0]} is {numbers.flat[bad[0]]}.")
    return np.asarray(numbers).ravel()
