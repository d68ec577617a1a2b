"""Checks what a `Solver` is given, before anything is valued."""

import math
import numbers
import threading
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from lazyrecip._game.numbers import Number, Range, as_number
from lazyrecip._game.players import Coalition, Label, Roster, as_labels, suggestion
from lazyrecip._game.rules import Assumption, OnDecrease, Rules
from lazyrecip._game.scale import Scale
from lazyrecip._game.score import resamples_of
from lazyrecip._game.value_function import Capabilities
from lazyrecip._planners.search import Limits
from lazyrecip._solver import messages
from lazyrecip._support.errors import warn
from lazyrecip._support.metric_names import suggests_loss
from lazyrecip._support.option_names import option, option_name
from lazyrecip._support.text import first_few, format_coalition, pluralize
from lazyrecip._valuation.lazy_pool import LazyPool
from lazyrecip._valuation.messages import outside_range
from lazyrecip._valuation.vectorized_calls import Batching


def roster_of(value: Any, players: Iterable[object] | None) -> Roster:
    """Return the roster of the given players, or else of those that the function names."""
    if not (value is None or callable(value)):
        raise TypeError(
            f"value must be a function from a coalition to a number, not {type(value).__name__}. "
            "For a dict of values by frozenset, pass its __getitem__; for a file, read_game(path); "
            "for values that you will tell, None."
        )
    capabilities = Capabilities(value)
    own = capabilities.players
    if (given := own if players is None else players) is None:
        raise TypeError("Say who the players are: Solver(value, players).")
    roster = Roster(as_labels(given, "players"))
    if not roster:
        raise ValueError("players is empty. A game needs at least one.")
    if players is not None and capabilities.is_built_in and own:
        Roster(own).mask(roster.as_given)  # raises for a player that the value has no data of
    return roster


def rules_of(
    value: Any,
    assume: Assumption | None,
    on_decrease: OnDecrease,
    empty_value: Number | None,
    scale: Scale,
) -> Rules:
    """Return the game's rules. An argument that is None gives way to the function's own."""
    capabilities = Capabilities(value)
    assume = capabilities.assume if assume is None else assume
    if assume is not None:
        one_of("assume", assume, "monotone", "submodular")
    one_of("on_decrease", on_decrease, "lift", "keep", "raise")
    if empty_value is not None:
        return Rules(assume, on_decrease, finite_number("empty_value", empty_value), scale)
    offered = 0 if capabilities.empty_value is None else capabilities.empty_value
    source = "The value function's empty_value, which counts unless you pass empty_value=,"
    return Rules(assume, on_decrease, finite_number(source, offered), scale)


def with_floor(rules: Rules, value: Any, given: object) -> Rules:
    """Return the rules with the floor that `given` names: a number, "constant" or "none".

    None is the constant model's score under cross-validation, if it has one, and else no floor.
    """
    is_word = isinstance(given, str)
    if isinstance(given, bool | np.bool) or (is_word and given not in ("constant", "none")):
        error = ValueError if is_word else TypeError
        raise error(f'floor is a number, "constant" or "none", not {given!r}.')
    capabilities = Capabilities(value)
    is_default = given is None and capabilities.split().is_cross_validated
    if is_default or (is_word and given == "constant"):
        given = capabilities.constant_score(rules.scale.lower_is_better)
        if given is None and not is_default:
            raise messages.no_constant_score()
    if given is None or (is_word and given == "none"):
        return rules
    if not rules.scale.allows(floor := finite_number("floor", given)):
        raise messages.floor_outside_range(floor, rules.scale)
    if rules.is_submodular:
        raise messages.floor_breaks_submodularity()
    return replace(rules, floor=floor, floor_resamples=resamples_of(given))


def scale_of(value: Any, lower_is_better: object, value_range: object, metric: object) -> Scale:
    """Return the kind of score. An argument that is None gives way to the function's own."""
    capabilities = Capabilities(value)
    if not (metric is None or isinstance(metric, str)):
        raise TypeError(f'metric is the name of the score, such as "accuracy", not {metric!r}.')
    metric = capabilities.metric if metric is None else metric.strip() or None
    if value_range is None:
        source = "The value function's value_range, which counts unless you pass value_range=,"
        ends = _checked_range(source, capabilities.value_range)
    else:
        ends = _checked_range("value_range", value_range)
    return Scale(_direction(capabilities, lower_is_better), metric, ends)


