"""Lists the objects and names that a value function can reach, to guess what it might do.

Unlike a fingerprint, this walk never fails. It stops early on a very large graph.
"""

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
from lazyrecip._dependencies.fingerprint.digest import user_package_of
from lazyrecip._game.players import Label
from lazyrecip._game.value_function import Capabilities
from lazyrecip._support.user_code import is_installed, package_of

_NUMBERS = {type(None), bool, int, float, complex, bytes}
_MAX_OBJECTS = 50_000
_MAX_ELEMENTS = 500  # of one container; the rest is taken to be more of the same
_MAX_LIBRARY_DEPTH = 8
_MAX_PATH = 1024
_ARITHMETIC = {"builtins", "collections", "fractions", "functools", "itertools", "math", "operator"}
_HOLD_OPTIONS = {None, "argparse", "types"}
_PLAIN = {*_ARITHMETIC, "_functools", "_operator", "lazyrecip", "time"}
# These keep nothing of the user's, draw no random numbers, and hand no work to other threads.
_SELF_CONTAINED = {
    *("_csv", "_io", "abc", "argparse", "contextlib", "copy", "csv", "dataclasses", "datetime"),
    *("decimal", "enum", "genericpath", "glob", "io", "json", "nt", "ntpath", "os", "pathlib"),
    *("posix", "posixpath", "re", "shutil", "string", "tomllib", "types", "typing"),
}
_OPEN_IN_PYTHON = {"lazyrecip", "loguru", "numpy", "scipy", "sklearn", "tqdm", "yaml"}
_HIDE_READS = {
    *("_sqlite3", "_thread", "asyncio", "concurrent", "ctypes", "dbm", "multiprocessing"),
    *("shelve", "sqlite3", "subprocess", "threading"),
}
_START_PROGRAMS = ("execl", "execv", "fork", "popen", "posix_spawn", "spawn", "system")
_LOOK_UP_NAMES = {"__globals__", "getmodule", "import_module", "locate", "resolve_name"}


class AccessPath(NamedTuple):
    """Describes how the walk arrived at an object."""

    owner: Label | None = None
    """The player whose entry holds the object, if it lies in a dict by player."""
    depth: int = 0
    """How many objects of libraries lie on the path."""
    is_in_lazyrecip: bool = False
    """Whether one of lazyrecip's objects holds it."""
    in_options: bool = False
    """Whether it is an attribute of an object that only the user's code would read."""
    key: str = ""
    """The attribute's name, or the key in a dict."""
    is_one_of_many: bool = False
    """Whether it is an element of a collection."""


