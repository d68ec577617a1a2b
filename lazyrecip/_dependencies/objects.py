"""Digests of the user's live objects that a fingerprint leaves out."""

import sys
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from lazyrecip._dependencies.fingerprint.digest import digest_of
from lazyrecip._dependencies.fingerprint.object_parts import field_defaults
from lazyrecip._dependencies.fingerprint.reach import Reach
from lazyrecip._dependencies.lookups import was_imported_by_a_valuation
from lazyrecip._support.errors import CacheError

_BEFORE_USE: dict[tuple[str, str], str] = {}
"""As with the function itself, what valuations do to an object's state is no change."""


class Definitions:
    """As they are when one query starts."""

    def __init__(self, reach: Callable[[], Reach]) -> None:
        self._reach = reach
        self._objects: dict[str, str | None] = {}
        self._fields: dict[str, str] | None = None

    def of_object(self, name: str) -> str | None:
        """For `module:attribute`. None if it is not loaded here, or cannot be read."""
        if name not in self._objects:
            self._objects[name] = None  # reading it may trip its own wire
            if digest := _digest(name):
                self._objects[name] = _BEFORE_USE.get((name, digest), digest)
        return self._objects[name]

    def of_fields(self) -> dict[str, str]:
        """For each class whose defaults are in a table, as pydantic's are."""
        if self._fields is None:
            self._fields = _fields_in(self._reach())
        return self._fields

    def note_use(self) -> None:
        for name, before in self._objects.items():
            if before and (after := _digest(name)):
                _BEFORE_USE[name, after] = before


def _digest(name: str) -> str | None:
    module, _, attribute = name.partition(":")
    namespace = getattr(sys.modules.get(module), "__dict__", {})
    if attribute in namespace and not was_imported_by_a_valuation(module):
        with suppress(CacheError):
            return digest_of([namespace[attribute], _fields_in(Reach(namespace[attribute]))])
    return None


def _fields_in(reach: Reach) -> dict[str, str]:
    tables: dict[str, list[Any]] = {}
    for kind in reach.classes:
        if defaults := field_defaults(kind):
            with suppress(CacheError):
                tables.setdefault(kind.__qualname__, []).append(digest_of(defaults))
    return {name: digest_of(sorted(digests)) for name, digests in sorted(tables.items())}
