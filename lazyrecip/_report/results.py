"""Every number that a page shows, as plain data. Writing and verifying both work it out here."""

import warnings
from contextlib import suppress
from typing import Any

from lazyrecip._fairness.explanation import Explanation, explain
from lazyrecip._fairness.findings import Finding
from lazyrecip._fairness.payouts import MOST_AUDITED_MEMBERS
from lazyrecip._game.players import Label
from lazyrecip._report.checks import checks_of_rewards, whole_audit
from lazyrecip._report.comparison import compare
from lazyrecip._report.evidence import Evidence
from lazyrecip._report.preferences import Preferences
from lazyrecip._solver.advice import advice_if_rough
from lazyrecip._solver.display import columns_of
from lazyrecip._solver.results import Rewards
from lazyrecip._support.errors import MissingValuesError, NonMonotoneWarning, TooLargeError


def results_of(evidence: Evidence, rewards: Rewards) -> dict[str, Any]:
    """What would need a score that the evidence lacks is None."""
    players, is_whole = evidence.players, evidence.coalitions is None
    is_audited = is_whole and len(players) <= MOST_AUDITED_MEMBERS
    with warnings.catch_warnings(action="ignore", category=NonMonotoneWarning):  # the page says so
        game = evidence.game.solved() if is_whole else None
    explanation = _explanation(evidence, rewards)
    preferences = Preferences(game) if game else None
    findings = (
        whole_audit(evidence)
        if is_audited
        else checks_of_rewards(evidence, rewards, explanation, preferences)
    )
    noise = rewards.noise if isinstance(evidence.resamples, dict) else None
    used = len(evidence.scores)
    ran_out = used == evidence.provenance["options"]["budget"] and not rewards.certified
    alone, bounds = rewards.alone, rewards.bounds
    gains = dict(zip(rewards, columns_of(rewards)["gain"], strict=True))

    def owner(position: int, player: Label) -> dict[str, Any]:
        return {
            "name": player,
            "alone": alone[player],
            "reward": rewards[player],
            "gain": gains[player],
            "bounds": list(bounds[player]) if rewards.status == "estimate" else None,
            "range": noise and list(noise.rewards[player]),
            "range_of_gain": noise and list(noise.gains[player]),
            "is_unclear": bool(noise and player in noise.unclear),
            "partners": explanation and _partners(explanation, player),
            "favourite": preferences and preferences.favourite_of(position),
        }

    return {
        "status": rewards.status,
        "advised_budget": advice_if_rough(len(players), used) if ran_out else None,
        "value": rewards.value,
        "left_out": [player for player in players if player not in rewards.best_subset],
        "decreases": game and (game.decrease.count if game.decrease else 0),
        "optimism": noise and noise.optimism,
        "owners": [owner(*each) for each in enumerate(players)],
        "breakaway": preferences and list(evidence.game.members.coalition(preferences.breakaway)),
        "comparison": _comparison(evidence) if is_whole else None,
        "is_audited": is_audited,
        "checks": list(map(_check, findings)),
    }


def _explanation(evidence: Evidence, rewards: Rewards) -> Explanation | None:
    if rewards.status == "exact":
        with suppress(MissingValuesError, TooLargeError):
            return explain(evidence.solver)
    return None


def _partners(explanation: Explanation, player: Label) -> list[dict[str, Any]]:
    return [
        {"name": other, "gain": gain, "without": explanation.without[other][player]}
        for other, gain in explanation.gains[player].items()
    ]


def _comparison(evidence: Evidence) -> dict[str, Any]:
    payouts, undefined, rho = compare(evidence.solver, None)
    columns = {name: [float(paid[p]) for p in evidence.players] for name, paid in payouts.items()}
    return {"payouts": columns, "undefined": list(undefined), "rho": rho}


def _check(finding: Finding) -> dict[str, Any]:
    witness = finding.witness and str(finding.witness)
    return {"name": finding.name, "kind": finding.kind, "cases": finding.cases, "witness": witness}
