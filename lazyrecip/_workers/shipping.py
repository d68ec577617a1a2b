"""Gets the value function to each worker once."""

import hashlib
import os
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from importlib.machinery import EXTENSION_SUFFIXES
from types import ModuleType

import cloudpickle

from lazyrecip._game.players import Coalition
from lazyrecip._game.value_function import ValueFunction
from lazyrecip._support.origins import is_installed, location_of, package_of
from lazyrecip._workers.tasks import Failure, Outcome, attempt

_LOCK = threading.Lock()
_unpacked: dict[str, ValueFunction] = {}


def pack(value: ValueFunction) -> tuple[str, bytes]:
    """A value function as bytes, after a name for them.

    The user's modules travel by value where they can. A worker that imported them itself could
    have an older version, or miss a setting that the driver changed.
    """
    with _LOCK:
        registered = cloudpickle.list_registry_pickle_by_value()
        modules = [module for module in users_modules() if module.__name__ not in registered]
        for module in modules:
            cloudpickle.register_pickle_by_value(module)
        try:
            parcel = cloudpickle.dumps(value)
        except Exception:  # they hold something like a lock, so workers have to import them
            parcel = None
        finally:
            for module in modules:
                cloudpickle.unregister_pickle_by_value(module)
    try:
        parcel = parcel or cloudpickle.dumps(value)
    except Exception as error:
        raise TypeError(
            f"The value function cannot be sent to workers: {error}. Create that object inside "
            'the function, or use n_jobs=1 or joblib.parallel_config("threading").'
        ) from error
    return hashlib.sha256(parcel).hexdigest(), parcel


def attempt_packed(name: str, fetch: Callable[[], bytes], coalition: Coalition) -> Outcome:
    """In a worker: value a coalition, fetching the function only if it is not here yet."""
    with _LOCK:
        if name not in _unpacked:
            _unpacked.clear()
            try:
                _unpacked[name] = cloudpickle.loads(fetch())
            except Exception as error:
                return Failure(f"could not be loaded by a worker: {error!r}", error)
        value = _unpacked[name]
    return attempt(value, coalition)


def users_modules() -> list[ModuleType]:
    """The imported modules that are the user's own and pure Python."""
    located = {
        name: (module, location)
        for name, module in list(sys.modules.items())
        if isinstance(module, ModuleType)
        and (location := location_of(module))
        and module.__name__ == name != "__main__"
        and not is_installed(name)
    }
    native = tuple(EXTENSION_SUFFIXES)
    compiled = {package_of(name) for name, (_, path) in located.items() if path.endswith(native)}
    return [module for name, (module, _) in located.items() if package_of(name) not in compiled]


def surroundings() -> str:
    """A digest of what a worker takes over when it starts, and would not see change later."""
    edited = []
    for module in users_modules():
        with suppress(OSError):
            edited.append(os.stat(location_of(module) or "").st_mtime_ns)
    # loky leaves variables of its own in the environment when it starts workers.
    variables = sorted(item for item in os.environ.items() if "LOKY" not in item[0])
    return hashlib.sha256(ascii((os.getcwd(), sys.path, variables, edited)).encode()).hexdigest()
