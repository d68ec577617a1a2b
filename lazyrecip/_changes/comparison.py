"""Splits the change in each reward into the parts due to leavers, to data and to joiners.

An owner who stayed has a reward in four stages: the old payout, the old game among those who
stayed, the new game among them, and the new payout. Each part is the step from one to the next.
"""

from collections.abc import Collection, Mapping
from typing import NamedTuple, TypeVar

import numpy as np

from lazyrecip._changes.causes import Causes, causes_of
from lazyrecip._changes.payout import Payout
from lazyrecip._changes.results import Change, Changes
from lazyrecip._dependencies.model_setup import TEST_ROWS
from lazyrecip._game.numbers import Number, Range, rounding_tolerance, zero_rounding_errors
from lazyrecip._game.players import Label
from lazyrecip._game.resampled import BootstrapDistribution
from lazyrecip._solver import subgame_of
from lazyrecip._solver.display import scale_of
from lazyrecip._solver.results import Rewards
from lazyrecip._solver.subgame import Subgame
from lazyrecip._support.option_names import option
from lazyrecip._support.text import first_few, printable

Item = TypeVar("Item")

_STEPS = {"total": (0, 3), "leavers": (0, 1), "data": (1, 2), "joiners": (2, 3)}
"""The positions of the two stages between which each part is measured."""


class _Stage:
    """The rewards of one coalition in one game, by the owners' names."""

    def __init__(self, payout: Payout, rewards: Rewards) -> None:
        self.is_estimate = rewards.status == "estimate"
        self.rewards, self.bounds = _by_name(rewards), _by_name(rewards.bounds)
        self.distributions = payout.distributions_among(self.rewards)
        self.scale = scale_of(rewards)


class _Step(NamedTuple):
    """The change in one owner's reward between two stages."""

    change: Number
    range: Range | None
    is_unclear: bool


def compare_payouts(before: Payout, after: Payout, may_estimate: bool = True) -> Changes:
    """Return how each owner's reward has changed, from the values that are known.

    Unless it `may_estimate`, a part is left out where that would take a further estimate.
    """
    stayed = who_stayed(subgame_of(before.solver, None), subgame_of(after.solver, None))
    causes = causes_of(before, after, stayed)
    stages = _stages(before, after, stayed, causes, may_estimate)
    payouts = {"before": before, "after": after}
    estimated = [name for name, each in payouts.items() if each.rewards.status == "estimate"]
    steps: dict[str, dict[str, _Step]] = {name: {} for name in stayed}
    for part, (first, last) in _STEPS.items():
        if (start := stages[first]) and (end := stages[last]):
            is_paired = TEST_ROWS not in causes.changed or part in ("leavers", "joiners")
            for name in stayed:
                steps[name][part] = _step(start, end, name, is_paired)
            estimated += [part] * (start is not end and (start.is_estimate or end.is_estimate))
    old, new = _by_name(before.rewards), _by_name(after.rewards)
    labels = after.members | {n: label for n, label in before.members.items() if n not in new}
    return Changes(
        {p: _change(old.get(n), new.get(n), steps.get(n, {})) for n, p in labels.items()},
        estimated=tuple(estimated),
        changed=tuple(causes.changed),
        new_rows=None if causes.new_rows is None else tuple(causes.new_rows),
        metric=after.rewards.metric or before.rewards.metric,
        lower_is_better=after.rewards.lower_is_better,
        assumed=before.rewards.assumed or after.rewards.assumed,
    )


