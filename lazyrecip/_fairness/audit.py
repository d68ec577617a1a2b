"""The two audits: of one game, and of a change between two."""

from lazyrecip._fairness import axioms
from lazyrecip._fairness.findings import Finding, Report, Witness
from lazyrecip._fairness.payouts import Mechanism, Payouts
from lazyrecip._game.lifting import lift_game
from lazyrecip._planners.consistency import Contradiction, check_gains
from lazyrecip._solver import Members, Solver
from lazyrecip._solver.messages import evidence
from lazyrecip._solver.whole_game import WholeGame

_AXIOMS = (
    ("R1", "non-negativity", axioms.non_negativity),
    ("R2", "feasibility", axioms.feasibility),
    ("R3", "weak efficiency", axioms.weak_efficiency),
    ("R4", "individual rationality", axioms.individual_rationality),
    ("R5", "non-participation", axioms.non_participation),
    ("F1", "uselessness", axioms.uselessness),
    ("F2", "symmetry", axioms.symmetry),
    ("F3", "strict desirability", axioms.strict_desirability),
    ("F3-weak", "weak desirability", axioms.weak_desirability),
    ("F5", "balanced reciprocity", axioms.balanced_reciprocity),
)


def audit(
    solver: Solver,
    coalition: Members = None,
    *,
    mechanism: Mechanism | None = None,
    tolerance: float | None = None,
) -> Report:
    """Check the axioms R1 to R5, F1 to F3 and F5 on every subset of a coalition.

    `mechanism(solver, coalition)` returns the members' rewards; the default is the solver's own.
    `tolerance` is absolute: by default 10⁻⁹ of the largest value for floats, else 0.

    >>> from lazyrecip.baselines import rho_shapley
    >>> solver = Solver(sum, [1, 2, 3])
    >>> audit(solver)["F5"].holds, audit(solver, mechanism=rho_shapley)["F5"].holds
    (True, False)
    """
    payouts = Payouts(solver, coalition, mechanism, tolerance)
    findings = [
        axioms.finding(name, title, payouts, check(payouts)) for name, title, check in _AXIOMS
    ]
    findings += [_monotone(payouts.game), _submodular(payouts.game)]
    failed = {finding.name for finding in findings if not finding.holds}
    notes = []
    if "F3" in failed and "F3-weak" not in failed:
        notes.append(
            "F3 is the paper's strict form. Balanced reciprocity can pay a more desirable player "
            "the same: that is a property of the mechanism and no bug. F3-weak is the true form."
        )
    if "monotone" in failed:
        notes.append(
            "The axioms were checked on the lifted game: each coalition at its best subset's value."
            if solver._method.on_decrease == "lift"
            else 'The axioms presume a monotone game, which on_decrease="lift" gives.'
        )
    if "R1" in failed and min(payouts.game.worth) < 0:
        notes.append("R1 presumes that no value is negative.")
    return Report(findings, notes)


def audit_improvement(
    before: Solver,
    after: Solver,
    coalition: Members = None,
    *,
    mechanism: Mechanism | None = None,
    tolerance: float | None = None,
) -> Finding:
    """Check F4: where only one player's coalitions improved, that player gets strictly more."""
    members = before._roster.coalition(before._roster.mask(coalition))
    after._roster.mask(members)  # raises for a stranger before anything is valued
    old, new = (Payouts(solver, members, mechanism, tolerance) for solver in (before, after))
    return axioms.finding("F4", "strict monotonicity", new, axioms.strict_monotonicity(old, new))


def _monotone(game: WholeGame) -> Finding:
    found = None
    if decrease := lift_game(game.raw)[1]:
        pair = {mask: game.raw[mask] for mask in (decrease.subset, decrease.coalition)}
        found = Contradiction("decrease", list(pair), pair)
    cases = len(game.raw) - 1 - len(game.members)
    return Finding("monotone", "raw values never fall", cases, _witness(game, found))


def _submodular(game: WholeGame) -> Finding:
    found = None
    try:
        check_gains(game.raw)
    except Contradiction as contradiction:
        found = contradiction
    cases = len(game.members) * (len(game.raw) // 2 - 1)
    return Finding("submodular", "raw gains never grow", cases, _witness(game, found))


def _witness(game: WholeGame, found: Contradiction | None) -> Witness | None:
    if found is None:
        return None
    (smaller, _), (larger, _) = found.values[-2:]
    joining = tuple(game.members.coalition(larger ^ smaller))
    return Witness(game.members.coalition(larger), joining, evidence(game.members, found))
