"""Formats rewards as a table, and writes the sentences below it."""

from collections.abc import Sequence

from lazyrecip._game.numbers import Number, zero_rounding_errors
from lazyrecip._game.players import Label
from lazyrecip._game.scale import Scale
from lazyrecip._solver.planner_choice import MAX_EXACT_MEMBERS
from lazyrecip._solver.reward_fields import RewardFields
from lazyrecip._support.text import (
    Rows,
    format_coalition,
    number_column,
    pluralize,
    printable,
    table_number,
)

_UNCLEAR = "?"
_STOPS = {
    "precision": "Stopped at the precision: {}.",
    "budget": "Stopped at the budget: {}. A larger budget goes on from here.",
    "method": "Stopped with nothing more to value: {}. A larger budget would not help.",
}


def scale_of(rewards: RewardFields) -> Scale:
    """Return the kind of score that some rewards are in."""
    return Scale(rewards.lower_is_better, rewards.metric)


def columns_of(rewards: RewardFields) -> dict[str, list[Number]]:
    """Return the main columns of every tabular form, in the order of the players."""
    alone, bounds, scale = rewards.alone, rewards.bounds, scale_of(rewards)
    gains = (scale.gain(reward, alone[player]) for player, reward in rewards.items())
    columns = {
        "alone": [alone[player] for player in rewards],
        "reward": list(rewards.values()),
        "gain": zero_rounding_errors(gains, [*rewards.values(), *alone.values()]),
    }
    if rewards.status == "estimate":
        columns["low"] = [bounds[player][0] for player in rewards]
        columns["high"] = [bounds[player][1] for player in rewards]
    return columns


def may_gain_nothing(rewards: RewardFields) -> list[Label]:
    """Return the players whose estimated range includes what they have alone."""
    alone = rewards.alone
    return [
        p for p, (low, high) in rewards.bounds.items() if low <= alone[p] <= high and low < high
    ]


def noise_columns(rewards: RewardFields) -> dict[str, list[Number]]:
    """Return the columns with the ranges for noise, or none if the result has no noise."""
    if (noise := rewards.noise) is None:
        return {}
    return {
        "noise_low": [noise.rewards[player][0] for player in rewards],
        "noise_high": [noise.rewards[player][1] for player in rewards],
        "gain_low": [noise.gains[player][0] for player in rewards],
        "gain_high": [noise.gains[player][1] for player in rewards],
        "gain_unclear": [player in noise.unclear for player in rewards],
    }


def floor_columns(rewards: RewardFields) -> dict[str, list[Number]]:
    """Return the columns with the floor and who was raised to it, or none without a floor."""
    if rewards.floor is None:
        return {}
    raised: list[Number] = [player in rewards.raised for player in rewards]
    return {"floor": [rewards.floor] * len(rewards), "raised": raised}


def rows_of(rewards: RewardFields) -> Rows:
    """Return the header and the rows of the printed table, as text."""
    columns = {name: number_column(values) for name, values in columns_of(rewards).items()}
    if rewards.status == "estimate":
        for name in ("reward", "gain"):
            cells = number_column([float(cell) for cell in columns_of(rewards)[name]])
            columns[name] = [f"~{cell}" for cell in cells]
    if noise := rewards.noise:
        columns["range of reward"] = _range_column([noise.rewards[player] for player in rewards])
        columns["range of gain"] = _range_column([noise.gains[player] for player in rewards])
    if unclear := _unclear(rewards):
        columns[""] = [_UNCLEAR if player in unclear else "" for player in rewards]
    names = [str(p) if p in rewards.coalition else f"{p} (outside)" for p in rewards]
    return [["player", *columns], *zip(names, *columns.values(), strict=True)]


def _unclear(rewards: RewardFields) -> set[Label]:
    return set(rewards.noise.unclear if rewards.noise else may_gain_nothing(rewards))


