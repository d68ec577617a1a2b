"""Reports the calls that raise no audit event, such as the one behind `Path.exists`.

Wrappers stand in `os` for as long as a valuation runs. Without them, a file that a valuation only
looked for could appear and leave its value stale.
"""

import os
import pkgutil
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import update_wrapper
from types import ModuleType
from typing import Any

Listener = Callable[[str, tuple[Any, ...]], None]

_CALLS = [(os, "stat"), (os, "lstat"), (os, "access"), (os, "getcwd")]
if sys.version_info < (3, 12):  # from then on, it has an audit event
    _CALLS.append((threading, "_start_new_thread"))
_LOCK = threading.RLock()
_users = 0


class _Wrapper:
    """Reports each call of a function in `os`. It compares equal to the original.

    That keeps `os.stat in os.supports_fd` true.
    """

    def __init__(self, module: ModuleType, name: str, listener: Listener) -> None:
        self.original = getattr(module, name)
        self._module, self._name = module.__name__, name
        self._listener = listener
        update_wrapper(self, self.original)

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        if self._name == "getcwd":
            self._listener("os.getcwd", ())
        elif self._module == "threading":
            self._listener("_thread.start_new_thread", args)
        elif args and kwargs.get("dir_fd") is None:
            self._listener("os.stat", (args[0], self._name != "access"))
        return self.original(*args, **kwargs)

    def __eq__(self, other: object) -> bool:
        return other is self or other is self.original

    def __hash__(self) -> int:
        return hash(self.original)

    def __reduce__(self) -> tuple[Any, ...]:
        return pkgutil.resolve_name, (f"{self._module}:{self._name}",)


@contextmanager
def reporting_to(listener: Listener) -> Iterator[None]:
    """Wrap the calls that raise no audit event, and report them until the block ends."""
    global _users
    with _LOCK:
        _users += 1
        for module, name in _CALLS:
            if not isinstance(getattr(module, name), _Wrapper):
                setattr(module, name, _Wrapper(module, name, listener))
    try:
        yield
    finally:
        with _LOCK:
            _users -= 1
            for module, name in () if _users else _CALLS:
                if isinstance(wrapper := getattr(module, name), _Wrapper):
                    setattr(module, name, wrapper.original)
