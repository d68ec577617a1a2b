"""Hashes everything that a value function is made of: its code, helpers and captured data.

The digests name entries in users' caches, so what goes into them must never change unnoticed.
"""

import functools
import hashlib
import itertools
import json
import os
import sys
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from types import CodeType, FunctionType, MappingProxyType, ModuleType
from typing import Any, NamedTuple

from lazyrecip._dependencies.fingerprint import bytecode, object_parts
from lazyrecip._dependencies.fingerprint.captures import captured_by, closure_of
from lazyrecip._dependencies.fingerprint.contents import content_of
from lazyrecip._game.players import Label
from lazyrecip._game.value_function import Capabilities, PartLabel
from lazyrecip._support.errors import CacheError
from lazyrecip._support.former_names import as_released
from lazyrecip._support.option_names import option
from lazyrecip._support.user_code import is_installed, package_of

COLUMNS = "the players or their order"

_SCALARS = {type(None), bool, float, complex, str, range, type(...), itertools.count}
_JSON_SCALARS = {type(None), bool, int, float, str}
_LIBRARIES = {"joblib", "lazyrecip", "numba", "numpy", "pandas", "scipy", "sklearn", "torch"}
_MAX_PART_DEPTH = 4
_MAX_PARTS = 200


@dataclass(frozen=True)
class Fingerprint:
    """Holds the digests of a value function, as a whole and in parts."""

    whole: str
    shared: str
    """The digest without the data that belongs to single players."""
    by_player: dict[Label, str]
    """A digest of each player's own data, for the players that have a player key."""
    parts: dict[str, str]
    """A short digest for each named part, to tell the user what changed."""
    covered: Collection[int] = field(compare=False)
    """The ids of the functions and classes that it has read."""
    labels: Mapping[str, PartLabel] = field(compare=False)
    """The labels that objects have given to some of the `parts`."""


class CompatibilityOptions(NamedTuple):
    """Says how to reproduce the fingerprint that the same function had earlier."""

    moved: tuple[str, str] | None = None
    """The old and the new name of its project's folder."""
    has_borrows: bool = False
    """Whether to read the bytecode of Python 3.14 as the released versions did."""

    def text(self, text: str) -> str:
        """Return a string with the project's new folder replaced by its old one."""
        old, new = self.moved or ("", "")
        if old == new or new not in text:
            return text
        return old if text == new else text.replace(new + os.sep, old.rstrip(os.sep) + os.sep)


def fingerprint(
    value: Any,
    players: Collection[Label] = (),
    keyed: Collection[Label] = (),
    before: CompatibilityOptions | None = None,
    columns: Sequence[Label] | None = None,
) -> Fingerprint:
    """Return a value function's fingerprint. `keyed` are the players with a player key.

    A vectorized function's values also depend on whom its `columns` stand for.
    """
    hasher = _Hasher(players, keyed, user_package_of(value), before or CompatibilityOptions())
    try:
        shared = hasher.digest(value).hex()
    except Exception as error:
        cause = "it is nested too deeply" if isinstance(error, RecursionError) else error
        raise CacheError(
            f"Cannot tell whether cached values of {name_of(value)} are still current: "
            f"{' → '.join(hasher.trail[:_MAX_PART_DEPTH]) or 'it'} cannot be fingerprinted "
            f"({cause}). Name the values with {option('key', 'a-name')}, and change the key "
            "whenever the code or the data changes."
        ) from error
    if (
        columns is not None and not Capabilities(value).is_built_in
    ):  # ours go by their players' names
        hasher.parts[COLUMNS] = _hash(json.dumps(list(columns)).encode()).hex()
        shared = _hash(shared.encode(), hasher.parts[COLUMNS].encode()).hex()
    by_player = {player: _hash(*found).hex() for player, found in hasher.by_player.items()}
    whole = _hash(shared.encode(), *sorted(map(str.encode, by_player.values()))).hex()
    return Fingerprint(whole, shared, by_player, hasher.parts, hasher.covered, hasher.labels)


def digest_of(data: Any, before: CompatibilityOptions | None = None) -> str:
    """Return a digest of any data, computed as a fingerprint is."""
    # In a tuple, so that the package of the data's class is not taken for the user's.
    return fingerprint((data,), before=before).whole


