"""The wording of the errors that can arise on the way to a value."""

from collections.abc import Sequence

from lazyrecip._game.batch import Batch
from lazyrecip._game.numbers import Number
from lazyrecip._game.players import Coalition
from lazyrecip._game.scale import Scale
from lazyrecip._support.errors import ConflictingValueError, MissingValuesError, ValuationError
from lazyrecip._support.option_names import option_name
from lazyrecip._support.text import first_few, format_coalition, format_number, pluralize
from lazyrecip._workers.tasks import Argument, Failure


def valuation_failed(argument: Argument, failure: Failure) -> ValuationError:
    """Return the error for a call that failed."""
    message = f"For {describe_call(argument)}, the value function {failure.problem}"
    return ValuationError(
        message if "\n" in message else message.rstrip(".") + ".", _first(argument)
    )


def describe_call(argument: Argument) -> str:
    """Return the coalitions of a call in words."""
    more = len(argument.masks) - 1 if isinstance(argument, Batch) else 0
    return format_coalition(_first(argument)) + f" and {pluralize(more, 'more coalition')}" * bool(
        more
    )


def _first(argument: Argument) -> Coalition:
    if isinstance(argument, Batch):
        return argument.roster.coalition(int(argument.masks[0]))
    return argument


def outside_range(value: Number, scale: Scale) -> str:
    """Return the words that complete 'It is …' for a value outside its range."""
    assert scale.value_range is not None
    low, high = map(format_number, scale.value_range)
    return (
        f"{format_number(value)}, outside the {option_name('value_range')} of {low} to {high}. "
        "Check the score's units and sign, or give the right range"
    )


def known_outside_range(coalition: Coalition, value: Number, scale: Scale) -> ValuationError:
    """Return the error for a stored value that lies outside the range."""
    return ValuationError(
        f"The value of {format_coalition(coalition)} is {outside_range(value, scale)}.", coalition
    )


def not_told(missing: Sequence[Coalition], held: int, place: str) -> MissingValuesError:
    """Return the error for coalitions that a solver without a value function lacks."""
    shown = first_few(map(format_coalition, missing))
    return MissingValuesError(
        f"The query needs the value of {pluralize(len(missing), 'coalition')} next: "
        f"{shown}. Give each with solver.tell(coalition, value). This error's .missing "
        "lists them all, and so does solver.ask() with the arguments of rewards(). "
        f"So far there {'is' if held == 1 else 'are'} {pluralize(held, 'value')} {place}.",
        missing,
    )


def other_resamples(coalition: Coalition, place: str) -> ConflictingValueError:
    """Return the error for a value that is told again with other resamples."""
    return ConflictingValueError(
        f"{format_coalition(coalition)} already has this value {place}, but with other resamples, "
        "which stay. Draw the same resamples of the test data each time, as Score.from_cases "
        "does. If the first ones were wrong, tell the right ones to a new Solver, under a new key.",
        coalition,
    )


def conflicting_value(
    coalition: Coalition, known: Number, new: Number, place: str
) -> ConflictingValueError:
    """Return the error for a coalition that is given a second, different value."""
    return ConflictingValueError(
        f"{format_coalition(coalition)} already has the value {known} {place}, so {new} is "
        "refused: rewards may rest on the first. If a member's data changed, give it a new entry "
        "in player_keys. If the first value was wrong, tell the right ones to a new Solver, under "
        "a new key.",
        coalition,
    )
