"""Balanced-reciprocity rewards for pooled data, from as few trainings as possible.

Players pool their data to train a model, and each is paid with a model of its own. lazyrecip
computes the one payout in which every two players gain equally from each other (Filter, Möller and
Özçep, ECAI 2025).

Start with `Solver`. It takes a value function, which scores a coalition of players, and its
`rewards()` says what each player is paid. `explain`, `audit`, `write_report` and `changes` build on
a solver. The submodules `ml`, `baselines` and `plots` add scikit-learn models, other payouts to
compare with, and figures.

The names in `__all__` here and in those three submodules are public. Every module whose name starts
with an underscore is private. Importing this package must stay quick, and must not need any
optional dependency.
"""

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
