"""A job on a worker that is not ours: one of Dask, Ray or another of joblib's backends."""

import threading

from lazyrecip._workers.payload import Unpacked
from lazyrecip._workers.tasks import Argument, Outcome
from lazyrecip._workers.worker_process import Child


class Guest:
    """Values in the worker's own process, or in a child for each of its threads if it must."""

    def __init__(
        self, parcel: bytes, timeout: float | None, is_alone: bool = True, may_leave: bool = False
    ) -> None:
        """`may_leave` lets it avoid a process whose generators other threads use too."""
        self._is_alone = is_alone
        self._uses_children = timeout is not None or (may_leave and not is_alone)
        self._parcel = parcel
        self._timeout = timeout
        self._lock = threading.Lock()
        self._unpacked: Unpacked | None = None
        self._children: dict[int, Child] = {}

    def value(self, argument: Argument) -> Outcome:
        if self._uses_children:
            new = Child(self._parcel, self._timeout, {})
            return self._children.setdefault(threading.get_ident(), new).value(argument)
        with self._lock:
            unpacked = self._unpacked = self._unpacked or Unpacked(self._parcel, self._is_alone)
        return unpacked.value(argument)

    def close(self) -> None:
        while self._children:
            self._children.popitem()[1].close(keep=False)
        if self._unpacked:
            self._unpacked.close()
        self._parcel, self._unpacked = b"", None
