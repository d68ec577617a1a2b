"""A survey of what a value function can get at. Unlike a fingerprint, it never fails."""

import gc
import sys
from collections import deque
from collections.abc import Collection, Iterable
from contextlib import suppress
from itertools import islice
from pathlib import PurePath
from types import BuiltinFunctionType, CodeType, FunctionType, ModuleType
from typing import Any, NamedTuple

from lazyrecip._dependencies.fingerprint import bytecode, object_parts
from lazyrecip._dependencies.fingerprint.captures import READ_ANY_NAME, closure_of
from lazyrecip._dependencies.fingerprint.digest import home_of
from lazyrecip._game.players import Label
from lazyrecip._game.value_function import Offers
from lazyrecip._support.origins import is_installed, package_of

_NUMBERS = {type(None), bool, int, float, complex, bytes}
_MOST_OBJECTS = 50_000
_MOST_ELEMENTS = 500  # of one container; the rest is taken to be more of the same
_DEEPEST_IN_LIBRARIES = 8
_LONGEST_PATH = 1024
_ARITHMETIC = {"builtins", "collections", "fractions", "functools", "itertools", "math", "operator"}
_HOLD_OPTIONS = {None, "argparse", "types"}
_PLAIN = {*_ARITHMETIC, "_functools", "_operator", "lazyrecip", "time"}


class Way(NamedTuple):
    """How an object was reached."""

    owner: Label | None = None
    """Its player, if a dict by player holds it."""
    depth: int = 0
    """Of the libraries' objects on the way."""
    is_ours: bool = False
    """Whether one of lazyrecip's objects holds it."""
    in_options: bool = False
    """Whether it is an attribute of an object that only the user's code would read."""
    key: str = ""
    """The attribute's name, or the key in a dict."""


