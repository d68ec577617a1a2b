"""Computes every number that a report shows, as plain data. Writing and verifying both use it.

A field must keep its meaning for good, because reports that were sent are compared with it. New
fields may be added.
"""

import warnings
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from lazyrecip._fairness.explanation import Explanation, explain
from lazyrecip._fairness.payouts import MAX_AUDITED_MEMBERS
from lazyrecip._game.numbers import Number, zero_rounding_errors
from lazyrecip._game.players import Label
from lazyrecip._report.checks import checks_of_rewards, full_audit
from lazyrecip._report.earlier_payout import as_results, changes_since
from lazyrecip._report.number_format import number_format
from lazyrecip._report.other_mechanisms import pay_by_other_mechanisms, shares_of_improvement
from lazyrecip._report.report_inputs import ReportInputs
from lazyrecip._report.smaller_coalitions import SmallerCoalitions
from lazyrecip._solver.display import columns_of, may_gain_nothing, scale_of
from lazyrecip._solver.results import Rewards
from lazyrecip._support.errors import MissingValuesError, NonMonotoneWarning, TooLargeError


def results_of(inputs: ReportInputs, rewards: Rewards) -> dict[str, Any]:
    """Compute the record's `results`. A result that would need a missing score is None."""
    players, is_whole = inputs.players, inputs.coalitions is None
    is_audited = is_whole and len(players) <= MAX_AUDITED_MEMBERS
    with warnings.catch_warnings(action="ignore", category=NonMonotoneWarning):  # the page says so
        game = inputs.game.solved() if is_whole else None
    explanation = _explanation(inputs, rewards)
    smaller = SmallerCoalitions(game) if game else None
    noise = rewards.noise if isinstance(inputs.resamples, dict) else None
    is_estimate, scale = rewards.status == "estimate", scale_of(rewards)
    alone, bounds, unsure = rewards.alone, rewards.bounds, may_gain_nothing(rewards)
    gains = dict(zip(rewards, columns_of(rewards)["gain"], strict=True))
    best = max(rewards.values(), key=scale.flip_if_loss)
    behind = zero_rounding_errors((scale.gain(best, reward) for reward in rewards.values()), [best])
    shortfalls = dict(zip(rewards, behind, strict=True))

    def owner(position: int, player: Label) -> dict[str, Any]:
        return {
            "name": player,
            "alone": alone[player],
            "reward": rewards[player],
            "gain": gains[player],
            "shortfall": shortfalls[player],
            "bounds": list(bounds[player]) if is_estimate else None,
            "may_gain_nothing": player in unsure,
            "range": noise and list(noise.rewards[player]),
            "range_of_gain": noise and list(noise.gains[player]),
            "is_unclear": bool(noise and player in noise.unclear),
            "partners": explanation and _partners(explanation, player),
            "favourite": smaller and smaller.favourite_of(position),
        }

    results = {
        "status": rewards.status,
        "advised_budget": rewards.advised_budget,
        "value": rewards.value,
        "widest_range": max(high - low for low, high in bounds.values()) if is_estimate else None,
        "left_out": [player for player in players if player not in rewards.best_subset],
        "floor": rewards.floor,
        "raised": [player for player in players if player in rewards.raised],
        "decreases": game and (game.decrease.count if game.decrease else 0),
        "optimism": noise and noise.optimism,
        "owners": [owner(*each) for each in enumerate(players)],
        "breakaway": smaller and list(inputs.game.members.coalition(smaller.breakaway)),
        "comparison": _comparison(inputs, rewards) if is_whole else None,
        "is_audited": is_audited,
    }
    if inputs.earlier:
        results["changes"] = as_results(changes_since(inputs, rewards))
    formatter = number_format(results, inputs.scores)
    if is_audited:
        return results | {"checks": full_audit(inputs, formatter)}
    checks = checks_of_rewards(inputs, rewards, explanation, smaller, formatter)
    return results | {"checks": list(checks)}


def _explanation(inputs: ReportInputs, rewards: Rewards) -> Explanation | None:
    if rewards.status == "exact":
        with suppress(MissingValuesError, TooLargeError):
            return explain(inputs.solver)
    return None


def _partners(explanation: Explanation, player: Label) -> list[dict[str, Any]]:
    return [
        {"name": other, "gain": gain, "without": explanation.without[other][player]}
        for other, gain in explanation.gains[player].items()
    ]


def _comparison(inputs: ReportInputs, rewards: Rewards) -> dict[str, Any]:
    payouts, undefined, rho = pay_by_other_mechanisms(inputs.solver, None)
    improvement, shares = shares_of_improvement(payouts, rewards, inputs.game.rules)

    def as_lists(by_rule: Mapping[str, Mapping[Label, Number]]) -> dict[str, list[float]]:
        return {rule: [float(paid[p]) for p in inputs.players] for rule, paid in by_rule.items()}

    return {
        "payouts": as_lists(payouts),
        "undefined": list(undefined),
        "rho": rho,
        "improvement": improvement,
        "shares": as_lists(shares),
    }
