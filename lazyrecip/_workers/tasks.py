"""The interface of a pool, and the outcomes of one call of the value function."""

import reprlib
import time
import traceback
from abc import ABC, abstractmethod
from contextlib import suppress
from typing import Any, NamedTuple

import cloudpickle
import numpy as np

from lazyrecip._dependencies.observation.trace import Trace
from lazyrecip._game.batch import Batch
from lazyrecip._game.numbers import Array, Number, as_array, as_number
from lazyrecip._game.players import Coalition
from lazyrecip._game.score import Resamples, resamples_of
from lazyrecip._game.value_function import ValueFunction
from lazyrecip._support.text import pluralize

POLL_SECONDS = 0.1
"""Seconds between looks for a worker that has joined, or a lock that was freed."""

_MAX_WHOLE_FLOAT = 2**48  # so that sums along a path are exact too


class RemoteTracebackError(Exception):
    """Stands in a chain of causes to show where, in a worker, an exception was raised."""


class ValuationRefused(Exception):
    """Raised by lazyrecip's own value functions, with a message that is shown as it is."""


class Failure(NamedTuple):
    """Describes a call that failed. It is returned and not raised, so no other result is lost."""

    problem: str
    """Completes the sentence 'For this coalition, the value function …'."""
    cause: BaseException | None = None
    crashed: bool = False
    trace: Trace | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        if self.cause is None:
            return Failure, tuple(self)
        pickled = b""
        with suppress(Exception):
            pickled = cloudpickle.dumps(self.cause)
        lines = "".join(traceback.format_exception(self.cause))
        return _unpickle_failure, (self.problem, pickled, lines, self.trace)


class Success(NamedTuple):
    """Holds the value of one coalition, and what came with it."""

    value: Number
    seconds: float
    resamples: Resamples | None = None
    trace: Trace | None = None
    attachment: bytes | None = None


class WithAttachment(NamedTuple):
    """Holds a value and bytes to keep beside it. Only lazyrecip's own functions return it."""

    value: Number
    attachment: bytes


class BatchSuccess(NamedTuple):
    """Holds the values of one vectorized call."""

    values: Array
    """One unchecked value for each coalition. A string describes one that was no number."""
    seconds: float
    resamples: list[Resamples | None] | None = None
    trace: Trace | None = None


Argument = Coalition | Batch
Outcome = Success | BatchSuccess | Failure


class Pool(ABC):
    """Runs calls on workers, each of which gets its next call only once its last is stored."""

    runs_here = True
    """Whether valuations run in this process."""
    shares_state = False
    """Whether several run in one process at a time."""

    def size(self) -> int:
        """Return how many valuations may run just now."""
        return 1

    def expect(self, waiting: int) -> None:  # noqa: B027
        """Take note of how many calls are waiting for a worker."""

    @abstractmethod
    def submit(self, call: int, argument: Argument) -> None:
        """Start a call, whose outcome `collect` will return under the number `call`."""

    @abstractmethod
    def collect(self, wait: bool = True) -> tuple[int, Outcome] | None:
        """Return the next outcome, or None. With `wait`, it waits up to `POLL_SECONDS` for one."""

    @abstractmethod
    def close(self) -> None:
        """Stop whatever is still running."""


def call_value_function(value: ValueFunction, argument: Argument) -> Outcome:
    """Call the value function once, and return a success or a failure."""
    given = argument.matrix() if isinstance(argument, Batch) else argument
    started = time.perf_counter()
    try:
        returned = value(given)
    except KeyboardInterrupt:  # SIGTERM's is a SystemExit too
        raise
    except ValuationRefused as refusal:
        return Failure(str(refusal))
    except (Exception, SystemExit) as error:
        return Failure(f"raised {type(error).__name__}: {error}", error)
    seconds = time.perf_counter() - started
    if isinstance(argument, Batch):
        return _batch_outcome(returned, len(argument.masks), seconds)
    if isinstance(returned, WithAttachment):
        return Success(returned.value, seconds, attachment=returned.attachment)
    try:
        return Success(as_number(returned), seconds, resamples_of(returned))
    except ValueError as error:
        return Failure(f"returned {error}; it must return one finite number")


def _batch_outcome(returned: Any, count: int, seconds: float) -> Outcome:
    """Convert what a vectorized call returned. An array becomes floats unless that rounds."""
    wanted = f"it must return {pluralize(count, 'number')}, one for each row of its matrix"
    if not isinstance(returned, list | tuple):
        try:
            array = np.asanyarray(returned)
        except Exception as error:  # such as a tensor that lies on a GPU
            return Failure(f"returned something that NumPy cannot read ({error}); {wanted}", error)
        if array.shape not in ((count,), (count, 1)):
            what = f"an array of shape {array.shape}" if array.ndim else reprlib.repr(returned)
            return Failure(f"returned {what}; {wanted}")
        if array.dtype.kind in "biuf":
            floats = np.asarray(np.ma.filled(array.astype(float), np.nan)).reshape(count)
            if array.dtype.kind == "f" or not abs(floats).max() > _MAX_WHOLE_FLOAT:
                return BatchSuccess(floats, seconds)
        returned = array.reshape(count).tolist()
    if len(returned) != count:
        return Failure(f"returned {pluralize(len(returned), 'value')}; {wanted}")
    resamples = list(map(resamples_of, returned))
    values = as_array(list(map(_number_or_description, returned)))
    return BatchSuccess(values, seconds, resamples if any(resamples) else None)


def _number_or_description(returned: object) -> Any:
    try:
        return as_number(returned)
    except ValueError as error:
        return str(error)


def crash(how: str, error: BaseException | None = None) -> Failure:
    """Return the failure for a call whose worker died."""
    problem = f"crashed its worker ({how}), as from lack of memory or a fault in native code"
    return Failure(problem, error, crashed=True)


def timed_out(timeout: float | None) -> Failure:
    """Return the failure for a call that ran too long."""
    return Failure(f"ran longer than the timeout of {timeout:g} s")


def _unpickle_failure(problem: str, pickled: bytes, lines: str, trace: Trace | None) -> Failure:
    remote = RemoteTracebackError(f"in a worker:\n{lines.rstrip()}")
    try:
        cause = cloudpickle.loads(pickled)
    except Exception:  # many exception classes do not survive pickling
        return Failure(problem, remote, trace=trace)
    cause.__cause__ = remote
    return Failure(problem, cause, trace=trace)