def _range_column(ranges: list[tuple[float, float]]) -> list[str]:
    ends = number_column([end for pair in ranges for end in pair])
    width = max(map(len, ends[1::2]))
    return [f"{low} to {high:>{width}}" for low, high in zip(ends[::2], ends[1::2], strict=True)]


def notes_on(rewards: RewardFields) -> list[str]:
    """Return the sentences below the table: the value, how exact it is, and what it cost."""
    name = printable(scale_of(rewards).name)
    worth = table_number(rewards.value)
    if rewards.lower_is_better:
        value = f"The coalition's {name} is {worth}"
    else:
        value = f"The coalition is worth {worth}" + (f" in {name}" if rewards.metric else "")
    if rewards.status == "estimate" and not rewards.certified:
        value += " as far as is known"
    if rewards.best_subset != rewards.coalition:
        value += f", reached by {format_coalition(rewards.best_subset)}"
    premise = f" if the game is {rewards.assumed}" if rewards.assumed else ""
    if rewards.status == "exact":
        basis = f"Exact{premise}"
    else:
        basis = f"ESTIMATE; low and high are {'proved' if rewards.certified else 'not proved'}"
        basis += premise
    cost = f"{pluralize(rewards.calls, 'new valuation')}, {rewards.reused:,} reused"
    if rewards.lower_is_better:
        value += f". Lower is better, so a gain is a fall in {name}"
    notes = [f"{value}.", *notes_on_floor(rewards), f"{basis}: {cost}.", *_why_it_stopped(rewards)]
    if rewards.advised_budget:
        what = "The budget" if rewards.stopped_by == "budget" else "The number of values"
        notes.append(
            f"{what} is far below the {rewards.advised_budget:,} advised for "
            f"{len(rewards.coalition):,} members, so these rewards are too rough to pay by."
        )
    return notes + notes_on_gains(rewards) + ([rewards.noise_note] if rewards.noise_note else [])


def notes_on_floor(rewards: RewardFields) -> list[str]:
    """Return the sentence on the floor, or none without a floor."""
    if rewards.floor is None:
        return []
    return [floor_in_words(rewards.floor, rewards.raised, rewards.value)]


def floor_in_words(floor: Number, raised: Sequence[Label], value: Number) -> str:
    """Return the sentence on the floor, which is rounded like the coalition's `value`."""
    (rounded,) = zero_rounding_errors([floor], [value])
    start = f"No coalition counts as worse than the floor of {table_number(rounded)}"
    if not raised:
        return f"{start}. No player alone is worse."
    names = ", ".join(map(printable, raised))
    return f"{start}. Raised to it from a worse score alone: {names}."


def notes_on_gains(rewards: RewardFields) -> list[str]:
    """Return the sentences on gains that are zero or cannot be told from zero."""
    notes = []
    if len(rewards.coalition) > 1 and max(columns_of(rewards)["gain"]) <= 0:
        start = "By this estimate, pooling" if rewards.status == "estimate" else "Pooling"
        notes.append(f"{start} helped nobody: no member does better than alone.")
    if _unclear(rewards):
        notes.append(f"{_UNCLEAR} marks a gain that cannot be told from zero.")
    return notes


def _why_it_stopped(rewards: RewardFields) -> list[str]:
    if rewards.stopped_by == "time":
        return ["Stopped at the time limit. Another run goes on from the values that are kept."]
    if rewards.precision is None or rewards.stopped_by is None:
        return []
    widest = float(max(high - low for low, high in rewards.bounds.values()))
    width = table_number(widest, beside=rewards.value)
    reached = f"the widest range is {width}, and {float(rewards.precision):g} was asked for"
    sentence, members = _STOPS[rewards.stopped_by].format(reached), len(rewards.coalition)
    if rewards.stopped_by == "method" and members <= MAX_EXACT_MEMBERS:
        cost = pluralize(2**members - 1, "valuation")
        sentence += f" Without a budget and a precision, {cost} give the exact rewards."
    return [sentence]
