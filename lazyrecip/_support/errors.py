"""All of lazyrecip's public errors and warnings."""

import inspect
import warnings
from collections.abc import Sequence
from types import FrameType


class LazyRecipError(Exception):
    """Serves as the base class of lazyrecip's errors.

    A bad argument raises `ValueError` or `TypeError` instead.
    """


class ValuationError(LazyRecipError):
    """Raised when the value function fails on `coalition`, or returns no finite number."""

    def __init__(self, message: str, coalition: frozenset[str | int] = frozenset()) -> None:
        super().__init__(message)
        self.coalition = coalition


class MissingValuesError(LazyRecipError):
    """Raised when a query needs the coalitions in `missing`, and cannot value them."""

    def __init__(self, message: str, missing: Sequence[frozenset[str | int]] = ()) -> None:
        super().__init__(message)
        self.missing = missing


class ConflictingValueError(LazyRecipError, ValueError):
    """Raised when a solver is told a value for a `coalition` that already has another one."""

    def __init__(self, message: str, coalition: frozenset[str | int] = frozenset()) -> None:
        super().__init__(message)
        self.coalition = coalition


class AssumptionError(LazyRecipError):
    """Raised when values contradict an assumption. `values` maps their coalitions to them."""

    def __init__(self, message: str, values: dict[frozenset[str | int], object] | None = None):
        super().__init__(message)
        self.values = values or {}


class CacheError(LazyRecipError):
    """Raised when the cache cannot be read or written, or a function cannot be fingerprinted."""


class TooLargeError(LazyRecipError):
    """Raised when a query has too many members for exact rewards, and has no budget."""


class TableError(LazyRecipError):
    """Raised when a file is unreadable or ambiguous, or lacks the coalitions in `missing`."""

    def __init__(self, message: str, missing: Sequence[frozenset[str | int]] = ()) -> None:
        super().__init__(message)
        self.missing = missing


class UndefinedError(LazyRecipError, ValueError):
    """Raised when a baseline has no meaning for a game, as when a share would be negative."""


class MissingExtraError(LazyRecipError, ImportError):
    """Raised when an optional dependency is not installed."""


class LazyRecipWarning(UserWarning):
    """Serves as the base class of lazyrecip's warnings."""


class NonMonotoneWarning(LazyRecipWarning):
    """Warns that a coalition scored below a subset, and was lifted to that subset's value."""


class LossWarning(LazyRecipWarning):
    """Warns that the score's name suggests a loss, while higher values count as better."""


class IdentityChangedWarning(LazyRecipWarning):
    """Warns that the value function differs from the cached one, so its values start afresh."""


class InputChangedWarning(IdentityChangedWarning):
    """Warns that a file or helper that valuations read has changed, or cannot be checked."""


class UnrepeatableWarning(LazyRecipWarning):
    """Warns that the value function draws random numbers that cannot be made to repeat."""


class EncodingGuessWarning(LazyRecipWarning):
    """Warns that a file is not Unicode, so its encoding had to be guessed."""


class DataWarning(LazyRecipWarning):
    """Warns that training data was converted or left out, or may distort the rewards."""


class DeliveryWarning(LazyRecipWarning):
    """Warns that on its owner's rows, a delivered model does worse than the owner's own."""


def warn(warning: LazyRecipWarning) -> None:
    """Issue a warning that points at the user's line, however deep the call."""
    frame: FrameType | None = inspect.currentframe()
    level = 1
    while frame and frame.f_globals.get("__name__", "").startswith(("lazyrecip.", "contextlib")):
        frame = frame.f_back
        level += 1
    warnings.warn(warning, stacklevel=level)
