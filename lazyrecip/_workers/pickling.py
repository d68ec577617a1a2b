"""Pickles what cloudpickle alone would refuse, take apart or leave without a name."""

import functools
import io
import math
import os
import pickle
import sys
from collections.abc import Callable, Collection, Iterator
from contextlib import suppress
from importlib import import_module
from types import FunctionType, ModuleType
from typing import Any, Self

import cloudpickle

from lazyrecip._dependencies.fingerprint.object_parts import (
    LRU_CACHE,
    is_logger_or_lock,
    public_name,
)
from lazyrecip._support.user_code import is_installed

_MODULE_NOTES = ("__file__", "__package__", "__path__")
_DISPATCHER: Any = functools.singledispatch(str)
_MAX_BYTES_FOR_NAMES = 16_000_000

Names = tuple[dict[str, ModuleType], dict[str, Any]]
"""What a worker needs in `sys.modules`, and in its `__main__`."""


def dumps(item: Any, by_value: Collection[ModuleType]) -> bytes:
    """Pickle an item, and send the modules in `by_value` with it instead of their names.

    A function that saves or loads a model needs the model's class under its own name. So the
    modules that define what was sent follow in further pickles, for as long as they are small and
    can be pickled.
    """
    registered = cloudpickle.list_registry_pickle_by_value()
    modules = [module for module in by_value if module.__name__ not in registered]
    for module in modules:
        cloudpickle.register_pickle_by_value(module)
    try:
        pickler = _Pickler(file := _Limited(), by_value)
        pickler.dump(item)
        end = file.tell()
        file.limit = end + _MAX_BYTES_FOR_NAMES
        with suppress(Exception):
            for names in pickler.names():
                pickler.dump(names)
                end = file.tell()
        file.truncate(end)
    finally:
        for module in modules:
            cloudpickle.unregister_pickle_by_value(module)
    return file.getvalue()


def loads(payload: bytes) -> tuple[Any, Names]:
    """Unpickle an item, and return it with the modules and script names that came with it."""
    unpickler = pickle.Unpickler(io.BytesIO(payload))
    item = unpickler.load()
    modules: dict[str, ModuleType] = {}
    script: dict[str, Any] = {}
    with suppress(Exception):  # the end, or a package that this worker lacks and may never need
        while True:
            more_modules, more_of_script = unpickler.load()
            modules |= more_modules
            script |= more_of_script
    return item, (modules, script)


class _Limited(io.BytesIO):
    """Collects bytes, and raises when they would pass its limit."""

    limit = math.inf

    def write(self, content: Any) -> int:
        if self.tell() + memoryview(content).nbytes > self.limit:
            raise OverflowError
        return super().write(content)


