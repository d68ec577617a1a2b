"""The sentence that says what a result's noise means, or why it has none."""

from collections.abc import Mapping, Sequence

from lazyrecip._game.numbers import Number
from lazyrecip._game.players import Coalition
from lazyrecip._game.resampled import MAX_MEMBERS
from lazyrecip._game.scale import Scale
from lazyrecip._game.score import Resamples
from lazyrecip._solver.reward_fields import Noise
from lazyrecip._support.option_names import for_reader, option, option_name
from lazyrecip._support.text import format_coalition, pluralize, printable, table_number

_LEFT_OUT = "Noise from the test data is left out"

OF_AN_ESTIMATE = (
    f"{_LEFT_OUT} of an estimate: low and high are only about the coalitions not valued."
)
TOO_MANY_MEMBERS = f"{_LEFT_OUT} above {MAX_MEMBERS} members."
UNDEFINED = (
    f"{_LEFT_OUT}, as the score is undefined on most resamples. It needs more test rows of each "
    "class."
)


def ranges_explained(noise: Noise, value: Number, scale: Scale) -> str:
    """Return the sentence that explains the ranges, for a coalition of this value."""
    sample = "this sample" if noise.cases is None else f"these {pluralize(noise.cases, 'test row')}"
    name = f"the coalition's {printable(scale.name)}"
    optimism = table_number(noise.optimism, beside=value)
    effect = f"flatters {name} by about {optimism}" if noise.optimism else f"adds nothing to {name}"
    return (
        "Each range has a 95% chance to hold what endless test data would give in place of "
        f"{sample}, and picking the best subset {effect}."
    )


def no_room() -> str:
    """Return the sentence for resamples that did not fit in memory."""
    return (
        f"{_LEFT_OUT}, as the resamples no longer fit in memory. Use {option('cache')} to keep "
        "them on disk."
    )


def left_out(reason: str) -> str:
    """Return the sentence for a reason that the value function gives."""
    return f"{_LEFT_OUT}, as {reason}."


def not_all_valued(unvalued: int) -> str:
    """Return the sentence for coalitions that an assumption spared."""
    return (
        f"{_LEFT_OUT}, as it needs the {pluralize(unvalued, 'coalition')} that the assumption "
        f"spared. To get it, leave out {option_name('assume')}."
    )


def mismatched_resamples(found: Mapping[Coalition, Resamples]) -> str:
    """Return the sentence for two coalitions whose resamples do not match."""
    first, second = (
        f"{format_coalition(coalition)} has {pluralize(len(each.numbers), 'resample')}"
        + (f" of {pluralize(each.cases, 'case')}" if each.cases else "")
        for coalition, each in found.items()
    )
    return f"{_LEFT_OUT}, as {first} and {second}. Score every coalition on the same ones."


def missing_resamples(
    coalitions: Sequence[Coalition], total: int, is_cached: bool, is_told: bool
) -> str:
    """Return the sentence for values that have no resamples."""
    cause = (
        f"{_LEFT_OUT}, as there are no resamples for {len(coalitions):,} of "
        f"{pluralize(total, 'value')}, such as that of {format_coalition(coalitions[0])}."
    )
    if is_told:
        return f"{cause} To get it, tell each of them again as a Score."
    sources = for_reader(
        "the function must return a Score, or a ModelValue's scorer must go by predictions",
        "the scorer must go by predictions",
    )
    if is_cached:
        return (
            f"{cause} If they were cached without, train them again in a new folder, which "
            f"{option('cache')} names. Otherwise {sources}."
        )
    return f"{cause} To get it, {sources}."
