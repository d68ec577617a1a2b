"""The names that released versions wrote into users' pickles and fingerprints.

Whatever users can hold gets a line here when it is moved or renamed.
"""

import sys
from importlib import import_module
from types import ModuleType
from typing import Any

_MOVED_MODULES = {
    "_tables.game": "_tables.value_table",
    "_audit": "_fairness",
    "_audit.api": "_fairness.audit",
    "_audit.report": "_fairness.findings",
    "_explanation": "_fairness.explanation",
    "_results": "_solver.results",
    "_players": "_game.players",
    "_errors": "_support.errors",
}


class _FormerModule(ModuleType):
    """Forwards to the module that took its place."""

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):  # tools that scan all modules must not find it twice
            raise AttributeError(name)
        successor = _MOVED_MODULES[self.__name__.removeprefix("lazyrecip.")]
        return getattr(import_module(f"lazyrecip.{successor}"), name)


def keep_old_pickles_loading() -> None:
    for former in _MOVED_MODULES:
        sys.modules[f"lazyrecip.{former}"] = _FormerModule(f"lazyrecip.{former}")