class _Call:
    """Stands for the result of a call that is made when it is unpickled."""

    def __init__(self, function: Callable[..., Any], *arguments: Any) -> None:
        self._recipe = function, arguments

    def __reduce__(self) -> tuple[Any, ...]:
        return self._recipe


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    """Pickles modules by value, and objects that cloudpickle alone would refuse."""

    def __init__(self, file: io.BytesIO, by_value: Collection[ModuleType]) -> None:
        super().__init__(file)
        self._shells = {}
        self._homes: dict[str, None] = {}
        self._from_script: dict[str, Any] = {}
        for module in by_value:
            notes = {name: vars(module)[name] for name in _MODULE_NOTES if name in vars(module)}
            shell = self._shells[module.__name__] = _Call(_new_module, module.__name__, notes)
            # Or its functions would get globals of their own, and miss what is set on the module.
            self.globals_ref[id(vars(module))] = _Call(vars, shell)

    def names(self) -> Iterator[Names]:
        """Yield the modules and script names to send, the most needed first.

        Each is pickled before the next is chosen, and can add more.
        """
        script, sent = vars(sys.modules["__main__"]), set()
        # A saved model can be of a class that the function never mentions.
        classes = [item for item in script.values() if issubclass(type(item), type)]
        classes = [item for item in classes if item.__module__ == "__main__"]
        while True:
            if self._from_script:
                sent_from_script, self._from_script = self._from_script, {}
                yield {}, sent_from_script
            elif home := next((name for name in self._homes if name not in sent), None):
                sent.add(home)
                yield {home: sys.modules[home]}, {}
            elif classes:
                yield {}, {classes[-1].__name__: classes.pop()}
            else:
                return

    def reducer_override(self, item: Any) -> Any:
        if issubclass(type(item), type | FunctionType | LRU_CACHE):
            self._note_name(item)
        if isinstance(item, ModuleType) and (shell := self._shells.get(item.__name__)):
            self._note_home(item.__name__)
            members = {name: part for name, part in vars(item).items() if name != "__builtins__"}
            return _itself, (shell,), members, None, None, _fill
        if type(item) is LRU_CACHE and self._is_sent_by_value(item.__module__):
            return _new_memo, (item.__wrapped__, item.cache_parameters())
        if _is_dispatcher(item) and self._is_sent_by_value(item.__module__):
            return _new_dispatcher, (dict(item.registry),)
        if type(item) is functools.cached_property:  # Python 3.11's holds a lock
            return functools.cached_property, (item.func,), {"attrname": item.attrname}
        if not isinstance(item, type) and is_logger_or_lock(item) and (stand_in := _stand_in(item)):
            return stand_in
        return super().reducer_override(item)

    def _note_name(self, definition: Any) -> None:
        home, name = getattr(definition, "__module__", ""), getattr(definition, "__qualname__", "")
        module = sys.modules.get(home) if home == "__main__" or home in self._shells else None
        if module and vars(module).get(name) is definition:
            if home == "__main__":
                self._from_script[name] = definition
            else:
                self._note_home(home)

    def _note_home(self, module: str) -> None:
        if module in self._shells:
            self._note_home(module.rpartition(".")[0])
            self._homes[module] = None

    def _is_sent_by_value(self, module: str) -> bool:
        return module in self._shells or module == "__main__" or not _is_importable(module)


def _is_dispatcher(item: Any) -> bool:
    return type(item) is FunctionType and item.__code__ is _DISPATCHER.__code__


def _is_importable(module: str) -> bool:
    return is_installed(module) or module in sys.modules


def _stand_in(item: Any) -> tuple[Any, ...] | None:
    """Return how a worker makes its own logger or progress bar, in place of this process's."""
    kinds = set(map(public_name, type(item).__mro__))
    if kinds & {"rich.Progress", "tqdm.tqdm"}:
        return _Silent, ()
    if "rich.Console" in kinds:
        return type(item), ()
    if "loguru.Logger" in kinds:
        return getattr, (_Call(import_module, "loguru"), "logger")
    is_file = isinstance(item, io.TextIOWrapper) and item not in (sys.stdout, sys.stderr)
    if is_file and isinstance(item.name, str) and os.path.isfile(item.name):
        return open, (os.path.abspath(item.name), "a", 1, item.encoding)
    return None


class _Silent:
    """Stands in for a progress bar, and does nothing."""

    def __getattr__(self, name: str) -> Self:
        if name.startswith("__"):
            raise AttributeError(name)
        return self

    def __call__(self, *args: object, **kwargs: object) -> Self:
        return self


def _new_module(name: str, notes: dict[str, Any]) -> ModuleType:
    _fill(module := ModuleType(name), notes)
    return module


def _fill(module: ModuleType, members: dict[str, Any]) -> None:
    vars(module).update(members)


def _itself(item: Any) -> Any:
    return item


def _new_memo(function: Callable[..., Any], parameters: dict[str, Any]) -> Any:
    return functools.lru_cache(**parameters)(function)


def _new_dispatcher(registry: dict[type, Callable[..., Any]]) -> Any:
    dispatcher = functools.singledispatch(registry[object])
    for kind, function in registry.items():
        dispatcher.register(kind, function)
    return dispatcher