def _checked_range(name: str, given: Any) -> Range | None:
    if given is None:
        return None
    try:
        low, high = (
            open_end if end is None or end == open_end else as_number(end)
            for end, open_end in zip(given, (-math.inf, math.inf), strict=True)
        )
        if low < high:
            return low, high
    except (TypeError, ValueError):
        pass
    raise ValueError(
        f"{name} must be the lowest and the highest possible value, such as (0, 1), or (0, None) "
        f"for an open end. It is {given!r}."
    )


def told_value(coalition: Coalition, given: object, scale: Scale) -> Number:
    """Return a told value as a number, or raise if it is none or lies outside the range."""
    name = f"The value of {format_coalition(coalition)}"
    if not scale.allows(value := finite_number(name, given)):
        raise ValueError(f"{name} is {outside_range(value, scale)}.")
    return value


def warn_of_direction(value: object, lower_is_better: object, scale: Scale) -> tuple[str, ...]:
    """Warn if the score sounds like a loss and nobody has said so, and return the warning."""
    is_stated = lower_is_better is not None or Capabilities(value).lower_is_better is not None
    if is_stated or not suggests_loss(scale.metric):
        return ()
    warn(warning := messages.may_be_a_loss(scale.metric))
    return (str(warning),)


def _direction(capabilities: Capabilities, given: object) -> bool:
    offered = capabilities.lower_is_better
    if given is None:
        return bool(offered)
    if not isinstance(given, bool | np.bool):
        raise TypeError(f"lower_is_better must be True or False, not {given!r}.")
    if capabilities.is_built_in and offered not in (None, given):
        raise messages.wrong_direction(capabilities.metric, bool(offered))
    return bool(given)


def one_of(name: str, given: object, *choices: str) -> None:
    """Raise unless an argument is one of the choices."""
    if not isinstance(given, str) or given not in choices:
        raise ValueError(f"Unknown {name} {given!r}. {suggestion(given, choices)}")


def whole_number(name: str, given: object) -> int:
    """Return an argument as an `int`, or raise `TypeError`."""
    if isinstance(given, bool) or not isinstance(given, numbers.Integral):
        raise TypeError(f"{name} must be a whole number, not {given!r}.")
    return int(given)


def finite_number(name: str, given: object) -> Number:
    """Return an argument as one finite number, or raise `ValueError`."""
    try:
        return as_number(given)
    except ValueError as error:
        raise ValueError(f"{name} must be one finite number, not {error}.") from None


def check_tolerance(tolerance: object) -> None:
    """Raise unless a tolerance is a finite number of at least zero."""
    if finite_number("tolerance", tolerance) < 0:
        raise ValueError(f"tolerance cannot be negative: {tolerance}.")


def lazy_pool_of(n_jobs: object, timeout: object, retries: object) -> LazyPool:
    """Check the options for workers, and return a pool that has not been started."""
    if (further := whole_number("retries", retries)) < 0:
        raise ValueError(
            f"{option_name('retries')} cannot be negative: {retries}. Use 0 for a single try."
        )
    return LazyPool(_checked_jobs(n_jobs), checked_timeout(timeout), further)


def batching_of(
    value: Any, roster: Roster, vectorized: object, batch_size: object, timeout: float | None
) -> Batching | None:
    """Return how a vectorized function is called, or None for any other."""
    if not isinstance(vectorized, bool | np.bool | None):
        raise TypeError(f"vectorized must be True or False, not {vectorized!r}.")
    capabilities = Capabilities(value)
    if vectorized and capabilities.is_built_in and not capabilities.is_vectorized:
        raise ValueError(
            f"A {type(value).__name__} takes one coalition at a time. Leave out vectorized."
        )
    if value is None or not (capabilities.is_vectorized if vectorized is None else vectorized):
        if batch_size is not None:
            raise ValueError("batch_size goes with a function and vectorized=True.")
        return None
    size = None if batch_size is None else whole_number("batch_size", batch_size)
    if size is not None and size < 1:
        raise ValueError(f"batch_size is a number of coalitions, so it cannot be {size}.")
    return Batching(_columns_of(capabilities, roster), size, timeout)


