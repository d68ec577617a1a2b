"""All that a value function may offer, and the only code that looks for it."""

import inspect
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple, Protocol, cast

import numpy as np

from lazyrecip._game import shapiq_games
from lazyrecip._game.numbers import Array, Number
from lazyrecip._game.players import Coalition, Label, Roster
from lazyrecip._game.rules import Assumption

ValueFunction = Callable[[Any], Any]
"""It takes a frozenset of players or, if it is vectorized, a matrix of booleans."""


class Description(NamedTuple):
    """What people should know of a value function. It has no say in any value or key."""

    model: str = ""
    sources: tuple[str, ...] = ()
    """Where the data is from, such as its files."""
    digests: tuple[tuple[str, str], ...] = ()
    """The name and the SHA-256 of each file, as it was read."""
    notes: tuple[str, ...] = ()
    """What was converted or left out of the data, and what in it may distort the rewards."""


class Split(NamedTuple):
    """How a value function parts its rows into those to train on and those to score on."""

    is_cross_validated: bool = False
    trainings: int = 1
    """For each valuation."""
    scored_by_default: tuple[Label, ...] = ()
    """The owners whose rows are scored on, unless the user has chosen those."""
    notes: tuple[str, ...] = ()
    """What about the split may mislead, given this data."""
    is_one_draw: bool = False
    """Whether the test rows were held out at random."""
    why_no_noise: str | None = None
    """Completes the sentence 'Noise from the test data is left out, as …'."""


class Setup(NamedTuple):
    """What a model's scores depend on, in parts that two runs can be compared by."""

    test_rows: Any
    training_rows: Mapping[Label, Any]
    layout: Any
    """How the rows are held. Rows in two layouts cannot be compared."""
    settings: Mapping[str, Any]
    """By the names that users are told: "model", "scorer", "split" and "columns"."""


class PartLabel(NamedTuple):
    """Says how a warning treats one named part of a fingerprint when that has changed."""

    words: str | None = None
    """What the warning calls the part, if its own name is private."""
    changes_values: bool = False
    """Whether any change to it changes the values, so that the old ones must not be offered."""


class FullValueFunction(Protocol):
    """Only the call is required. The attributes are public; the hooks are for lazyrecip alone."""

    players: Iterable[Label]
    """Stands in for the solver's argument of that name, as do the next five."""
    assume: Assumption | None
    empty_value: Number
    lower_is_better: bool | None
    value_range: tuple[Number | None, Number | None] | None
    metric: str | None
    player_keys: Mapping[Any, object]
    """Counts beside the solver's argument, and is read anew for each query."""
    constant_score: Number | None
    """What the best model without features scores. It is the solver's `floor="constant"`."""

    def __call__(self, coalition: frozenset[Any], /) -> Any:
        """One finite number for a coalition that is not empty. It may be a `Score`."""

    def __lazyrecip_resamples__(self) -> bool:
        """Whether it means to return a `Score`, so that a lack of resamples is worth a note."""

    def __lazyrecip_vectorized__(self) -> bool:
        """Whether it takes a matrix of coalitions, with a column for each of its `players`."""

    def __lazyrecip_resample__(self, coalitions: Array) -> list[float]:
        """A `Score` for each row of a matrix, where that is quicker than keeping the resamples."""

    def __lazyrecip_is_cheap__(self) -> bool:
        """Whether a valuation takes less time than its row in a cache."""

    def __lazyrecip_rows__(self, roster: Roster) -> dict[int, Number]:
        """A table's hook: all the values that it has, by the roster's bitmasks."""

    def __lazyrecip_lacks__(self, missing: Sequence[Coalition]) -> Exception:
        """A table's other hook: the error for a query that needs more than those."""

    def __lazyrecip_fingerprint__(self) -> Mapping[str, Any]:
        """The named parts that decide its values, to be read in place of its attributes."""

    def __lazyrecip_part_labels__(self) -> Mapping[str, PartLabel]:
        """Return labels for some of its attributes, or for the parts that it names itself."""

    def __lazyrecip_description__(self) -> Description:
        """For `cache list` and a result's provenance and notes."""

    def __lazyrecip_split__(self) -> Split:
        """A model's hook: for plans, for the default floor, and for a result's notes."""

    def __lazyrecip_constant__(self, lower_is_better: bool) -> Number | None:
        """A model's other hook: `constant_score`, where only the solver knows what is best."""

    def __lazyrecip_setup__(self) -> Setup:
        """A model's third hook: for saying what has changed between two payouts."""

    def __lazyrecip_memory__(self) -> Mapping[int, Number] | None:
        """A solver's hook: the values that it holds, unless a cache checks them at each query."""

    def __lazyrecip_covers_depends__(self) -> bool:
        """Whether its fingerprint has the files of `--depends`, as it had in commit a342fe7."""


