"""Puts names into a worker's namespaces for the length of a query."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

_ABSENT = object()
_LOCK = threading.Lock()
_HOLDERS: dict[tuple[int, str], dict[object, Any]] = {}
"""For each lent name what it was at first, and then what each query under way has made it."""


@contextmanager
def lent(namespace: dict[str, Any], items: dict[str, Any]) -> Iterator[None]:
    """Queries can share a cluster's worker, and end in any order."""
    loan = object()
    with _LOCK:
        for name, item in items.items():
            original: dict[object, Any] = {None: namespace.get(name, _ABSENT)}
            _HOLDERS.setdefault((id(namespace), name), original)[loan] = namespace[name] = item
    try:
        yield
    finally:
        with _LOCK:
            for name in items:
                _take_back(namespace, name, loan)


def _take_back(namespace: dict[str, Any], name: str, loan: object) -> None:
    holders = _HOLDERS[id(namespace), name]
    del holders[loan]
    *earlier, latest = holders.values()
    if not earlier:
        del _HOLDERS[id(namespace), name]
    if latest is _ABSENT:
        namespace.pop(name, None)
    else:
        namespace[name] = latest
