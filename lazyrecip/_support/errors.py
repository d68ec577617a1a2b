"""What lazyrecip raises and warns about."""

import inspect
import warnings
from collections.abc import Sequence
from types import FrameType


class LazyRecipError(Exception):
    """Base class of lazyrecip's errors. Bad arguments are `ValueError` or `TypeError` instead."""


class ValuationError(LazyRecipError):
    """The value function failed on `coalition`, or returned something that is no number."""

    def __init__(self, message: str, coalition: frozenset[str | int] = frozenset()) -> None:
        super().__init__(message)
        self.coalition = coalition


class MissingValuesError(LazyRecipError):
    """A solver without a value function has not been told the coalitions listed in `missing`."""

    def __init__(self, message: str, missing: Sequence[frozenset[str | int]] = ()) -> None:
        super().__init__(message)
        self.missing = missing


class ConflictingValueError(LazyRecipError, ValueError):
    """A solver was told a value for `coalition`, which has another one already."""

    def __init__(self, message: str, coalition: frozenset[str | int] = frozenset()) -> None:
        super().__init__(message)
        self.coalition = coalition


class AssumptionError(LazyRecipError):
    """The valuations in `values` (coalition to value) contradict what was assumed of the game."""

    def __init__(self, message: str, values: dict[frozenset[str | int], object] | None = None):
        super().__init__(message)
        self.values = values or {}


class CacheError(LazyRecipError):
    """The cache cannot be read or written, or the value function cannot be identified."""


class TooLargeError(LazyRecipError):
    """The query has too many members for the method asked for."""


class TableError(LazyRecipError):
    """A file is unreadable or ambiguous, or lacks the coalitions listed in `missing`."""

    def __init__(self, message: str, missing: Sequence[frozenset[str | int]] = ()) -> None:
        super().__init__(message)
        self.missing = missing


class UndefinedError(LazyRecipError, ValueError):
    """A baseline has no meaning for this game, as with a negative share."""


class MissingExtraError(LazyRecipError, ImportError):
    """An optional dependency is not installed."""


class LazyRecipWarning(UserWarning):
    """Base class of lazyrecip's warnings."""


class NonMonotoneWarning(LazyRecipWarning):
    """A coalition scored below one of its subsets and was lifted to that subset's value."""


class LossWarning(LazyRecipWarning):
    """The score's name suggests a loss, and nothing says whether lower is better."""


class IdentityChangedWarning(LazyRecipWarning):
    """The value function differs from the one cached under its name, so it starts afresh."""


class InputChangedWarning(IdentityChangedWarning):
    """A file or a helper that valuations have read has changed, or cannot be checked."""


class UnrepeatableWarning(LazyRecipWarning):
    """The value function draws random numbers in a way that cannot be made to repeat."""


class EncodingGuessWarning(LazyRecipWarning):
    """A file is not Unicode, so its code page had to be guessed."""


class DataWarning(LazyRecipWarning):
    """Training data was converted or left out, or has something that moves rewards."""


class DeliveryWarning(LazyRecipWarning):
    """On its owner's own rows, a delivered model does worse than the owner's own model."""


def warn(warning: LazyRecipWarning) -> None:
    """Issue a warning that points at the user's line, however deep the call."""
    frame: FrameType | None = inspect.currentframe()
    level = 1
    while frame and frame.f_globals.get("__name__", "").startswith(("lazyrecip.", "contextlib")):
        frame = frame.f_back
        level += 1
    warnings.warn(warning, stacklevel=level)
