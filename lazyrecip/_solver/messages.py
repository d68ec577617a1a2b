"""The wording of the errors and warnings about a game or a query."""

from collections.abc import Sequence

from lazyrecip._game.lifting import Decrease
from lazyrecip._game.numbers import Number, Values, zero_rounding_errors
from lazyrecip._game.players import Coalition, Roster
from lazyrecip._game.rules import Rules
from lazyrecip._game.scale import Scale
from lazyrecip._planners.consistency import Contradiction
from lazyrecip._solver.advice import advised_budget
from lazyrecip._solver.planner_choice import MAX_EXACT_MEMBERS
from lazyrecip._support.errors import (
    AssumptionError,
    LossWarning,
    MissingValuesError,
    NonMonotoneWarning,
    TooLargeError,
)
from lazyrecip._support.option_names import for_reader, option, option_name
from lazyrecip._support.text import (
    NumberFormatter,
    first_few,
    format_coalition,
    format_duration,
    format_number,
    pluralize,
    table_numbers_apart,
)


def too_large(members: int, assume: str | None, limit: int = MAX_EXACT_MEMBERS) -> TooLargeError:
    """Return the error for an exact query with too many members."""
    cost = f"{'up to ' if assume else ''}{pluralize(2**members - 1, 'valuation')}"
    budget = advised_budget(members)
    return TooLargeError(
        f"Without a budget, a query for {members} members takes {cost}; the limit is {limit} "
        f"members. Ask for an estimate, for example with {option('budget', budget)}, give a time "
        f"limit, or choose a smaller coalition. Up to {MAX_EXACT_MEMBERS} members, "
        f"{option('assume', 'monotone')} or {option('assume', 'submodular')} gives exact rewards "
        "from far fewer valuations."
    )


def too_few_for_an_estimate(missing: Sequence[Coalition]) -> MissingValuesError:
    """Return the error for an estimate that lacks some of the required coalitions."""
    in_python = for_reader(
        "This error's .missing lists them all. Value each with solver.value(coalition), or give "
        "it with solver.tell(coalition, value). ",
        "",
    )
    return MissingValuesError(
        "An estimate needs the value of each member alone and of the whole coalition. These are "
        f"not known yet: {first_few(map(format_coalition, missing))}. {in_python}A run with a "
        "budget or a time limit values them first.",
        missing,
    )


def too_little_time(
    limit: float, missing: Sequence[Coalition], seconds: float | None, is_guess: bool
) -> MissingValuesError:
    """Return the error for a time limit that does not suffice for any answer."""
    need = f"about {format_duration(seconds)}" if seconds else "more time"
    need += ", if a valuation's time grows in step with its members" * bool(seconds and is_guess)
    return MissingValuesError(
        f"The time limit of {format_duration(limit)} is too short for any answer, which needs the "
        "value of each player alone and of the whole coalition. That takes "
        f"{pluralize(len(missing), 'more valuation')} "
        f"({first_few(map(format_coalition, missing))}) and {need}. Allow at least that, and more "
        "for a useful estimate.",
        missing,
    )


def way_to_provisional_answer(lacking: int) -> str:
    """Return the note that says how to get an answer after an interruption."""
    how = for_reader("solver.estimate()", "--provisional")
    if not lacking:
        return f"For a provisional answer from them, without any training, use {how}."
    return (
        f"After {pluralize(lacking, 'more valuation')}, of the whole coalition and each member "
        f"alone, {how} can give a provisional answer."
    )


def further_work(purpose: str, count: int, is_bound: bool, seconds: float | None) -> str:
    """Return the note that announces how many more valuations a tool needs."""
    time = f", about {format_duration(seconds)} of compute" if seconds and seconds >= 60 else ""
    return f"For {purpose}: {'at most ' * is_bound}{pluralize(count, 'more valuation')}{time}."


def may_be_a_loss(metric: str | None) -> LossWarning:
    """Return the warning for a score whose name suggests a loss."""
    return LossWarning(
        f"{metric!r} sounds like a loss, but higher values count as better here. If lower is "
        f"better, use {for_reader('lower_is_better=True', '--lower-is-better')}. If not, "
        f"{for_reader('lower_is_better=False', '--higher-is-better')} ends this note."
    )


def wrong_direction(metric: str | None, lower_is_better: bool) -> ValueError:
    """Return the error for a direction that contradicts the score's known one."""
    wrong_flag = "--higher-is-better" if lower_is_better else "--lower-is-better"
    text = (
        f"For {metric or 'this score'}, {'lower' if lower_is_better else 'higher'} is better. "
        f"Leave out {for_reader('lower_is_better', wrong_flag)}"
    )
    if metric and metric.startswith("neg_"):
        text += f", or score the loss itself with {option('scoring', metric.removeprefix('neg_'))}"
    return ValueError(f"{text}.")


