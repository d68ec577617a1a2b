"""The audit, or what can be checked on the rewards alone where that is out of reach."""

from bisect import bisect_left
from collections.abc import Iterator
from itertools import accumulate, combinations
from operator import or_

from lazyrecip._fairness.audit import findings_on
from lazyrecip._fairness.explanation import Explanation
from lazyrecip._fairness.findings import Finding, Witness
from lazyrecip._fairness.payouts import Payouts
from lazyrecip._game.numbers import Number, rounding_noise
from lazyrecip._game.players import Label
from lazyrecip._report.evidence import Evidence
from lazyrecip._report.preferences import Preferences
from lazyrecip._solver.results import Rewards
from lazyrecip._support.text import braces, printable, table_number


def whole_audit(evidence: Evidence) -> list[Finding]:
    return list(findings_on(Payouts(evidence.solver, None, None, None, table_number)).values())


def checks_of_rewards(
    evidence: Evidence,
    rewards: Rewards,
    explanation: Explanation | None,
    preferences: Preferences | None,
) -> Iterator[Finding]:
    game, alone = evidence.game, rewards.alone
    gain, rounding = game.rules.scale.gain, rounding_noise(evidence.scores)

    def finding(name: str, cases: int, failures: list[str]) -> Finding:
        witness = Witness(rewards.coalition, (), failures[0]) if failures else None
        return Finding(name, name, cases, witness)

    def gets(player: Label) -> str:
        return f"{printable(player)} gets {table_number(rewards[player])}"

    above = [gets(p) for p in rewards if gain(rewards[p], rewards.value) > rounding]
    yield finding("R2", len(rewards), above)
    below = [
        f"{gets(p)}, but has {table_number(alone[p])} alone"
        for p in rewards
        if gain(rewards[p], alone[p]) < -rounding
    ]
    yield finding("R4", len(rewards), below)
    if explanation:
        pairs, without = list(combinations(rewards, 2)), explanation.without
        unequal = [
            f"{braces([i, j])} do not"
            for i, j in pairs
            if not -rounding <= rewards[i] - without[j][i] - rewards[j] + without[i][j] <= rounding
        ]
        yield finding("F5", len(pairs), unequal)
    if preferences or game.rules.is_monotone:
        leavers = (
            [preferences.breakaway] if preferences else _underpaid(evidence, rewards, rounding)
        )
        failures = [f"{braces(game.members.coalition(m))} would" for m in leavers if m]
        yield finding("stability", len(evidence.scores) - 1, failures)


def _underpaid(evidence: Evidence, rewards: Rewards, rounding: Number) -> list[int]:
    """The scored groups in which no member is paid the group's score. Only they could leave."""
    game = evidence.game
    merits = sorted(
        (game.rules.scale.turned(rewards[p]), bit) for p, bit in game.members.bits.items()
    )
    ascending = [merit for merit, _ in merits]
    paid_less = [0, *accumulate((bit for _, bit in merits), or_)]
    with game.query(exact=False):
        known = game.known()
    return [
        group
        for group, merit in known.items()
        if not group & ~paid_less[bisect_left(ascending, merit - rounding)]
    ]
