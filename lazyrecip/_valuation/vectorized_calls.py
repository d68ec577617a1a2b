"""The calls of a vectorized value function, each of which values a batch of coalitions."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import compress

import numpy as np

from lazyrecip._cache.value_arrays import ValueArrays
from lazyrecip._game.batch import Batch
from lazyrecip._game.numbers import LARGEST_FLOAT, Array, as_number
from lazyrecip._game.players import Label
from lazyrecip._game.scale import Scale
from lazyrecip._valuation import messages
from lazyrecip._valuation.calls import CallContext, CallQueue
from lazyrecip._workers.tasks import BatchSuccess, Failure

_FIRST_SIZE = 64
_MAX_SIZE = 1 << 16
_GROWTH = 16
_SECONDS = 2.0  # for a call, so that a kill loses little and the progress bar moves


@dataclass
class Batching:
    """Chooses the size of a vectorized function's batches, by its speed unless that is fixed."""

    columns: Sequence[Label]
    fixed_size: int | None
    timeout: float | None
    _size: int = _FIRST_SIZE

    @property
    def size(self) -> int:
        """Return the number of coalitions for the next call."""
        return self.fixed_size or self._size

    def note_pace(self, count: int, seconds: float) -> None:
        """Adjust the size to the time that a call of `count` coalitions took."""
        goal = min(_SECONDS, (self.timeout or math.inf) / 8)
        fitting = int(count * goal / max(seconds, 1e-9))
        if seconds > goal:
            self._size = max(min(self._size, fitting), _FIRST_SIZE)
        else:
            self._size = max(self._size, min(fitting, _GROWTH * count, _MAX_SIZE))


class VectorizedCallQueue(CallQueue):
    """Hands out calls that each value a batch of coalitions."""

    def __init__(
        self, context: CallContext, batching: Batching, masks: Iterable[Array], count: int
    ) -> None:
        """Take `count` bitmasks in pieces, each of which is read only when it is needed."""
        assert isinstance(context.store.known, ValueArrays)
        super().__init__(context)
        self._known = context.store.known
        self._batching = batching
        self._pieces = iter(masks)
        self._unread = count
        self._backlog = np.empty(0, np.int64)
        self._claimed: dict[int, Array] = {}

    def waiting(self) -> int:
        return math.ceil((self._unread + len(self._backlog)) / self._batching.size)

    def claim(self, wait: bool, workers: int = 1) -> int | None:
        store = self._context.store
        while len(masks := self._take(workers)):
            if not len(masks := masks[self._are_unknown(masks)]):
                continue
            is_ours = store.claim_many(masks)
            masks, refused = masks[is_ours], masks[~is_ours]
            self._backlog = np.concatenate([self._backlog, refused])
            store.read_new()  # under the claims, so that no other run's result is missed
            is_unknown = self._are_unknown(masks)
            for mask in masks[~is_unknown].tolist():
                store.release(mask)
            if len(masks := masks[is_unknown]):
                self._claimed[int(masks[0])] = masks
                return int(masks[0])
            if len(refused):
                if not wait:
                    return None
                self._context.wait_for_other_run(int(refused[0]))
        return None

    def argument(self, call: int) -> Batch:
        return Batch(self._claimed[call], self._context.roster, self._batching.columns)

    def keep(self, call: int, success: BatchSuccess) -> Failure | None:
        context, masks, values = self._context, self._claimed[call], success.values
        self._batching.note_pace(len(masks), success.seconds)
        is_valid = _are_valid(values, context.scale)
        is_new = is_valid & np.isnan(self._known.floats(masks))
        for told in np.flatnonzero(is_valid & ~is_new):  # by the value function, meanwhile
            context.refuse_to_replace(int(masks[told]), values[told])
        if count := int(is_new.sum()):
            resamples = success.resamples and list(compress(success.resamples, is_new))
            each = success.seconds / len(masks)
            context.store.write_many(masks[is_new], values[is_new], each, resamples, success.trace)
            context.note_valued(count, any(resamples or ()))
        if is_valid.all():
            del self._claimed[call]
            return None
        self._claimed[call] = masks[~is_valid]
        invalid = values[~is_valid].tolist()
        first = "invalid values, the first of which is " * (len(invalid) > 1)
        return Failure(f"returned {first}{_what_is_wrong(invalid[0], context.scale)}")

    def _take(self, workers: int) -> Array:
        """Return the next batch. Where there is little left, every worker gets a share."""
        share = math.ceil((self._unread + len(self._backlog)) / workers)
        size = min(self._batching.size, max(share, _FIRST_SIZE // workers, 1))
        while len(self._backlog) < size and self._unread:
            if (piece := next(self._pieces, None)) is None:  # others have valued the rest
                self._context.progress.advance(self._unread)
                self._unread = 0
            else:
                self._backlog = np.concatenate([self._backlog, piece])
                self._unread -= len(piece)
        if len(self._backlog) and not self.may_start(first := int(self._backlog[0])):
            self._backlog, self._unread = self._backlog[:0], 0
        elif len(self._backlog):
            size = int(min(size, max(self._context.how_many_fit(first), 1)))
        taken, self._backlog = self._backlog[:size], self._backlog[size:]
        return taken

    def _are_unknown(self, masks: Array) -> Array:
        """Tell which have no value, and count the others as done."""
        is_unknown = np.isnan(self._known.floats(masks))
        self._context.progress.advance(len(masks) - int(is_unknown.sum()))
        return is_unknown


def _are_valid(values: Array, scale: Scale) -> Array:
    if values.dtype == object:
        return np.array([not isinstance(each, str) and scale.allows(each) for each in values])
    return np.asarray((abs(values) <= LARGEST_FLOAT) & scale.allows_each(values))


def _what_is_wrong(value: object, scale: Scale) -> str:
    """Complete the sentence 'It is …'. A text already says what stood in a number's place."""
    if not isinstance(value, str):
        try:
            return messages.outside_range(as_number(value), scale)
        except ValueError as error:
            value = str(error)
    return f"{value}; it must return one finite number for each coalition"
