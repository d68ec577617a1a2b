"""Takes Python objects apart into what decides their behaviour."""

import copyreg
import functools
import io
import random
import re
import sys
import types
import weakref
from collections.abc import Mapping
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import PurePath
from typing import Any

from lazyrecip._dependencies.fingerprint.contents import file_digest
from lazyrecip._game import shapiq_games
from lazyrecip._support.former_names import LATER_FIELDS, LATER_FIELDS_OF_ANY_CLASS, as_released
from lazyrecip._support.user_code import is_installed, location_of, package_of

# Tools for reporting and for waiting. They have no say in a value, and many cannot be read.
_LOGGERS_AND_LOCKS = {
    "_abc._abc_data",
    "_csv.writer",
    "_thread.RLock",
    "_thread.lock",
    "filelock.BaseFileLock",
    "joblib.Parallel",
    "logging.Logger",
    "loguru.Logger",
    "multiprocessing.SemLock",
    "rich.Console",
    "rich.Progress",
    "tensorboardX.SummaryWriter",
    "threading.Barrier",
    "threading.Condition",
    "threading.Event",
    "threading.Semaphore",
    "torch.SummaryWriter",
    "tqdm.tqdm",
    "wandb.Run",
}
_FIELD_TABLE = re.compile(r"__(?!dataclass)\w*(fields|private_attributes)__")
_FIELD_PARTS = ("default", "default_factory", "annotation", "metadata", "alias")
LRU_CACHE: Any = type(functools.cache(len))
_MEMORY_ADDRESS = "_stop_words_id"  # how scikit-learn's vectorizers remember a check
_DICT_VIEWS: Any = (type({}.keys()), type({}.values()), type({}.items()))


def public_name(item: Any) -> str:
    """Return "package.name", since libraries move things between their private modules."""
    package = package_of(getattr(item, "__module__", None))
    name = getattr(item, "__qualname__", None) or item.__name__
    return f"{package}.{as_released(package, name)}"


def is_logger_or_lock(item: Any) -> bool:
    """Tell whether an object only reports or waits, and so has no effect on a value.

    That covers loggers, progress bars, output files and locks. The global random generators count
    too, since they are reset for each valuation.
    """
    if isinstance(item, io.IOBase) or item is sys.stdout or item is sys.stderr:
        mode = str(getattr(item, "mode", ""))
        return item is sys.stdout or item is sys.stderr or mode.rstrip("bt") in ("w", "a", "x")
    kinds = map(public_name, type(item).__mro__)
    return is_global_generator(item) or not _LOGGERS_AND_LOCKS.isdisjoint(kinds)


def is_exported(function: types.FunctionType) -> bool:
    """Tell whether an installed package offers this very function under its name."""
    found: Any = sys.modules.get(function.__module__)
    for name in function.__qualname__.split("."):
        found = getattr(found, name, None)
    return is_installed(function.__module__) and getattr(found, "__func__", found) is function


def is_compiled(item: Any) -> bool:
    """Tell whether a class or a module is native code, which has no parts to read."""
    if isinstance(item, types.ModuleType):
        return (location_of(item) or "").endswith(tuple(EXTENSION_SUFFIXES))
    slots = types.WrapperDescriptorType | types.MethodDescriptorType
    return any(isinstance(m, slots) and m.__objclass__ is item for m in vars(item).values())


def own_binary(module_name: str | None) -> list[bytes]:
    """Return the digest of an extension that the user compiled, or none for other modules."""
    module = sys.modules.get(module_name or "")
    if module is None or not is_compiled(module) or is_installed(module_name):
        return []
    return [file_digest(location_of(module) or "")]


def unwrapped(item: Any) -> list[Any] | None:
    """Return what a method, descriptor or other thin wrapper holds, or None for other objects."""
    if isinstance(item, types.MethodType | types.BuiltinMethodType):
        owner = item.__self__
        if owner is None or isinstance(owner, types.ModuleType) or is_global_generator(owner):
            return [public_name(item), *own_binary(item.__module__)]
        return [getattr(item, "__func__", item.__name__), owner]
    if isinstance(item, staticmethod | classmethod):
        return [type(item), item.__func__]
    if isinstance(item, property):
        return [item.fget, item.fset]
    if isinstance(item, functools.cached_property) or public_name(type(item)) in (
        "joblib.MemorizedFunc",
        "joblib.NotMemorizedFunc",
    ):
        return [item.func]
    if package_of(type(item).__module__) == "numba" and hasattr(item, "py_func"):
        return [item.py_func, item.targetoptions]  # its other state is new in each process
    if isinstance(item, _DICT_VIEWS):
        return [type(item), list(item)]
    if isinstance(item, weakref.ref):
        return [item()]
    if isinstance(item, PurePath):
        return ["path", str(item)]
    return None


