"""Finds out from two payouts' provenance what has changed besides who the members are."""

from collections.abc import Collection
from typing import NamedTuple

from lazyrecip._changes.payout import Payout
from lazyrecip._dependencies.model_setup import differences
from lazyrecip._game.numbers import rounding_tolerance
from lazyrecip._game.players import Label


class Causes(NamedTuple):
    """What has changed between two payouts, apart from who the members are."""

    changed: list[str]
    """The settings that have changed for all coalitions, such as "model" or "test rows"."""
    new_rows: list[Label] | None
    """The owners who stayed and whose data has changed. It is None if the provenance does not say.
    """


def causes_of(before: Payout, after: Payout, stayed: Collection[str]) -> Causes:
    """Return what the `data` part of each change is due to."""
    old, new = before.provenance["function"], after.provenance["function"]
    same_rows = None
    if old.get("setup") and new.get("setup"):
        changed, same_rows = differences(old["setup"], new["setup"])
    else:
        changed = ["value function"] * (old["model"] != new["model"])
        inputs = [sorted(payout.provenance["inputs"].values()) for payout in (before, after)]
        if old["identity"] and old["identity"] == new["identity"] and inputs[0] == inputs[1]:
            keys = old["player_keys"], new["player_keys"]
            same_rows = {name: keys[0].get(name) == keys[1].get(name) for name in stayed}
    changed += _changed_rules(before, after)
    if same_rows is None:
        return Causes(changed, None)
    members = after.members
    return Causes(changed, [members[name] for name in stayed if not same_rows.get(name)])


def _changed_rules(before: Payout, after: Payout) -> list[str]:
    old, new = before.rewards.floor, after.rewards.floor
    has_other_floor = old != new
    if old is not None and new is not None:
        has_other_floor = max(new - old, old - new) > rounding_tolerance([after.rewards.value, new])
    keeps = {payout.provenance["options"]["on_decrease"] == "keep" for payout in (before, after)}
    return ["floor"] * has_other_floor + ["rule for values that fall"] * (len(keeps) > 1)
