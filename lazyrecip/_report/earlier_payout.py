"""Stores an earlier payout in a report's record, and computes the changes since that payout."""

from dataclasses import replace
from typing import Any

from lazyrecip._changes.comparison import compare_payouts
from lazyrecip._changes.payout import Payout
from lazyrecip._changes.results import COLUMNS, Changes
from lazyrecip._game.players import label_order
from lazyrecip._report.estimate_check import claimed_estimate, confirming_estimate
from lazyrecip._report.redaction import redacted
from lazyrecip._report.report_inputs import ReportInputs
from lazyrecip._solver.provenance import Provenance
from lazyrecip._solver.results import Rewards


def as_earlier(inputs: ReportInputs, results: dict[str, Any], seal: str) -> dict[str, Any]:
    """Return what a later report keeps of a verified one. It has no command, note or path."""
    kept = replace(inputs, provenance=comparable(inputs.provenance), notes=[], earlier=None)
    estimate = None
    if results["status"] == "estimate":
        estimate = {name: results[name] for name in ("left_out", "advised_budget")}
        estimate["owners"] = [{n: o[n] for n in ("reward", "bounds")} for o in results["owners"]]
    return kept.as_data() | {"estimate": estimate, "seal": seal}


def comparable(provenance: Provenance) -> Provenance:
    """Return provenance in its redacted form, whether or not a report has shown all of it."""
    return redacted(provenance | {"command": None}, [])[0]


def payout_of(inputs: ReportInputs, rewards: Rewards) -> Payout:
    """Return a report's payout as one side of a comparison."""
    return Payout(inputs.solver, rewards, comparable(inputs.provenance), inputs.resampled)


def changes_since(inputs: ReportInputs, rewards: Rewards) -> Changes:
    """Compare a report's payout with the earlier one that it carries.

    No part is estimated anew, as another version would then verify the page differently.
    """
    earlier, paid, _ = _earlier_payout(inputs)
    before, after = payout_of(earlier, paid), payout_of(inputs, rewards)
    return compare_payouts(before, after, may_estimate=False)


def check_earlier_estimate(inputs: ReportInputs) -> None:
    """Raise `UnverifiedPage` if the earlier payout is an estimate that its scores do not give."""
    earlier, paid, fresh = _earlier_payout(inputs)
    if paid.status == "estimate":
        confirming_estimate(paid, fresh, earlier)


def as_results(changes: Changes) -> dict[str, Any]:
    """Return the changes as a record holds them: without any wording."""
    owners = [
        {"name": player, **{name: getattr(changes[player], name) for name in COLUMNS}}
        | {"unclear": list(changes[player].unclear)}
        for player in sorted(changes, key=label_order)
    ]
    new_rows = changes.new_rows
    return {
        "owners": owners,
        "estimated": list(changes.estimated),
        "changed": list(changes.changed),
        "new_rows": None if new_rows is None else sorted(new_rows, key=label_order),
    }


def _earlier_payout(inputs: ReportInputs) -> tuple[ReportInputs, Rewards, Rewards]:
    """Return the earlier payout's inputs, the rewards that were paid, and freshly computed ones."""
    assert inputs.earlier
    earlier, claimed = ReportInputs.in_record(inputs.earlier), inputs.earlier["estimate"]
    paid = fresh = earlier.rewards()
    if earlier.coalitions is not None and (claimed or fresh.status == "estimate"):
        paid = claimed_estimate(claimed, fresh, earlier)
    return earlier, paid, fresh
