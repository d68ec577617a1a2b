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
from lazyrecip._support.origins import is_installed, location_of, package_of
from lazyrecip._workers.job import Job, Valuer
from lazyrecip._workers.tasks import Failure, Outcome

_LOCK = threading.Lock()


class CannotTravelError(TypeError):
    """The value function holds something that has no meaning in another process."""


def pack(job: Job, initializer: Callable[[], object] | None = None) -> bytes:
    """A job as bytes.

    The user's modules travel by value where they can. A worker that imported them itself could
    have an older version, or miss a setting that the driver changed.
    """
    with _LOCK:
        registered = cloudpickle.list_registry_pickle_by_value()
        modules = [module for module in users_modules() if module.__name__ not in registered]
        for module in modules:
            cloudpickle.register_pickle_by_value(module)
        try:
            parcel = cloudpickle.dumps((job, initializer))
        except Exception:  # they hold something like a lock, so workers have to import them
            parcel = None
        finally:
            for module in modules:
                cloudpickle.unregister_pickle_by_value(module)
    try:
        parcel = parcel or cloudpickle.dumps((job, initializer))
    except Exception as error:
        raise CannotTravelError(
            f"The value function cannot be sent to workers: {error}. Create that object inside "
            'the function, or use n_jobs=1 or joblib.parallel_config("threading").'
        ) from error
    return bytes(parcel)


class Unpacked:
    """A job on a worker. If it cannot be loaded there, every valuation fails with the cause."""

    def __init__(self, parcel: bytes) -> None:
        self._valuer: Valuer | Failure
        try:
            job, initializer = cloudpickle.loads(parcel)
            if initializer:
                initializer()
            self._valuer = Valuer(job)
        except Exception as error:
            self._valuer = Failure(f"could not be loaded by a worker: {error!r}", error)

    def value(self, coalition: Coalition) -> Outcome:
        return self._valuer if isinstance(self._valuer, Failure) else self._valuer.value(coalition)

    def close(self) -> None:
        if isinstance(self._valuer, Valuer):
            self._valuer.close()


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


def surroundings(variables: dict[str, str]) -> str:
    """A digest of what a worker takes over when it starts, and would not see change later."""
    found: list[object] = [
        os.getcwd(),
        sys.path,
        sys.argv,
        sorted((os.environ | variables).items()),
    ]
    for module in users_modules():
        with suppress(OSError):
            found.append(os.stat(location_of(module) or "").st_mtime_ns)
    for output in (1, 2):
        with suppress(OSError):
            found.append(os.fstat(output).st_ino)
    return hashlib.sha256(ascii(found).encode()).hexdigest()
