"""Packs a job into bytes that are sent to each worker once, and loads it there."""

import hashlib
import os
import sys
import threading
import uuid
from collections.abc import Callable
from contextlib import ExitStack, closing, suppress
from types import ModuleType

from lazyrecip._dependencies.fingerprint.digest import user_package_of
from lazyrecip._dependencies.fingerprint.object_graph import ObjectGraph
from lazyrecip._dependencies.observation.observer import IMPORTED
from lazyrecip._support.user_code import is_installed, location_of, package_of, users_modules
from lazyrecip._workers.job import Job, JobRunner
from lazyrecip._workers.namespace_patch import patched
from lazyrecip._workers.pickling import Names, dumps, loads
from lazyrecip._workers.tasks import Argument, Failure, Outcome

_LOCK = threading.Lock()
_INTERPRETER = uuid.uuid4().hex


class UnpicklableError(TypeError):
    """Raised when the value function holds something that another process cannot use."""


def pack(job: Job, initializer: Callable[[], object] | None = None) -> bytes:
    """Return a job as bytes.

    The user's modules are sent by value where they can. A worker that imported them itself could
    have an older version, or miss a setting that the driver changed.
    """
    # A worker that imports such a module itself also observes what the import reads.
    modules = [m for m in users_modules() if m.__name__ not in IMPORTED]
    contents = job, initializer, _this_process()
    with _LOCK:
        if any(extras := _found_at_run_time(job.graph, modules)):
            with suppress(Exception):
                return dumps((*contents, *extras), modules)
        with suppress(Exception):  # they hold something like a lock, so workers have to import them
            return dumps((*contents, {}, {}), modules)
        try:
            return dumps((*contents, {}, {}), [])
        except Exception as error:
            raise UnpicklableError(
                f"The value function cannot be sent to workers: {error}. Create that object inside "
                'the function, or use n_jobs=1 or joblib.parallel_config("threading").'
            ) from error


def _this_process() -> tuple[str, int]:
    return _INTERPRETER, os.getpid()


def _found_at_run_time(graph: ObjectGraph, modules: list[ModuleType]) -> Names:
    """Return the modules and the script's objects that the function may look up by name."""
    looks_up = bool(graph.names & {"import_module", "modules"}) or "__main__" in graph.imported
    texts = tuple(filter(None, graph.texts)) if looks_up else ()
    packages = set(map(package_of, graph.imported))
    packages |= {package_of(m.__name__) for m in modules if m.__name__.startswith(texts)}
    script = vars(sys.modules["__main__"]) if looks_up else {}
    return {m.__name__: m for m in modules if package_of(m.__name__) in packages}, {
        name: item
        for name, item in script.items()
        if not name.startswith("__")
        and (name in graph.names or name in texts or (callable(item) and name.startswith(texts)))
    }


class LoadedJob:
    """Runs a job on a worker. If it cannot be loaded, every valuation fails with the cause."""

    def __init__(self, payload: bytes, is_alone: bool = True) -> None:
        self._cleanup = ExitStack()
        self._runner: JobRunner | Failure
        self.is_installed = False
        """Whether the function lives in a package, whose state stays here after the query."""
        try:
            (job, initializer, sender, modules, script), (homes, definitions) = loads(payload)
            if sender != _this_process():  # the sender has the originals under those names
                modules, script = homes | modules, definitions | script
            package = user_package_of(job.value)
            self.is_installed = package is not None and is_installed(package)
            self._cleanup.enter_context(patched(sys.modules, modules))
            self._cleanup.enter_context(patched(vars(sys.modules["__main__"]), script))
            if initializer:
                initializer()
            runner = JobRunner(job, is_alone, has_own_process=True)
            self._runner = self._cleanup.enter_context(closing(runner))
        except Exception as error:
            self._runner = Failure(f"could not be loaded by a worker: {error!r}", error)

    def value(self, argument: Argument) -> Outcome:
        """Make one call of the value function."""
        return self._runner if isinstance(self._runner, Failure) else self._runner.value(argument)

    def close(self) -> None:
        """Undo what loading the job did to this process."""
        self._cleanup.close()


def environment_digest(variables: dict[str, str]) -> str:
    """Return a digest of what a worker inherits at its start, to tell if it can be reused."""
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
