"""The protocol for value functions, and the only code that looks for its optional parts."""

import inspect
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple, Protocol, cast

import numpy as np

from lazyrecip._game import shapiq_games
from lazyrecip._game.numbers import Array, Number
from lazyrecip._game.players import Coalition, Label, Roster
from lazyrecip._game.rules import Assumption

ValueFunction = Callable[[Any], Any]
"""A function of a frozenset of players or, if it is vectorized, of a matrix of booleans."""


class Description(NamedTuple):
    """Describes a value function for people. It has no effect on any value or cache key."""

    model: str = ""
    sources: tuple[str, ...] = ()
    """Where the data is from, such as its files."""
    digests: tuple[tuple[str, str], ...] = ()
    """The name and the SHA-256 of each file, as it was read."""
    notes: tuple[str, ...] = ()
    """What was converted or left out of the data, and what in it may distort the rewards."""


class Split(NamedTuple):
    """Describes how a value function divides its rows into training rows and test rows."""

    is_cross_validated: bool = False
    trainings: int = 1
    """How many models one valuation trains."""
    scored_by_default: tuple[Label, ...] = ()
    """The owners whose rows are scored on, unless the user has chosen those."""
    notes: tuple[str, ...] = ()
    """What about the split may mislead, given this data."""
    is_one_draw: bool = False
    """Whether the test rows were held out at random."""
    why_no_noise: str | None = None
    """Completes the sentence 'Noise from the test data is left out, as …'."""


class Setup(NamedTuple):
    """Holds what a model's scores depend on, in parts by which two runs can be compared."""

    test_rows: Any
    training_rows: Mapping[Label, Any]
    layout: Any
    """How the rows are held. Rows in two layouts cannot be compared."""
    settings: Mapping[str, Any]
    """The settings by their names in messages: "model", "scorer", "split" and "columns"."""


class PartLabel(NamedTuple):
    """Says how a warning treats one named part of a fingerprint when that has changed."""

    words: str | None = None
    """What the warning calls the part, if its own name is private."""
    changes_values: bool = False
    """Whether any change to it changes the values, so that the old ones must not be offered."""


class FullValueFunction(Protocol):
    """Lists everything that a value function may offer. Only the call is required.

    The attributes are public, and users may set them. The `__lazyrecip_*__` hooks are private.
    """

    players: Iterable[Label]
    """The default for the solver's argument of this name, as are the next five."""
    assume: Assumption | None
    empty_value: Number
    lower_is_better: bool | None
    value_range: tuple[Number | None, Number | None] | None
    metric: str | None
    player_keys: Mapping[Any, object]
    """Player keys that count beside the solver's own, and are read anew for each query."""
    constant_score: Number | None
    """What the best model without features scores. It is the solver's `floor="constant"`."""

    def __call__(self, coalition: frozenset[Any], /) -> Any:
        """Return one finite number, which may be a `Score`, for a coalition that is not empty."""

    def __lazyrecip_resamples__(self) -> bool:
        """Tell whether it means to return a `Score`, so that missing resamples get a note."""

    def __lazyrecip_vectorized__(self) -> bool:
        """Tell whether it takes a matrix of coalitions, with a column for each of its `players`."""

    def __lazyrecip_resample__(self, coalitions: Array) -> list[float]:
        """Return a `Score` for each row of a matrix, if that is quicker than storing resamples."""

    def __lazyrecip_is_cheap__(self) -> bool:
        """Tell whether a valuation takes less time than writing its value to a cache."""

    def __lazyrecip_rows__(self, roster: Roster) -> dict[int, Number]:
        """Return all the values in a table of scores, by the roster's bitmasks."""

    def __lazyrecip_lacks__(self, missing: Sequence[Coalition]) -> Exception:
        """Return the error for a query that needs coalitions which a table of scores lacks."""

    def __lazyrecip_fingerprint__(self) -> Mapping[str, Any]:
        """Return the named parts that decide its values, to be hashed instead of its attributes."""

    def __lazyrecip_part_labels__(self) -> Mapping[str, PartLabel]:
        """Return labels for some of its attributes, or for the parts that it names itself."""

    def __lazyrecip_description__(self) -> Description:
        """Return its description, for `cache list` and for a result's provenance and notes."""

    def __lazyrecip_split__(self) -> Split:
        """Return how a model's rows are split, for plans, the default floor and notes."""

    def __lazyrecip_constant__(self, lower_is_better: bool) -> Number | None:
        """Return a model's `constant_score`, given the direction that the solver has chosen."""

    def __lazyrecip_setup__(self) -> Setup:
        """Return a model's rows and settings, for saying what changed between two payouts."""

    def __lazyrecip_memory__(self) -> Mapping[int, Number] | None:
        """Return the values that a nested solver holds, unless a cache checks them each time."""

    def __lazyrecip_covers_depends__(self) -> bool:
        """Tell whether its fingerprint includes the files of `--depends`, as in commit a342fe7."""


