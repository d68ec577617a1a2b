"""Puts names into a worker's namespaces for the length of a query."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

_ABSENT = object()
_LOCK = threading.Lock()
_HOLDERS: dict[tuple[int, str], dict[object, Any]] = {}
"""The original of each patched name, and then what each running query has set it to."""


@contextmanager
def patched(namespace: dict[str, Any], items: dict[str, Any]) -> Iterator[None]:
    """Add items to a namespace until the block ends.

    Several queries can share a cluster's worker, and they can end in any order.
    """
    token = object()
    with _LOCK:
        for name, item in items.items():
            original: dict[object, Any] = {None: namespace.get(name, _ABSENT)}
            _HOLDERS.setdefault((id(namespace), name), original)[token] = namespace[name] = item
    try:
        yield
    finally:
        with _LOCK:
            for name in items:
                _undo(namespace, name, token)


def _undo(namespace: dict[str, Any], name: str, token: object) -> None:
    holders = _HOLDERS[id(namespace), name]
    del holders[token]
    *earlier, latest = holders.values()
    if not earlier:
        del _HOLDERS[id(namespace), name]
    if latest is _ABSENT:
        namespace.pop(name, None)
    else:
        namespace[name] = latest