def _columns_of(capabilities: Capabilities, roster: Roster) -> tuple[Label, ...]:
    """Return the player of each column: by name if the function has them, else by position."""
    own = () if capabilities.players is None else tuple(as_labels(capabilities.players, "players"))
    if set(own).issuperset(roster.labels):
        return own
    if own and (len(own) != len(roster) or not set(own).isdisjoint(roster.labels)):
        raise ValueError(
            f"The function has a column for each of {first_few(map(repr, own))}. players must be "
            f"some of those, or {pluralize(len(own), 'new name')} for them in the same order."
        )
    return roster.as_given


def checked_timeout(timeout: object, name: str = "timeout") -> float | None:
    """Return a positive number of seconds as a float, or None for no limit."""
    if timeout is None:
        return None
    if isinstance(timeout, bool) or (seconds := finite_number(name, timeout)) <= 0:
        raise ValueError(f"{option_name(name)} must be a number of seconds above 0, not {timeout}.")
    return float(min(seconds, threading.TIMEOUT_MAX))


def _checked_jobs(n_jobs: object) -> int | None:
    if n_jobs is None:
        return None
    if (count := whole_number("n_jobs", n_jobs)) == 0:
        raise ValueError(
            f"{option_name('n_jobs')} is 0. Use 1 for no workers, or -1 for one on each core."
        )
    return count


def check_recheck(count: object, value: object) -> None:
    """Raise unless there is a value function and at least one coalition to recheck."""
    if whole_number("count", count) < 1:
        raise ValueError(f"A recheck values at least 1 coalition again, not {count}.")
    if value is None:
        raise ValueError(
            "Without a value function there is nothing to recheck with. Measure a coalition again "
            "and tell it: a different value is an error."
        )


def check_key(key: object, is_required: bool) -> None:
    """Raise unless a key is printable text, or is None where none is required."""
    if key is None and is_required:
        raise ValueError(
            'Without a value function, the values need a name in the cache: pass key="round-1" or '
            "the like, and another key whenever the data or the model changes."
        )
    if not isinstance(key, str | None):
        raise TypeError(f"key must be a string, not {key!r}.")
    if key is not None and not (key.strip() and key.isprintable()):
        raise ValueError(
            f'{option_name("key")} must be printable text, such as "ridge-v1", not {key!r}.'
        )


def checked_limits(
    members: int,
    budget: object = None,
    precision: object = None,
    time_limit: object = None,
    seed: object = 0,
    outsiders: int = 0,
) -> Limits:
    """Check a query's budget, precision, time limit and seed, and return them as `Limits`."""
    if (number := whole_number("seed", seed)) < 0:
        raise ValueError(f"{option_name('seed')} must be 0 or more, not {seed}.")
    seconds = checked_timeout(time_limit, "time_limit")
    left = _checked_budget(budget, members, outsiders)
    return Limits(left, _checked_precision(precision), seconds, number)


def _checked_precision(precision: object) -> Number | None:
    if precision is None:
        return None
    if isinstance(precision, bool) or (width := finite_number("precision", precision)) <= 0:
        raise ValueError(
            f"{option_name('precision')} must be above 0, not {precision}. It is the widest range "
            "that you accept for a reward, in the units of the scores, such as 0.02 for an "
            "accuracy."
        )
    return width


def _checked_budget(budget: object, members: int, outsiders: int) -> int | None:
    """Return what is left of the budget for the members once each outsider is valued."""
    if budget is None:
        return None
    count = whole_number("budget", budget)
    smallest = members + (members > 1) + outsiders
    if count < smallest:
        raise ValueError(
            f"{option('budget', count)} is too small: the smallest that works is {smallest}, for "
            "the whole coalition and each player alone."
        )
    return count - outsiders