class Capabilities:
    """Reads the optional parts of `FullValueFunction` from any object.

    Each member returns None, False or an empty default for a part that the object lacks.
    """

    def __init__(self, value: object) -> None:
        self._value = cast(FullValueFunction, value)

    @property
    def players(self) -> Iterable[Label] | None:
        """Return the players that the function names."""
        found = getattr(self._value, "players", None)
        if found is None and shapiq_games.takes_matrix(self._value):
            return shapiq_games.players_of(self._value)
        return found

    @property
    def is_vectorized(self) -> bool:
        """Tell whether the function is known to take a matrix of coalitions."""
        says_so = self._has_hook("vectorized") and self._value.__lazyrecip_vectorized__()
        return says_so or shapiq_games.takes_matrix(self._value)

    @property
    def is_built_in(self) -> bool:
        """Tell whether it is one of lazyrecip's own functions, which offer all that they can do."""
        return type(self._value).__module__.startswith("lazyrecip.")

    @property
    def assume(self) -> Assumption | None:
        """Return the assumption that the function declares."""
        return getattr(self._value, "assume", None)

    @property
    def empty_value(self) -> Number | None:
        """Return the function's value for the empty coalition."""
        found = getattr(self._value, "empty_value", None)
        return None if callable(found) else found  # a method of that name is the user's own affair

    @property
    def lower_is_better(self) -> bool | None:
        """Tell whether the function returns a loss, or return None if it does not say."""
        found = getattr(self._value, "lower_is_better", None)
        return bool(found) if isinstance(found, bool | np.bool) else None

    @property
    def value_range(self) -> object:
        """Return the function's own range. A forwarded one is ignored, as units may differ."""
        if inspect.getattr_static(self._value, "value_range", None) is None:
            return None
        found: object = getattr(self._value, "value_range", None)
        return found if isinstance(found, tuple | list | np.ndarray) else None

    @property
    def metric(self) -> str | None:
        """Return the name of the function's score."""
        found = getattr(self._value, "metric", None)  # often the user's function that scores
        return found if isinstance(found, str) and found.strip() else None

    @property
    def player_keys(self) -> Mapping[Any, object] | None:
        """Return the version of each player's data."""
        return getattr(self._value, "player_keys", None)

    def constant_score(self, lower_is_better: bool) -> Any:
        """Return the score of the best model that uses no features."""
        found = self._value.__lazyrecip_constant__(lower_is_better) if self.is_model else None
        return getattr(self._value, "constant_score", None) if found is None else found

    @property
    def is_model(self) -> bool:
        """Tell whether the function trains models, and so can score a constant one."""
        return self._has_hook("constant")

    def split(self) -> Split:
        """Return how the function splits its rows."""
        return self._value.__lazyrecip_split__() if self._has_hook("split") else Split()

    def setup(self) -> Setup | None:
        """Return a model's rows and settings."""
        return self._value.__lazyrecip_setup__() if self._has_hook("setup") else None

    def promises_resamples(self) -> bool:
        """Tell whether the function says that it returns a `Score`."""
        return self._has_hook("resamples") and self._value.__lazyrecip_resamples__()

    @property
    def resampler(self) -> Callable[[Array], list[float]] | None:
        """Return the function's way to compute resamples on demand."""
        return self._value.__lazyrecip_resample__ if self._has_hook("resample") else None

    def is_cheap(self) -> bool:
        """Tell whether a valuation is quicker than writing its value to a cache."""
        return self._has_hook("is_cheap") and self._value.__lazyrecip_is_cheap__()

    def rows(self, roster: Roster) -> dict[int, Number] | None:
        """Return all values, if the function is a table of scores."""
        return self._value.__lazyrecip_rows__(roster) if self._has_hook("rows") else None

    def error_for(self, missing: Sequence[Coalition]) -> Exception | None:
        """Return a table's own error for coalitions that it lacks."""
        return self._value.__lazyrecip_lacks__(missing) if self._has_hook("lacks") else None

    def fingerprint_parts(self) -> Mapping[str, Any] | None:
        """Return the parts to hash instead of the function's attributes."""
        return self._value.__lazyrecip_fingerprint__() if self._has_hook("fingerprint") else None

    def part_labels(self) -> Mapping[str, PartLabel]:
        """Return the labels that the function gives to parts of its fingerprint."""
        return self._value.__lazyrecip_part_labels__() if self._has_hook("part_labels") else {}

    def memory(self) -> Mapping[int, Number] | None:
        """Return the values that a nested solver holds in memory."""
        return self._value.__lazyrecip_memory__() if self._has_hook("memory") else None

    def covers_depends(self) -> bool:
        """Tell whether the function's fingerprint includes the files of `--depends`."""
        return self._has_hook("covers_depends") and self._value.__lazyrecip_covers_depends__()

    def description(self) -> Description:
        """Return the function's description for people."""
        has_one = self._has_hook("description")
        return self._value.__lazyrecip_description__() if has_one else Description()

    def _has_hook(self, name: str) -> bool:
        # On the type, as Python does: a wrapper that forwards attributes may change the values.
        return hasattr(type(self._value), f"__lazyrecip_{name}__")