def who_stayed(before: Subgame, after: Subgame) -> list[str]:
    """Return the names of the owners in both games, or raise if those cannot be compared."""
    old, new = before.rules.scale, after.rules.scale
    are_named = old.metric is not None and new.metric is not None
    if old.lower_is_better != new.lower_is_better or (are_named and old.metric != new.metric):
        raise ValueError(
            f"The payouts have no metric in common: the first is in {printable(old.label)}, and "
            f"the second in {printable(new.label)}. Run one of them again with the other's scorer, "
            f"or with the same {option('metric')} if only the name differs."
        )
    earlier = set(map(str, before.members.as_given))
    if not (stayed := [name for name in map(str, after.members.as_given) if name in earlier]):
        first, second = (first_few(map(repr, game.members.as_given)) for game in (before, after))
        raise ValueError(
            f"The payouts have no owner in common: the first has {first}, and the second "
            f"{second}. Owners are matched by name, so each must keep its name."
        )
    return stayed


def _stages(
    before: Payout, after: Payout, stayed: list[str], causes: Causes, may_estimate: bool
) -> list[_Stage | None]:
    def among_those_who_stayed(payout: Payout, whole: _Stage) -> _Stage | None:
        if len(stayed) == len(payout.rewards):
            return whole
        rewards = payout.rewards_among(stayed, may_estimate)
        return None if rewards is None else _Stage(payout, rewards)

    first, last = _Stage(before, before.rewards), _Stage(after, after.rewards)
    old, new = among_those_who_stayed(before, first), among_those_who_stayed(after, last)
    known = [stage for stage in (old, new) if stage]
    is_settled = (old, new) == (first, last) or [s.is_estimate for s in known] == [False, False]
    if known and not is_settled and _is_one_game(before, after, stayed, causes):
        # Two estimates of one game would differ, and that would pass for a change of data.
        old = new = min(known, key=lambda stage: (stage not in (first, last), stage.is_estimate))
    return [first, old, new, last]


def _is_one_game(before: Payout, after: Payout, stayed: Collection[str], causes: Causes) -> bool:
    """Tell whether nothing has changed among those who stayed, by record and by every score."""
    if causes.changed or causes.new_rows != []:
        return False
    old, new = before.scores_among(stayed), after.scores_among(stayed)
    return all(old[coalition] == new[coalition] for coalition in old.keys() & new.keys())


def _step(start: _Stage, end: _Stage, name: str, is_paired: bool) -> _Step:
    terms = [*start.bounds[name], *end.bounds[name]]
    (change,) = zero_rounding_errors([end.rewards[name] - start.rewards[name]], terms)
    if start is end:
        return _Step(change, None, False)
    if is_estimate := start.is_estimate or end.is_estimate:
        ends = terms[2] - terms[1], terms[3] - terms[0]
    elif name in start.distributions and name in end.distributions:
        old, new = _side_by_side(start.distributions[name], end.distributions[name], is_paired)
        ends = end.scale.flip_range_if_loss(new.change_range(end.scale.flip_if_loss(change), old))
    else:
        return _Step(change, None, False)
    (low, high), rounding = zero_rounding_errors(ends, terms), rounding_tolerance(terms)
    may_be_zero = low < high and low <= rounding and high >= -rounding
    return _Step(change, (low, high), may_be_zero and (is_estimate or change != 0))


def _change(before: Number | None, after: Number | None, steps: dict[str, _Step]) -> Change:
    return Change(
        before,
        after,
        **{part: step.change for part, step in steps.items()},
        ranges={part: step.range for part, step in steps.items() if step.range},
        unclear=tuple(part for part, step in steps.items() if step.is_unclear),
    )


def _by_name(by_player: Mapping[Label, Item]) -> dict[str, Item]:
    return {str(player): item for player, item in by_player.items()}


def _side_by_side(
    old: BootstrapDistribution, new: BootstrapDistribution, is_paired: bool
) -> tuple[BootstrapDistribution, BootstrapDistribution]:
    """Align two bootstrap distributions, so that they can be subtracted resample by resample.

    Resamples of the same test rows are paired. Those of different rows are shifted by one, as they
    are independent and must not look correlated.
    """
    count = min(len(old.resamples), len(new.resamples))
    earlier = np.roll(old.resamples[:count], 0 if is_paired else 1)
    return old._replace(resamples=earlier), new._replace(resamples=new.resamples[:count])
