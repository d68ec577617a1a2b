"""Reports the calls that raise no audit event, such as the one behind `Path.exists`.

Wrappers stand in `os` for as long as a valuation runs. Without them, a file that a valuation only
looked for could appear and leave its value stale.
"""

import os
import pkgutil
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import update_wrapper
from typing import Any

EVENTS = "os.stat", "os.getcwd"

Listener = Callable[[str, tuple[Any, ...]], None]

_LOCK = threading.RLock()
_users = 0


class _Wrapper:
    """It equals the original, so that `os.stat in os.supports_fd` stays true."""

    def __init__(self, name: str, listener: Listener) -> None:
        self.original = getattr(os, name)
        self._name = name
        self._listener = listener
        update_wrapper(self, self.original)

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        if self._name == "getcwd":
            self._listener("os.getcwd", ())
        elif args and kwargs.get("dir_fd") is None:
            self._listener("os.stat", (args[0], self._name != "access"))
        return self.original(*args, **kwargs)

    def __eq__(self, other: object) -> bool:
        return other is self or other is self.original

    def __hash__(self) -> int:
        return hash(self.original)

    def __reduce__(self) -> tuple[Any, ...]:
        return pkgutil.resolve_name, (f"os:{self._name}",)


@contextmanager
def reporting_to(listener: Listener) -> Iterator[None]:
    global _users
    names = "stat", "lstat", "access", "getcwd"
    with _LOCK:
        _users += 1
        for name in names:
            if not isinstance(getattr(os, name), _Wrapper):
                setattr(os, name, _Wrapper(name, listener))
    try:
        yield
    finally:
        with _LOCK:
            _users -= 1
            for name in () if _users else names:
                if isinstance(wrapper := getattr(os, name), _Wrapper):
                    setattr(os, name, wrapper.original)
