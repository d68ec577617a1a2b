"""One valuation, and the forms its outcome takes on the way back from a worker."""

import time
import traceback
from contextlib import suppress
from typing import Any, NamedTuple, Protocol

import cloudpickle

from lazyrecip._game.numbers import Number, as_number
from lazyrecip._game.players import Coalition
from lazyrecip._game.value_function import ValueFunction


class RemoteTracebackError(Exception):
    """Stands in a chain of causes to show where, in a worker, an exception was raised."""


class Refusal(Exception):
    """Raised by lazyrecip's own value functions, with a message that serves as the `problem`."""


class Failure(NamedTuple):
    """Travels as a value, because a task that raises makes joblib drop finished results."""

    problem: str
    """Completes the sentence 'For this coalition, the value function …'."""
    cause: BaseException | None = None
    crashed: bool = False

    def __reduce__(self) -> tuple[Any, ...]:
        if self.cause is None:
            return Failure, tuple(self)
        pickled = b""
        with suppress(Exception):
            pickled = cloudpickle.dumps(self.cause)
        return _arrive, (self.problem, pickled, "".join(traceback.format_exception(self.cause)))


Outcome = tuple[Number, float] | Failure
"""A value with the seconds it took, or what went wrong."""


class Pool(Protocol):
    """Workers that take one coalition each. They get the next only once the last is stored."""

    @property
    def size(self) -> int: ...

    def submit(self, mask: int, coalition: Coalition) -> None: ...

    def collect(self, wait: bool = True) -> tuple[int, Outcome] | None:
        """The next outcome. Without `wait`, None unless one has already arrived."""

    def close(self) -> None:
        """Stop whatever is still running."""


def attempt(value: ValueFunction, coalition: Coalition) -> Outcome:
    started = time.perf_counter()
    try:
        returned = value(coalition)
    except Refusal as refusal:
        return Failure(str(refusal))
    except (Exception, SystemExit) as error:
        return Failure(f"raised {type(error).__name__}: {error}", error)
    seconds = time.perf_counter() - started
    try:
        return as_number(returned), seconds
    except ValueError as error:
        return Failure(f"returned {error}; it must return one finite number")


def crash(error: BaseException) -> Failure:
    return Failure("crashed its worker (out of memory, or a fault in native code)", error, True)


def _arrive(problem: str, pickled: bytes, trace: str) -> Failure:
    remote = RemoteTracebackError(f"in a worker:\n{trace.rstrip()}")
    try:
        cause = cloudpickle.loads(pickled)
    except Exception:  # many exception classes do not survive pickling
        return Failure(problem, remote)
    cause.__cause__ = remote
    return Failure(problem, cause)
