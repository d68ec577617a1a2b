"""Empties a function's `functools.cache` if that was filled from other data.

No fingerprint can see into such a cache.
"""

from collections.abc import Callable, Hashable
from typing import Any
from weakref import WeakKeyDictionary

from lazyrecip._dependencies.fingerprint.object_graph import ObjectGraph
from lazyrecip._dependencies.fingerprint.object_parts import memoized

_FILLED_UNDER: WeakKeyDictionary[Any, tuple[Hashable, object]] = WeakKeyDictionary()


def refresh(graph: ObjectGraph, version: Hashable) -> Callable[[], None]:
    """Empty each cache unless valuations of this version filled it.

    Return a function that must be called after the valuations.
    """
    memos = [item for item in graph.objects.values() if _is_users_memo(item, graph)]
    for memo in memos:
        if _FILLED_UNDER.pop(memo, None) != (version, _filling(memo)):
            # numba compiles in the globals that it finds.
            (memo.cache_clear if hasattr(memo, "cache_clear") else memo.recompile)()

    def remember() -> None:
        _FILLED_UNDER.update({memo: (version, _filling(memo)) for memo in memos})

    return remember


def _is_users_memo(item: Any, graph: ObjectGraph) -> bool:
    function = memoized(item)
    return function is not None and graph.is_users(getattr(function, "__module__", None))


def _filling(memo: Any) -> object:
    return memo.cache_info().misses if hasattr(memo, "cache_info") else None
