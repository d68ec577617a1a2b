"""The names that released versions wrote into users' pickles and fingerprints.

Whatever users can hold gets a line here when it is moved or renamed.
"""

import sys
from importlib import import_module
from types import ModuleType
from typing import Any

_MOVED_MODULES = {
    "_audit": "_fairness",
    "_audit.api": "_fairness.audit",
    "_audit.report": "_fairness.findings",
    "_errors": "_support.errors",
    "_explanation": "_fairness.explanation",
    "_players": "_game.players",
    "_results": "_solver.results",
    "_tables.game": "_tables.value_table",
}
_RENAMED_CLASSES = {"Game": "ValueTable"}
_FORMER_CLASS_NAMES = {current: former for former, current in _RENAMED_CLASSES.items()}

LATER_FIELDS = {
    "lazyrecip.Rewards": (
        "precision",
        "stopped_by",
        "advised_budget",
        "lower_is_better",
        "metric",
        "noise",
        "noise_note",
        "provenance",
        "notes",
        "floor",
        "raised",
        "_printed_notes",
        "_basis",
    ),
    "lazyrecip.Finding": ("is_excused",),
    "lazyrecip.Report": ("_stability",),
    "lazyrecip.Explanation": ("scale",),
    "lazyrecip.ModelValue": ("_has_noise", "_origin"),
    "lazyrecip.Data": ("_digests", "_files", "_routine_notes", "_flags"),
    "lazyrecip.Delivery": (
        *("share", "tolerance"),
        *("own_rows_score", "own_rows_alone", "worse_on_own_rows"),
    ),
    "lazyrecip.Plan": (
        *("advice", "refused", "trainings", "_limit"),
        *("workers", "wall_seconds", "delivery", "_remarks", "reuse_note"),
    ),
}
"""Fields that were added after a release, and that decide no value.

Fingerprints skip them, so a function that holds such an object keeps its key.
"""

LATER_FIELDS_OF_ANY_CLASS = ("_lazyrecip_split",)
"""Fields like those, which users' subclasses get too."""


class _FormerModule(ModuleType):
    """Forwards to the module that took its place."""

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):  # tools that scan all modules must not find it twice
            raise AttributeError(name)
        successor = _MOVED_MODULES[self.__name__.removeprefix("lazyrecip.")]
        return getattr(import_module(f"lazyrecip.{successor}"), _RENAMED_CLASSES.get(name, name))


def keep_old_pickles_loading() -> None:
    """Register a stand-in for each moved module, so that pickles which name it still load."""
    for former in _MOVED_MODULES:
        sys.modules[f"lazyrecip.{former}"] = _FormerModule(f"lazyrecip.{former}")


def as_released(package: str, qualified_name: str) -> str:
    """Return the name under which released caches know a class, or a method of one."""
    if package != "lazyrecip":
        return qualified_name
    outer, dot, inner = qualified_name.partition(".")
    return _FORMER_CLASS_NAMES.get(outer, outer) + dot + inner
