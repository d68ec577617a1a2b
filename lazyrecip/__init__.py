"""Balanced-reciprocity rewards for pooled data, from as few trainings as possible."""

from importlib import import_module
from types import ModuleType

from lazyrecip._fairness.audit import audit, audit_improvement
from lazyrecip._fairness.explanation import explain
from lazyrecip._game.score import Score
from lazyrecip._report.changes import changes
from lazyrecip._report.writing import write_report
from lazyrecip._solver import Solver
from lazyrecip._solver.plan import Plan
from lazyrecip._solver.results import Rewards
from lazyrecip._support import former_names as _former_names
from lazyrecip._support.errors import (
    AssumptionError,
    CacheError,
    ConflictingValueError,
    DataWarning,
    DeliveryWarning,
    EncodingGuessWarning,
    IdentityChangedWarning,
    InputChangedWarning,
    LazyRecipError,
    LazyRecipWarning,
    LossWarning,
    MissingExtraError,
    MissingValuesError,
    NonMonotoneWarning,
    TableError,
    TooLargeError,
    UndefinedError,
    UnrepeatableWarning,
    ValuationError,
)
from lazyrecip._support.version import __version__ as __version__
from lazyrecip._tables.reader import read_game

__all__ = [
    "AssumptionError",
    "CacheError",
    "ConflictingValueError",
    "DataWarning",
    "DeliveryWarning",
    "EncodingGuessWarning",
    "IdentityChangedWarning",
    "InputChangedWarning",
    "LazyRecipError",
    "LazyRecipWarning",
    "LossWarning",
    "MissingExtraError",
    "MissingValuesError",
    "NonMonotoneWarning",
    "Plan",
    "Rewards",
    "Score",
    "Solver",
    "TableError",
    "TooLargeError",
    "UndefinedError",
    "UnrepeatableWarning",
    "ValuationError",
    "audit",
    "audit_improvement",
    "changes",
    "explain",
    "read_game",
    "write_report",
]

_former_names.keep_old_pickles_loading()


def __getattr__(name: str) -> ModuleType:
    """Load a public submodule on first use, so that `import lazyrecip` needs no extra."""
    if name in ("baselines", "ml", "plots"):
        return import_module(f"lazyrecip.{name}")
    raise AttributeError(f"module 'lazyrecip' has no attribute {name!r}")