class Reach:
    """Follows the user's code by the names that it reads, and other objects by their references."""

    def __init__(self, value: Any, players: Collection[Label] = ()) -> None:
        self.objects: dict[int, Any] = {}
        self.functions: list[FunctionType] = []
        """The user's own."""
        self.classes: list[type] = []
        """Likewise."""
        self.memo_misses = 0
        self.names: set[str] = set()
        """The globals and attributes that those name."""
        self.packages: set[str] = set()
        """The installed ones that it uses."""
        self.imported: set[str] = set()
        """The modules that it imports as it runs."""
        self.attributes: dict[str, set[str]] = {}
        """What it names of each of the user's modules."""
        self.texts: dict[str, set[Way]] = {}
        """Short strings and paths, each with the ways that lead to it."""
        self.players = set(players)
        self.home = home_of(value)
        self._state: list[int] = []
        self._waiting: deque[tuple[Any, Way]] = deque([(value, Way())])
        while self._waiting and len(self.objects) < _MOST_OBJECTS:
            self._visit(*self._waiting.popleft())

    @property
    def is_plain(self) -> bool:
        """Whether it only calculates, so that no library's setting or generator can matter."""
        return self.is_plain_but_for()

    def is_plain_but_for(self, *packages: str) -> bool:
        return not self._waiting and self.packages <= _PLAIN.union(packages)

    @property
    def state(self) -> object:
        """Differs from an earlier survey's if the function may have kept something since."""
        return object() if self._waiting else self._state

    def is_users(self, module: str | None) -> bool:
        return not is_installed(module) or package_of(module) == self.home

    def _visit(self, item: Any, way: Way) -> None:
        self._state.append(id(item))
        kind = type(item)
        if kind in _NUMBERS:
            return
        if issubclass(kind, str | PurePath):
            if not way.is_ours and len(text := str(item)) <= _LONGEST_PATH:
                self.texts.setdefault(text, set()).add(way)
            return
        if id(item) in self.objects:
            return
        self.objects[id(item)] = item
        if issubclass(kind, dict | list | tuple | set | frozenset | deque):
            self._visit_container(item, way)
            if kind.__module__ in _ARITHMETIC:
                return
        with suppress(Exception):  # proxies and lazy objects can raise anything
            if object_parts.is_bystander(item):
                return
            package = self._library_of(item)
            self.packages |= {package} if package else set()
            depth = way.depth + 1 if package and package not in _PLAIN else 0
            if depth <= _DEEPEST_IN_LIBRARIES:
                is_options = package in _HOLD_OPTIONS and not isinstance(item, FunctionType | type)
                onward = Way(way.owner, depth, package == "lazyrecip", is_options)
                self._waiting += [(part, onward) for part in self._parts(item, not package)]

    def _visit_container(self, item: Any, way: Way) -> None:
        self._state.append(len(item))
        if not isinstance(item, dict):
            self._waiting += [(part, way) for part in islice(item, _MOST_ELEMENTS)]
            return
        is_by_player = bool(self.players) and self.players <= dict.keys(item)
        for key, part in list(islice(dict.items(item), _MOST_ELEMENTS)):
            if is_by_player:
                self._waiting.append(
                    (part, way._replace(owner=key if key in self.players else None))
                )
            elif isinstance(key, str | PurePath):
                is_attribute = way.in_options and not way.key
                self._waiting.append((part, Way(*way[:3], is_attribute, str(key))))
                self._waiting += [(key, way)] if "." in str(key) else []
            else:
                self._waiting.append((part, way))

    def _library_of(self, item: Any) -> str | None:
        if isinstance(item, FunctionType):
            module = item.__globals__.get("__name__")  # functools.wraps rewrites __module__
        elif isinstance(item, ModuleType):
            module = item.__name__
        elif isinstance(item, BuiltinFunctionType):
            module = item.__module__ or "builtins"
        else:
            module = (item if isinstance(item, type) else type(item)).__module__
        return None if self.is_users(module) else package_of(module)

    def _parts(self, item: Any, is_users: bool) -> Iterable[Any]:
        if isinstance(item, FunctionType):
            if not is_users and object_parts.is_exported(item):
                return []
            held = [*closure_of(item).values(), item.__defaults__, item.__kwdefaults__, vars(item)]
            return self._of_users_function(item, held) if is_users else held
        if isinstance(item, type | ModuleType):
            if not is_users:
                return []
            members = object_parts.without_bookkeeping(vars(item))
            if isinstance(item, ModuleType):
                self.attributes.setdefault(item.__name__, set()).update(members)
                return members.values()
            self.classes.append(item)
            fields = [part for field in object_parts.field_defaults(item) for part in field[1:]]
            return [*members.values(), *item.__bases__, *fields]
        if isinstance(item, object_parts.StandIn):  # it answers for what its memo holds
            return [item.original.__wrapped__]
        if type(item) is object_parts.MEMO:
            self.memo_misses += item.cache_info().misses
            return [item.__wrapped__] if self.is_users(item.__module__) else []
        if (described := Offers(item).fingerprint_parts()) is not None:
            return [type(item), *described.values()]
        if (inside := object_parts.unwrapped(item)) is not None:
            return [part for part in inside if not isinstance(part, str | list)] + self._owner(item)
        if paths := object_parts.paths_in_lazy_table(item):
            return paths
        attributes = getattr(item, "__dict__", {})
        covered = set(map(id, attributes.values()))  # some Pythons list them as references too
        others = [part for part in gc.get_referents(item) if id(part) not in covered]
        return [*([attributes] if attributes else ()), *others[:_MOST_ELEMENTS]]

    @staticmethod
    def _owner(method: Any) -> list[Any]:
        """A fingerprint leaves out the global generator behind `random.shuffle`."""
        return [method.__self__] if hasattr(method, "__self__") else []

    def _of_users_function(self, function: FunctionType, held: list[Any]) -> Iterable[Any]:
        code, scope = function.__code__, function.__globals__
        names = bytecode.names(code)
        self.functions.append(function)
        self.names |= names.globals | names.attributes
        named = [scope[name] for name in sorted(names.globals & scope.keys() - {"__name__"})]
        for name, level, _, _ in sorted(names.imports):
            self.imported.add(name)
            if module := sys.modules.get(name) if not level else None:
                named.append(module)
            else:
                self.packages.add(package_of(name) or "relative import")
        if names.globals & READ_ANY_NAME:
            self.packages.add("importlib")
        for item in [*held, *named]:
            yield from self._named_in(item, code, frozenset())
        yield from bytecode.texts(code)

    def _named_in(self, item: Any, code: CodeType, parents: frozenset[int]) -> Iterable[Any]:
        """Of one of the user's modules, only the parts that the code names."""
        if not isinstance(item, ModuleType) or not self.is_users(item.__name__):
            yield item
        elif id(item) not in parents:
            used = bytecode.names(code).attributes & vars(item).keys()
            self.attributes.setdefault(item.__name__, set()).update(used)
            for name in sorted(used):
                yield from self._named_in(vars(item)[name], code, parents | {id(item)})
            if not used:
                yield item