def name_of(value: Any) -> str:
    """Return the name by which the user knows a value function."""
    inner = _inner(value)
    class_name = as_released(package_of(type(inner).__module__), type(inner).__name__)
    return str(getattr(inner, "__name__", class_name)).strip("<>")


def user_package_of(value: Any) -> str | None:
    """Return the package that holds a value function, which is the user's even if installed."""
    user_package = package_of(getattr(_inner(value), "__module__", None))
    return (
        None
        if user_package in _LIBRARIES or user_package in sys.stdlib_module_names
        else user_package
    )


def _inner(value: Any) -> Any:
    while isinstance(value, functools.partial):
        value = value.func
    return value


def _hash(*pieces: bytes) -> bytes:
    digest = hashlib.sha256()
    for piece in pieces:
        digest.update(b"%d:" % len(piece))
        digest.update(piece)
    return digest.digest()[:16]


class _Hasher:
    """Walks through an object graph once, and hashes all that it finds."""

    def __init__(
        self,
        players: Collection[Label],
        keyed: Collection[Label],
        user_package: str | None,
        before: CompatibilityOptions,
    ) -> None:
        self._players = set(players)
        self._keyed = set(keyed)
        self._keyed_by_position = bool(keyed) and self._keyed == set(range(len(keyed)))
        self._user_package = user_package
        self._before = before
        self.covered: set[int] = set()
        self._open: dict[int, int] = {}
        self._done: dict[int, tuple[Any, bytes]] = {}  # holds the object, so its id stays unique
        self.trail: list[str] = []
        self.parts: dict[str, str] = {}
        self.labels = {COLUMNS: PartLabel(changes_values=True)}
        self.by_player: dict[Label, list[bytes]] = {}

    def digest(self, item: Any) -> bytes:
        kind = type(item)
        if kind is str and self._before.moved:
            item = self._before.text(item)
        if kind in _SCALARS:
            return _hash(kind.__name__.encode(), ascii(item).encode())
        if kind is int:
            return _hash(b"int", hex(item).encode())
        if kind in (bytes, bytearray):
            return _hash(b"bytes", item)
        if id(item) in self._done:
            return self._done[id(item)][1]
        if id(item) in self._open:
            return _hash(b"cycle", b"%d" % (len(self._open) - self._open[id(item)]))
        self._open[id(item)] = len(self._open)
        digest = self._container(item) or self._definition(item) or self._instance(item)
        del self._open[id(item)]
        self._done[id(item)] = item, digest
        return digest

    def _all(self, tag: str, *items: Any) -> bytes:
        return _hash(tag.encode(), *map(self.digest, items))

    def _part(self, name: str, item: Any) -> bytes:
        """Hash an item under a name to which a warning or an error can point."""
        self.trail.append(name)
        digest = self.digest(item)
        worth_naming = len(self.trail) <= _MAX_PART_DEPTH and len(self.parts) < _MAX_PARTS
        # The parts of a helper say more than a digest of them all.
        if worth_naming and not (isinstance(item, FunctionType | type) and self._is_users(item)):
            self.parts[name] = _hash(self.parts.get(name, "").encode(), digest).hex()[:8]
        self.trail.pop()
        return digest

    def _attributes(self, attributes: Mapping[str, Any], prefix: str = "") -> bytes:
        pieces = []
        for name in sorted(attributes):
            pieces += [name.encode(), self._part(prefix + name, attributes[name])]
        return _hash(b"attributes", *pieces)

    def _is_users(self, item: Any) -> bool:
        if isinstance(item, FunctionType):
            module = item.__globals__.get("__name__")  # functools.wraps rewrites __module__
        else:
            module = item.__name__ if isinstance(item, ModuleType) else item.__module__
        return not is_installed(module) or package_of(module) == self._user_package

    def _container(self, item: Any) -> bytes | None:
        kind = type(item)
        if kind is list and self._keyed_by_position and len(item) == len(self._keyed):
            return self._per_player(dict(enumerate(item)))
        if kind in (list, tuple):
            if set(map(type, item)) <= _JSON_SCALARS:
                if self._before.moved:
                    item = [self._before.text(x) if type(x) is str else x for x in item]
                with suppress(ValueError):  # an integer too long for decimals
                    return _hash(b"flat", kind.__name__.encode(), json.dumps(item).encode())
            return self._all(kind.__name__, *item)
        if kind in (set, frozenset):
            return _hash(b"set", *sorted(map(self.digest, item)))
        if kind not in (dict, MappingProxyType):
            return None
        if self._keyed and self._keyed == item.keys():
            return self._per_player(item)
        pairs = [(self.digest(key), value) for key, value in item.items()]
        # Order can matter, as in a dict of steps, but not where players or coalitions are keys.
        if any(isinstance(key, frozenset) or key in self._players for key in item):
            pairs.sort(key=lambda pair: pair[0])
        return _hash(b"dict", *(key + self.digest(value) for key, value in pairs))

    def _per_player(self, data: Mapping[Any, Any]) -> bytes:
        for player in sorted(self._keyed, key=str):
            # A reader of its own, so that nothing shared hides behind one player's data.
            hasher = _Hasher(self._players, (), self._user_package, self._before)
            hasher.covered = self.covered
            own = hasher._all("own", player, data[player])
            self.by_player.setdefault(player, []).append(own)
        return _hash(b"per player")

    def _definition(self, item: Any) -> bytes | None:
        """Hash code, a function, a class or a module. Those of libraries count by name alone."""
        if isinstance(item, CodeType):
            return self._all("code", *bytecode.normalized(item, self._before.has_borrows))
        if isinstance(item, FunctionType | type):
            self.covered.add(id(item))
        if isinstance(item, FunctionType):
            return self._function(item)
        if not isinstance(item, type | ModuleType):
            return None
        if not self._is_users(item) or object_parts.is_compiled(item):
            if isinstance(item, ModuleType):
                return self._all("library", item.__name__, *object_parts.own_binary(item.__name__))
            name = object_parts.public_name(item)
            return self._all("library", name, *object_parts.own_binary(item.__module__))
        members = self._attributes(
            object_parts.without_bookkeeping(vars(item)), f"{item.__name__}."
        )
        if isinstance(item, ModuleType):
            return members
        return self._all("class", item.__name__, members, type(item), *item.__bases__)

    def _function(self, function: FunctionType) -> bytes:
        defaults = [function.__defaults__, function.__kwdefaults__]
        if self._is_users(function):
            return _hash(
                self._part(f"the code of {function.__name__}", function.__code__),
                self._part(f"the defaults of {function.__name__}", defaults),
                self._attributes(captured_by(function, self._is_users)),
            )
        if object_parts.is_exported(function):
            return self._all("library", object_parts.public_name(function))
        # A library built it, as a decorator does, and it may hold the user's things.
        name = function.__code__.co_qualname
        return self._all("built", name, defaults, self._attributes(closure_of(function)))

    def _instance(self, item: Any) -> bytes:
        kind = type(item)
        if (content := content_of(item)) is not None:
            extras = [kind, getattr(item, "__dict__", None)] if self._is_users(kind) else []
            return self._all("content", *content, *extras)
        capabilities = Capabilities(item)
        if (parts := capabilities.fingerprint_parts()) is not None:
            if capabilities.is_vectorized and len(self._open) > 1:  # its holder may go by position
                parts = {**parts, COLUMNS: list(capabilities.players or ())}
            self.labels |= capabilities.part_labels()
            return self._all("described", kind, self._attributes(parts))
        if object_parts.is_logger_or_lock(item):
            return _hash(b"bystander")
        if (inside := object_parts.unwrapped(item)) is not None:
            return self._all("wrapper", *inside)
        if kind is functools.partial:
            arguments = {f"argument {n}": given for n, given in enumerate(item.args, start=1)}
            return self._all("partial", item.func, self._attributes(arguments | item.keywords))
        recipe, state = object_parts.reduced(
            item, self._is_users(kind) or hasattr(kind, "get_params")
        )
        if type(state) is dict and all(isinstance(name, str) for name in state):
            prefix, labels = f"{kind.__name__}.", capabilities.part_labels()
            self.labels |= {prefix + name: label for name, label in labels.items()}
            state = self._attributes(state, prefix)
        return self._all("object", kind, *recipe, state)
