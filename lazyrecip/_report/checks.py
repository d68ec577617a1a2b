"""Checks the fairness axioms for a report, in all subsets or else on the rewards alone."""

from bisect import bisect_left
from collections.abc import Iterator
from itertools import accumulate, combinations
from operator import or_
from typing import Any

import numpy as np

from lazyrecip._fairness.audit import fails_for_everyone, findings_on
from lazyrecip._fairness.explanation import Explanation
from lazyrecip._fairness.findings import Finding, Witness, is_failed_guarantee
from lazyrecip._fairness.payouts import Payouts
from lazyrecip._game.bits import split_by_player
from lazyrecip._game.numbers import Number, rounding_tolerance
from lazyrecip._game.players import Label
from lazyrecip._report.report_inputs import ReportInputs
from lazyrecip._report.smaller_coalitions import SmallerCoalitions
from lazyrecip._solver.results import Rewards
from lazyrecip._support.text import NumberFormatter, format_coalition, printable

Check = dict[str, Any]
"""One of the record's `results.checks`."""


def full_audit(inputs: ReportInputs, formatter: NumberFormatter) -> list[Check]:
    """Check every axiom in every subset of the members, and return the findings as plain data."""
    payouts = Payouts(inputs.solver, None, None, None, formatter)
    return [
        _as_data(each, is_failed_guarantee(each) and fails_for_everyone(payouts, each.name))
        for each in findings_on(payouts).values()
    ]


def numbers_audited(inputs: ReportInputs) -> list[float]:
    """Return all that an example of the audit can quote: scores, their gains, and any reward."""
    game = inputs.game.solved()
    scores, potentials = np.array(game.measured_values, float), game.potentials().astype(float)
    steps = [
        np.subtract(*split_by_player(table, player)).ravel()
        for table in (scores, potentials)
        for player in range(len(game.members))
    ]
    numbers: list[float] = np.concatenate([scores, *steps]).tolist()
    return numbers


def checks_of_rewards(
    inputs: ReportInputs,
    rewards: Rewards,
    explanation: Explanation | None,
    smaller: SmallerCoalitions | None,
    formatter: NumberFormatter,
) -> Iterator[Check]:
    """Yield the checks that need only the members' own rewards, in place of a full audit."""
    game, alone = inputs.game, rewards.alone
    gain, rounding = game.rules.scale.gain, rounding_tolerance(inputs.scores)

    def finding(name: str, cases: int, failures: list[str]) -> Check:
        witness = Witness(rewards.coalition, (), failures[0]) if failures else None
        return _as_data(Finding(name, name, cases, witness), bool(failures))

    def gets(player: Label) -> str:
        return f"{printable(player)} gets {formatter(rewards[player])}"

    above = [gets(p) for p in rewards if gain(rewards[p], rewards.value) > rounding]
    yield finding("R2", len(rewards), above)
    below = [
        f"{gets(p)}, but has {formatter(alone[p])} alone"
        for p in rewards
        if gain(rewards[p], alone[p]) < -rounding
    ]
    yield finding("R4", len(rewards), below)
    if explanation:
        pairs, without = list(combinations(rewards, 2)), explanation.without
        unequal = [
            f"{format_coalition([i, j])} do not"
            for i, j in pairs
            if not -rounding <= rewards[i] - without[j][i] - rewards[j] + without[i][j] <= rounding
        ]
        yield finding("F5", len(pairs), unequal)
    if smaller or game.rules.is_monotone:
        leavers = [smaller.breakaway] if smaller else _underpaid(inputs, rewards, rounding)
        failures = [f"{format_coalition(game.members.coalition(m))} would" for m in leavers if m]
        yield finding("stability", len(inputs.scores) - 1, failures)


def _as_data(finding: Finding, fails_here: bool) -> Check:
    return {
        "name": finding.name,
        "kind": finding.kind,
        "cases": finding.cases,
        "witness": finding.witness and str(finding.witness),
        "fails_here": fails_here,
    }


def _underpaid(inputs: ReportInputs, rewards: Rewards, rounding: Number) -> list[int]:
    """Return the scored coalitions in which no member is paid that coalition's score.

    Only such a coalition could gain by leaving.
    """
    flip_if_loss = inputs.game.rules.scale.flip_if_loss
    utilities = sorted(
        (flip_if_loss(rewards[p]), bit) for p, bit in inputs.game.members.bits.items()
    )
    ascending = [utility for utility, _ in utilities]
    paid_less = [0, *accumulate((bit for _, bit in utilities), or_)]
    return [
        group
        for group, score in inputs.by_mask.items()
        if not group & ~paid_less[bisect_left(ascending, flip_if_loss(score) - rounding)]
    ]