class Capabilities:
    """Reads a `FullValueFunction` from any object, with None for what that does not offer."""

    def __init__(self, value: object) -> None:
        self._value = cast(FullValueFunction, value)

    @property
    def players(self) -> Iterable[Label] | None:
        found = getattr(self._value, "players", None)
        if found is None and shapiq_games.takes_matrix(self._value):
            return shapiq_games.players_of(self._value)
        return found

    @property
    def is_vectorized(self) -> bool:
        """Whether it is known to take a matrix of coalitions."""
        says_so = self._has_hook("vectorized") and self._value.__lazyrecip_vectorized__()
        return says_so or shapiq_games.takes_matrix(self._value)

    @property
    def is_built_in(self) -> bool:
        """If so, what it offers is all that it can do. A user's may do more than it says."""
        return type(self._value).__module__.startswith("lazyrecip.")

    @property
    def assume(self) -> Assumption | None:
        return getattr(self._value, "assume", None)

    @property
    def empty_value(self) -> Number | None:
        found = getattr(self._value, "empty_value", None)
        return None if callable(found) else found  # a method of that name is the user's own affair

    @property
    def lower_is_better(self) -> bool | None:
        found = getattr(self._value, "lower_is_better", None)
        return bool(found) if isinstance(found, bool | np.bool) else None

    @property
    def value_range(self) -> object:
        """Never one that is forwarded, since a wrapper may change the values' units."""
        if inspect.getattr_static(self._value, "value_range", None) is None:
            return None
        found: object = getattr(self._value, "value_range", None)
        return found if isinstance(found, tuple | list | np.ndarray) else None

    @property
    def metric(self) -> str | None:
        found = getattr(self._value, "metric", None)  # often the user's function that scores
        return found if isinstance(found, str) and found.strip() else None

    @property
    def player_keys(self) -> Mapping[Any, object] | None:
        return getattr(self._value, "player_keys", None)

    def constant_score(self, lower_is_better: bool) -> Any:
        found = self._value.__lazyrecip_constant__(lower_is_better) if self.is_model else None
        return getattr(self._value, "constant_score", None) if found is None else found

    @property
    def is_model(self) -> bool:
        """Whether it can also score a model without features."""
        return self._has_hook("constant")

    def split(self) -> Split:
        return self._value.__lazyrecip_split__() if self._has_hook("split") else Split()

    def setup(self) -> Setup | None:
        return self._value.__lazyrecip_setup__() if self._has_hook("setup") else None

    def promises_resamples(self) -> bool:
        return self._has_hook("resamples") and self._value.__lazyrecip_resamples__()

    @property
    def resampler(self) -> Callable[[Array], list[float]] | None:
        return self._value.__lazyrecip_resample__ if self._has_hook("resample") else None

    def is_cheap(self) -> bool:
        return self._has_hook("is_cheap") and self._value.__lazyrecip_is_cheap__()

    def rows(self, roster: Roster) -> dict[int, Number] | None:
        return self._value.__lazyrecip_rows__(roster) if self._has_hook("rows") else None

    def error_for(self, missing: Sequence[Coalition]) -> Exception | None:
        return self._value.__lazyrecip_lacks__(missing) if self._has_hook("lacks") else None

    def fingerprint_parts(self) -> Mapping[str, Any] | None:
        return self._value.__lazyrecip_fingerprint__() if self._has_hook("fingerprint") else None

    def part_labels(self) -> Mapping[str, PartLabel]:
        return self._value.__lazyrecip_part_labels__() if self._has_hook("part_labels") else {}

    def memory(self) -> Mapping[int, Number] | None:
        return self._value.__lazyrecip_memory__() if self._has_hook("memory") else None

    def covers_depends(self) -> bool:
        return self._has_hook("covers_depends") and self._value.__lazyrecip_covers_depends__()

    def description(self) -> Description:
        has_one = self._has_hook("description")
        return self._value.__lazyrecip_description__() if has_one else Description()

    def _has_hook(self, name: str) -> bool:
        # On the type, as Python does: a wrapper that forwards attributes may change the values.
        return hasattr(type(self._value), f"__lazyrecip_{name}__")