def memoized(item: Any) -> Any:
    """Return the function inside a `functools.cache` or a numba dispatcher, or else None."""
    if type(item) is LRU_CACHE:
        return item.__wrapped__
    is_compiled_lazily = package_of(type(item).__module__) == "numba" and hasattr(item, "recompile")
    return item.py_func if is_compiled_lazily else None


def reduced(item: Any, by_attributes: bool) -> tuple[list[Any], Any]:
    """Return how pickle would rebuild an object, and the state that it would then be given.

    `by_attributes` bypasses a `__getstate__` that could drop what matters or add a version.
    """
    reducer: Any = copyreg.dispatch_table.get(type(item))
    recipe = reducer(item) if reducer else item.__reduce_ex__(4)
    if isinstance(recipe, str):  # known by name: a singleton, or a wrapper such as lru_cache
        if hasattr(item, "__wrapped__"):
            return [item.__wrapped__], None
        return [recipe, *own_binary(getattr(item, "__module__", None))], None
    build, arguments, state, elements, pairs = (*recipe, None, None, None)[:5]
    if isinstance(item, set | frozenset):
        arguments = frozenset(item)  # the recipe lists them in the order of the hash seed
    if by_attributes and isinstance(type(item).__getstate__, types.FunctionType):
        state = object.__getstate__(item)
    later = LATER_FIELDS.get(public_name(type(item)), ())
    skipped = {_MEMORY_ADDRESS, *LATER_FIELDS_OF_ANY_CLASS, *later}
    skipped.update(shapiq_games.BOOKKEEPING if shapiq_games.is_game(item) else ())
    if isinstance(state, dict) and not skipped.isdisjoint(state):
        state = {name: part for name, part in state.items() if name not in skipped} or None
    if released_fields := getattr(type(item), "__lazyrecip_released_fields__", None):
        state = {**(state or {}), **released_fields(item)}
    return [build, arguments, list(elements or ()), list(pairs or ())], state


def without_bookkeeping(attributes: Mapping[str, Any]) -> dict[str, Any]:
    """Drop what Python itself keeps under dunder names, such as docstrings and line numbers."""
    return {
        name: item
        for name, item in attributes.items()
        if not isinstance(item, types.MemberDescriptorType)
        and not name.startswith("__annotate")  # Python 3.14 keeps annotations as a function
        and (
            not (name.startswith("__") and name.endswith("__"))
            or name == "__call__"
            or isinstance(item, types.FunctionType | staticmethod | classmethod)
            or hasattr(item, "__wrapped__")
        )
    }


def field_defaults(kind: type) -> list[list[Any]]:
    """Return the fields and defaults that pydantic, msgspec and the like keep for a class."""
    found = []
    for table_name, table in vars(kind).items():
        if _FIELD_TABLE.fullmatch(table_name) and isinstance(table, dict):
            for name, field in table.items():
                found.append([name, *(getattr(field, part, None) for part in _FIELD_PARTS)])
    # msgspec's are on the metaclass.
    return found + [["", default] for default in getattr(kind, "__struct_defaults__", ())]


def paths_in_lazy_table(item: Any) -> list[str]:
    """Return the files behind a polars scan or a pyarrow data set, which native code holds."""
    if (name := public_name(type(item))) == "pyarrow.FileSystemDataset":
        return list(item.files)
    if name != "polars.LazyFrame":
        return []
    found = re.findall(r"[^\x00-\x1f\ufffd]+\.\w+", item.serialize().decode(errors="replace"))
    return [*found, *(text[1:] for text in found)]  # a length in front can pass for a letter


def is_global_generator(owner: Any) -> bool:
    """Tell whether an object is the global generator of `random` or of `numpy.random`."""
    numpy_random = sys.modules.get("numpy.random")
    functions = [random.seed, *([numpy_random.rand] if numpy_random else [])]
    return any(owner is getattr(function, "__self__", None) for function in functions)
