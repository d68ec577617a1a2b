"""Checks an estimate, which cannot be proved, against a fresh one from the same scores.

Two honest estimates differ, the more so between versions and processors. The allowances were sized
on other games than those that docs/reference/benchmarks.md reports.
"""

import math
from dataclasses import replace
from statistics import median
from typing import Any

from lazyrecip._game.numbers import Number, Range, as_number, clamp, rounding_tolerance
from lazyrecip._game.players import Label
from lazyrecip._report.errors import UnverifiedPage, WrongPage
from lazyrecip._report.report_inputs import ReportInputs
from lazyrecip._solver import estimate_in_passes
from lazyrecip._solver.results import Rewards
from lazyrecip._support.text import number_column

PASSES = 1, 3, 6
"""The numbers of passes with which fresh estimates are made, until one agrees. Which pass first
finds a cheap order depends on the processor.
"""

_MARGIN = 0.5  # of a range's width, on each side of the fresh range
_WIDEST = 2  # times the fresh range: a still wider range on the page earns no more margin
_NARROWEST = 1 / 8  # times the fresh range, or the typical one: a single wide one proves little


def claimed_estimate(results: dict[str, Any], fresh: Rewards, inputs: ReportInputs) -> Rewards:
    """Return the estimate that a record claims. All that the scores settle comes from `fresh`."""
    rewards, bounds = {}, {}
    for player, owner in zip(inputs.players, results["owners"], strict=True):
        reward, low, high = map(as_number, [owner["reward"], *owner["bounds"]])
        if not low <= reward <= high:
            raise WrongPage(f"The reward of {player!r} lies outside its own range.")
        rewards[player], bounds[player] = reward, (low, high)
    best_subset = fresh.coalition.difference(results["left_out"])
    if inputs.floored().get(inputs.game.members.mask(best_subset)) != fresh.value:
        best_subset = fresh.best_subset  # so that the comparison of the results names the fault
    return replace(
        fresh,
        _rewards=rewards,
        _bounds=bounds,
        status="estimate",
        best_subset=best_subset,
        advised_budget=results["advised_budget"],
    )


def check_guarantees(results: dict[str, Any], inputs: ReportInputs) -> None:
    """Raise `WrongPage` if an estimate breaks a guarantee that every estimate is made to keep."""
    for check in results["checks"]:
        if check["witness"] and (check["name"] == "R2" or inputs.game.rules.is_monotone):
            name, witness = check["name"], check["witness"]
            raise WrongPage(f"No estimate breaks the guarantee {name}, but here {witness}.")


def confirming_estimate(claimed: Rewards, quick: Rewards, inputs: ReportInputs) -> Rewards:
    """Return a fresh estimate that agrees with the claimed one, or raise `UnverifiedPage`.

    The `quick` estimate nearly always agrees. It sometimes misses a cheap order, however, so slower
    ones are tried before a report is refused.
    """
    for passes in PASSES:
        fresh = quick if passes == 1 else estimate_in_passes(inputs.solver, passes)
        if not (found := disagreement(claimed, fresh)):
            return fresh
    assert found
    what, player = found
    its, ours = (
        "{} ({} to {})".format(*number_column([*map(float, [each[player], *each.bounds[player]])]))
        for each in (claimed, fresh)
    )
    raise UnverifiedPage(
        f"its scores do not bear out the {what} of {player!r}. It has {its}, and a fresh estimate "
        f"gives {ours}. Either it was forged, or its estimate is unusually poor. Do not rely on "
        "it, and ask its sender for one with a larger budget."
    )


def disagreement(claimed: Rewards, fresh: Rewards) -> tuple[str, Label] | None:
    """Return the first "reward" or "range" that is too far from the fresh one, and whose it is."""
    alone, fresh_bounds = fresh.alone, fresh.bounds
    rounding = rounding_tolerance([float(fresh.value), *alone.values()])
    typical_width = _median_width(fresh)
    # Anyone can copy the fresh rewards, so agreeing with them excuses only some narrow ranges.
    most_are_narrow = _median_width(claimed) < _NARROWEST * typical_width
    for player, ends in claimed.bounds.items():
        fresh_ends = fresh_bounds[player]
        width, fresh_width = ends[1] - ends[0], fresh_ends[1] - fresh_ends[0]
        margin = _MARGIN * clamp(width, fresh_width, _WIDEST * fresh_width) + rounding
        if fresh.status == "estimate" and not _within(claimed[player], fresh_ends, margin):
            return "reward", player
        if fresh.certified:
            is_wide_enough = all(_within(end, ends, rounding) for end in fresh_ends)
        else:
            allows_any_gain = fresh_width + rounding >= math.fabs(fresh.value - alone[player])
            is_wide_enough = (
                width >= _NARROWEST * min(fresh_width, typical_width)
                or (_within(fresh[player], ends, rounding) and not most_are_narrow)
                or allows_any_gain  # such a range is no yardstick
            )
        if not is_wide_enough:
            return "range", player
    return None


def _median_width(rewards: Rewards) -> float:
    return median(float(high - low) for low, high in rewards.bounds.values())


def _within(number: Number, ends: Range, margin: Number) -> bool:
    return ends[0] - margin <= number <= ends[1] + margin