def no_constant_score() -> ValueError:
    """Return the error for a constant floor that the value function cannot give."""
    cause = for_reader(
        "this value function offers no constant_score. A ModelValue has none if its scorer cannot "
        "score such a model.",
        "that is not known here. Only lazyrecip train knows it, and only if the scorer can score "
        "such a model.",
    )
    return ValueError(
        f"{option('floor', 'constant')} needs the score of a model without features, and {cause} "
        "Give the floor as a number."
    )


def floor_outside_range(floor: Number, scale: Scale) -> ValueError:
    """Return the error for a floor outside the range of the score."""
    low, high = map(format_number, scale.value_range or ())
    return ValueError(
        f"The floor {format_number(floor)} is outside the range of the {scale.name}, which is "
        f"{low} to {high}. Give a floor in the same units as the scores, or "
        f"{option('floor', 'none')}."
    )


def floor_breaks_submodularity() -> ValueError:
    """Return the error for a floor in a game that is assumed to be submodular."""
    return ValueError(
        f"A floor does not go with {option('assume', 'submodular')}: a player adds nothing to a "
        "coalition that stays on the floor, and may add more to a larger one. Use "
        f"{option('assume', 'monotone')}, which a floor keeps true, or {option('floor', 'none')}."
    )


def values_fell(
    members: Roster, worst: Decrease, utilities: Values, valued: int, scale: Scale
) -> NonMonotoneWarning:
    """Return the warning that values fell, and were lifted."""
    pair = [(mask, scale.flip_if_loss(utilities[mask])) for mask in (worst.subset, worst.coalition)]
    numbers = [value for _, value in pair]
    formatter = dict(zip(numbers, table_numbers_apart(numbers), strict=True)).__getitem__
    change, remedy = (
        ("Losses rise", "lowered") if scale.lower_is_better else ("Values fall", "lifted")
    )
    return NonMonotoneWarning(
        f"{change} when players join: {_decrease(members, pair, scale, formatter)}. "
        f"{worst.count:,} of {pluralize(valued, 'coalition')} "
        f"{'was' if worst.count == 1 else 'were'} {remedy} to the value of the best subset, since "
        "a coalition can leave data out. To use the values as they were measured, choose "
        f"{option('on_decrease', 'keep')}."
    )


def assumption_contradicted(members: Roster, found: Contradiction, rules: Rules) -> AssumptionError:
    """Return the error for values that contradict an assumption or `on_decrease="raise"`."""
    assume, values = rules.assume, _as_given(found, rules.scale)
    if assume is None:
        advice = (
            f"Use {option('on_decrease', 'lift')} to give a coalition the value of its best subset"
        )
    else:
        advice = (
            f"Leave out {option_name('assume')} for exact rewards on any game, with a budget if "
            "that costs too much"
        )
        if found.kind != "decrease":
            advice += f", or try {option('assume', 'monotone')}"
    if (0, rules.empty_value) in values:
        advice += f". {{}} is worth {option_name('empty_value')}, which may be what is wrong"
    return AssumptionError(
        f"The game is not {assume or 'monotone'}: "
        f"{describe_contradiction(members, found, rules.scale)}. {advice}. No valuation is lost.",
        {members.coalition(mask): value for mask, value in values},
    )


def describe_contradiction(
    members: Roster, found: Contradiction, scale: Scale, formatter: NumberFormatter = format_number
) -> str:
    """Describe in words the values that contradict an assumption."""
    values = _as_given(found, scale)
    if found.kind == "decrease":
        return _decrease(members, values, scale, formatter)
    if found.kind == "growing gain":
        (small, a), (joined, b), (large, c), (_, d) = values
        player = _named(members, joined ^ small)[1:-1]
        adds, to = ("takes", "off") if scale.lower_is_better else ("adds", "to")
        first, later = zero_rounding_errors([scale.gain(b, a), scale.gain(d, c)], [a, b, c, d])
        return (
            f"{player} {adds} {formatter(first)} {to} {_named(members, small)} "
            f"({formatter(a)} → {formatter(b)}), but {formatter(later)} {to} the larger "
            f"{_named(members, large)} ({formatter(c)} → {formatter(d)})"
        )
    listed = ", ".join(f"{_named(members, mask)} = {formatter(value)}" for mask, value in values)
    return f"no such game has all of the values {listed}"


def _as_given(found: Contradiction, scale: Scale) -> list[tuple[int, Number]]:
    return [(mask, scale.flip_if_loss(utility)) for mask, utility in found.values]


def _decrease(
    members: Roster,
    pair: list[tuple[int, Number]],
    scale: Scale,
    formatter: NumberFormatter = format_number,
) -> str:
    (subset, better), (coalition, worse) = pair
    has, less = ("has a loss of", "more") if scale.lower_is_better else ("is worth", "less")
    return (
        f"{_named(members, coalition)} {has} {formatter(worse)}, {less} than its subset "
        f"{_named(members, subset)} with {formatter(better)}"
    )


def _named(members: Roster, mask: int) -> str:
    return format_coalition(members.coalition(mask))
