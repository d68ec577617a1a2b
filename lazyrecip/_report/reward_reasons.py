"""Picks the facts behind the three sentences that tell an owner why it gets its reward.

The third rests on balanced reciprocity itself. For the owner t with the best reward and any other
owner i, reward(t) − reward(i) = (t's reward without i) − (i's reward without t).
"""

from typing import Any, NamedTuple

from lazyrecip._game.bits import select
from lazyrecip._game.numbers import Number, rounding_tolerance
from lazyrecip._game.players import Label
from lazyrecip._report.report_inputs import ReportInputs

Owner = dict[str, Any]
"""One of the record's `results.owners`."""


class Joining(NamedTuple):
    """A coalition that was scored both without an owner and with it."""

    group: list[Label]
    before: Number
    after: Number


class Reasons(NamedTuple):
    """The facts that explain one owner's reward."""

    better_alone: int
    """The number of other owners who do better on their own."""
    helped: list[Owner]
    """The partners who gain most from this owner. It is empty if no partner gains."""
    joining: Joining | None
    """The largest improvement that this owner brought, if the gains of partners are unknown."""
    top: Label | None
    """An owner with the best reward, or None if this owner has the best reward."""
    may_be_level: bool
    """Whether its estimated range overlaps that of the top owner."""


def reasons_for(inputs: ReportInputs, owners: list[Owner]) -> dict[Label, Reasons]:
    """Return each owner's reasons. Among equals, the one that comes first in `owners` is named."""
    gain = inputs.game.rules.scale.gain
    rounding = rounding_tolerance([owner[name] for owner in owners for name in ("alone", "reward")])
    top = next(owner for owner in owners if not owner["shortfall"])
    joinings = _best_joinings(inputs, rounding) if top["partners"] is None else {}
    reasons = {}
    for owner in owners:
        helped = [partner for partner in owner["partners"] or () if partner["gain"] > 0]
        most = max((partner["gain"] for partner in helped), default=0)
        reasons[owner["name"]] = Reasons(
            sum(gain(other["alone"], owner["alone"]) > 0 for other in owners),
            [partner for partner in helped if partner["gain"] >= most - rounding],
            joinings.get(owner["name"]),
            top["name"] if owner["shortfall"] else None,
            bool(ends := owner["bounds"])
            and ends[0] <= top["bounds"][1]
            and top["bounds"][0] <= ends[1],
        )
    return reasons


def _best_joinings(inputs: ReportInputs, rounding: Number) -> dict[Label, Joining]:
    scores, gain = inputs.floored(), inputs.game.rules.scale.gain
    joinings = {}
    for player, bit in inputs.game.members.bits.items():
        gains = {
            group: gain(scores[group | bit], before)
            for group, before in scores.items()
            if not group & bit and group | bit in scores
        }
        best = max(sorted(gains, key=int.bit_count), key=gains.__getitem__, default=None)
        if best is not None and gains[best] > rounding:
            members = list(select(inputs.players, best))
            joinings[player] = Joining(members, scores[best], scores[best | bit])
    return joinings