class ObjectGraph:
    """Collects the objects, names, strings and packages that a value function can reach.

    It follows the user's code by the names that this reads, and other objects by their references.
    """

    def __init__(self, value: Any, players: Collection[Label] = ()) -> None:
        self.objects: dict[int, Any] = {}
        self.functions: list[FunctionType] = []
        """The user's own functions."""
        self.classes: list[type] = []
        """The user's own classes."""
        self.memo_misses = 0
        self.names: set[str] = set()
        """The globals and attributes that those name."""
        self.attribute_names: set[str] = set()
        self.own_dicts: list[dict[Any, Any]] = []
        """The dicts that are no part of a library's object."""
        self.memories: list[Any] = []
        """The values held by each nested solver without a cache."""
        self.holds_locks = False
        self.packages: set[str] = set()
        """The installed packages that the function uses."""
        self.imported: set[str] = set()
        """The modules that it imports as it runs."""
        self.attributes: dict[str, set[str]] = {}
        """The attributes that the function names, for each of the user's modules."""
        self.texts: dict[str, set[AccessPath]] = {}
        """Short strings and paths, each with the access paths that lead to it."""
        self.players = set(players)
        self.user_package = user_package_of(value)
        self._state: list[int] = []
        self._waiting: deque[tuple[Any, AccessPath]] = deque([(value, AccessPath())])
        while self._waiting and len(self.objects) < _MAX_OBJECTS:
            self._visit(*self._waiting.popleft())

    @property
    def is_plain(self) -> bool:
        """Tell whether the function only calculates, so that no setting or generator can matter."""
        return self.is_plain_but_for()

    def is_plain_but_for(self, *packages: str) -> bool:
        """Tell whether the function only calculates, apart from using these packages."""
        return not self._waiting and self.packages <= _PLAIN.union(packages)

    @property
    def is_self_contained(self) -> bool:
        """Tell whether it works in its own thread alone, and keeps nothing outside this graph."""
        return self.is_plain_but_for(*_SELF_CONTAINED) and not self.holds_locks

    def is_self_contained_but_for(self, package: str) -> bool:
        """Tell whether the function is self-contained, apart from using this package."""
        return self.is_plain_but_for(package, *_SELF_CONTAINED)

    @property
    def source_files(self) -> set[str]:
        """Return the files in which the user's functions are defined."""
        return set(filter(None, (each.__globals__.get("__file__") for each in self.functions)))

    @property
    def may_touch_files(self) -> bool:
        """Tell whether the function may read or write a file in any way."""
        return "open" in self.names or not self.is_plain

    @property
    def may_run_native_code(self) -> bool:
        """Tell whether it may touch files without Python, or from another thread or process."""
        libraries = self.packages - _OPEN_IN_PYTHON - (sys.stdlib_module_names - _HIDE_READS)
        has_os = not self.packages.isdisjoint({"os", "nt", "posix"})
        starts_programs = has_os and any(name.startswith(_START_PROGRAMS) for name in self.names)
        measures = "st_size" in self.names  # perhaps of an `os.DirEntry`, which raises no event
        return bool(libraries or starts_programs or measures or self.looks_up_names)

    @property
    def looks_up_names(self) -> bool:
        """Tell whether it may find a module, or something in one, by a name in a string."""
        has_all_modules = "modules" in self.names and "sys" in self.packages
        is_named = not self.names.isdisjoint(_LOOK_UP_NAMES | READ_ANY_NAME - self.attribute_names)
        return has_all_modules or is_named or "__main__" in self.imported

    @property
    def state(self) -> object:
        """Return a token that differs from an earlier walk's if the function has changed."""
        return object() if self._waiting else self._state

    def is_users(self, module: str | None) -> bool:
        """Tell whether a module is the user's own."""
        return not is_installed(module) or package_of(module) == self.user_package

    def _visit(self, item: Any, access: AccessPath) -> None:
        self._state.append(id(item))
        kind = type(item)
        if kind in _NUMBERS:
            return
        if issubclass(kind, str | PurePath):
            if not access.is_in_lazyrecip and len(text := str(item)) <= _MAX_PATH:
                self.texts.setdefault(text, set()).add(access)
            return
        if id(item) in self.objects:
            return
        self.objects[id(item)] = item
        if issubclass(kind, dict | list | tuple | set | frozenset | deque):
            self._visit_container(item, access)
            if kind.__module__ in _ARITHMETIC:
                return
        with suppress(Exception):  # proxies and lazy objects can raise anything
            if object_parts.is_logger_or_lock(item):
                self.holds_locks |= package_of(kind.__module__) in ("_thread", "threading")
                return
            package = self._library_of(item)
            self.packages |= {package} if package else set()
            depth = access.depth + 1 if package and package not in _PLAIN else 0
            if depth <= _MAX_LIBRARY_DEPTH:
                is_options = package in _HOLD_OPTIONS and not isinstance(item, FunctionType | type)
                onward = AccessPath(access.owner, depth, package == "lazyrecip", is_options)
                self._waiting += [(part, onward) for part in self._parts(item, not package)]

    def _visit_container(self, item: Any, access: AccessPath) -> None:
        self._state.append(len(item))
        if not isinstance(item, dict):
            access = access._replace(is_one_of_many=True)
            self._waiting += [(part, access) for part in islice(item, _MAX_ELEMENTS)]
            return
        self.own_dicts += [] if access.depth or access.is_in_lazyrecip else [item]
        access = access._replace(is_one_of_many=not access.in_options or bool(access.key))
        is_by_player = bool(self.players) and self.players <= dict.keys(item)
        for key, part in list(islice(dict.items(item), _MAX_ELEMENTS)):
            if is_by_player:
                self._waiting.append(
                    (part, access._replace(owner=key if key in self.players else None))
                )
            elif isinstance(key, str | PurePath):
                is_attribute = access.in_options and not access.key
                self._waiting.append((part, access._replace(in_options=is_attribute, key=str(key))))
                self._waiting += [(key, access)] if "." in str(key) else []
            else:
                self._waiting.append((part, access))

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
            return [*members.values(), *item.__bases__, *fields, *self._subclasses(item)]
        if type(item) is object_parts.LRU_CACHE:
            self.memo_misses += item.cache_info().misses
            return [item.__wrapped__] if self.is_users(item.__module__) else []
        if (described := Capabilities(item).fingerprint_parts()) is not None:
            if (memory := Capabilities(item).memory()) is not None:
                self.memories.append(memory)
                self._state.append(len(memory))
            return [type(item), *described.values()]
        if (inside := object_parts.unwrapped(item)) is not None:
            return [part for part in inside if not isinstance(part, str | list)] + self._owner(item)
        if paths := object_parts.paths_in_lazy_table(item):
            return paths
        attributes = getattr(item, "__dict__", {})
        covered = set(map(id, attributes.values()))  # some Pythons list them as references too
        others = [part for part in gc.get_referents(item) if id(part) not in covered]
        return [*([attributes] if attributes else ()), *others[:_MAX_ELEMENTS]]

    def _subclasses(self, kind: type) -> list[type]:
        return type.__subclasses__(kind) if "__subclasses__" in self.names else []

    @staticmethod
    def _owner(method: Any) -> list[Any]:
        """Return a method's object. A fingerprint leaves out the one behind `random.shuffle`."""
        return [method.__self__] if hasattr(method, "__self__") else []

    def _of_users_function(self, function: FunctionType, held: list[Any]) -> Iterable[Any]:
        code, scope = function.__code__, function.__globals__
        names = bytecode.names(code)
        self.functions.append(function)
        self.names |= names.globals | names.attributes
        self.attribute_names |= names.attributes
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
        """Yield an item, or of a user's module only the parts that the code names."""
        if not isinstance(item, ModuleType) or not self.is_users(item.__name__):
            yield item
        elif id(item) not in parents:
            used = bytecode.names(code).attributes & vars(item).keys()
            self.attributes.setdefault(item.__name__, set()).update(used)
            for name in sorted(used):
                yield from self._named_in(vars(item)[name], code, parents | {id(item)})
            if not used:
                yield item
