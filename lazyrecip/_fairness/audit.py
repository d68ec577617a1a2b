"""The two audits: of one game, and of a change between two."""

from collections.abc import Callable
from dataclasses import replace

from lazyrecip._fairness import axioms
from lazyrecip._fairness.findings import Finding, Report, Witness
from lazyrecip._fairness.payouts import Mechanism, Payouts
from lazyrecip._game.solved import SolvedGame
from lazyrecip._planners.consistency import Contradiction, check_decrease, check_gains
from lazyrecip._solver import Members, Solver, subgame_of
from lazyrecip._solver.display import floor_in_words
from lazyrecip._solver.messages import describe_contradiction
from lazyrecip._support.option_names import option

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
    ("stability", "no breakaway", axioms.stability),
)


def audit(
    solver: Solver,
    coalition: Members = None,
    *,
    mechanism: Mechanism | None = None,
    tolerance: float | None = None,
) -> Report:
    """Check the axioms R1 to R5, F1 to F3 and F5, and stability, on every subset of a coalition.

    Args:
        solver: The game.
        coalition: The members. None is everyone.
        mechanism: A function (solver, coalition) that returns a mapping from member to reward. By
            default balanced reciprocity.
        tolerance: The largest difference that counts as none. By default 10⁻⁹ of the largest value
            for floats, and 0 for exact numbers.

    Returns:
        A mapping from each check's name to a finding with `holds`, `status`, `cases`, `meaning`,
        `kind` and, if it fails, a `witness`. Its own `holds` and `verdict` go by the guarantees
        alone. It prints as a table.

    Raises:
        TypeError: The mechanism is no function, or returns no mapping.
        ValueError: A player is unknown, the tolerance is negative, or a member gets no number.
        TooLargeError: There are more than 16 members.
        LazyRecipError: A value cannot be had or breaks an assumption, as in `Solver.rewards`.

    Examples:
        >>> from lazyrecip import Solver, audit, baselines
        >>> solver = Solver(sum, [1, 2, 3])
        >>> audit(solver)["F5"].holds, audit(solver, mechanism=baselines.rho_shapley)["F5"].holds
        (True, False)
        >>> audit(solver).verdict
        'Verdict: every guarantee that was checked holds.'
    """
    return findings_on(Payouts(solver, coalition, mechanism, tolerance))


def findings_on(payouts: Payouts) -> Report:
    """Check every axiom on some payouts, and return the findings with notes on them."""
    findings = [
        axioms.finding(name, title, payouts, check(payouts)) for name, title, check in _AXIOMS
    ]
    findings += [_monotone(payouts), _submodular(payouts)]
    failed = {finding.name for finding in findings if not finding.holds}
    notes = []
    if (floor := payouts.game.rules.floor) is not None:
        sentence = floor_in_words(floor, payouts.raised, payouts.game.effective_values[-1])
        notes.append(f"All checks are of the floored game. {sentence}")
    if "F3" in failed and "F3-weak" not in failed:
        notes.append(
            "F3 is the paper's strict form. Balanced reciprocity can pay a more desirable player "
            "the same: that is a property of the mechanism and no bug. F3-weak is the true form."
        )
    if "monotone" in failed:
        notes.append(
            "The axioms were checked on the lifted game: each coalition at its best subset's value."
            if payouts.game.rules.on_decrease == "lift"
            else f"The axioms presume a monotone game, which {option('on_decrease', 'lift')} gives."
        )
    if "R1" in failed and min(map(payouts.scale.flip_if_loss, payouts.game.effective_values)) < 0:
        notes.append("R1 presumes that no value is negative.")
        findings = [replace(each, is_excused=each.name == "R1") for each in findings]
    return Report(findings, notes)


def fails_for_everyone(payouts: Payouts, name: str) -> bool:
    """Tell whether an axiom fails in the whole coalition, and not only in some subset."""
    check = next(check for axiom, _, check in _AXIOMS if axiom == name)
    return any(payouts.masks[-1] in masks[failing] for masks, failing, *_ in check(payouts))


def audit_improvement(
    before: Solver,
    after: Solver,
    coalition: Members = None,
    *,
    mechanism: Mechanism | None = None,
    tolerance: float | None = None,
) -> Finding:
    """Check F4: where only one player's coalitions improved, that player gets strictly more.

    Args:
        before: The game as it was.
        after: The game with better data from one player.
        coalition: The members. None is everyone.
        mechanism: A function (solver, coalition) that returns a mapping from member to reward. By
            default balanced reciprocity.
        tolerance: The largest difference that counts as none. By default 10⁻⁹ of the largest value
            for floats, and 0 for exact numbers.

    Returns:
        One finding, like those of `audit`.

    Raises:
        TypeError: The mechanism is no function, or returns no mapping.
        ValueError: A player is unknown, the tolerance is negative, or a member gets no number.
        TooLargeError: There are more than 16 members.
        LazyRecipError: A value cannot be had or breaks an assumption, as in `Solver.rewards`.

    Examples:
        >>> from lazyrecip import Solver, audit_improvement
        >>> better = Solver(lambda coalition: sum(coalition) + (1 in coalition), [1, 2, 3])
        >>> audit_improvement(Solver(sum, [1, 2, 3]), better).status
        'holds'
    """
    members = (first := subgame_of(before, coalition)).members.labels
    second = subgame_of(after, members)  # raises for a stranger before anything is valued
    if first.rules.scale.lower_is_better != second.rules.scale.lower_is_better:
        raise ValueError("Only one solver has lower_is_better. Give both the same kind of score.")
    old, new = (Payouts(solver, members, mechanism, tolerance) for solver in (before, after))
    return axioms.finding("F4", "strict monotonicity", new, axioms.strict_monotonicity(old, new))


def _monotone(payouts: Payouts) -> Finding:
    game = payouts.game
    cases = len(game.measured_values) - 1 - len(game.members)
    title = "raw losses never rise" if game.rules.scale.lower_is_better else "raw values never fall"
    return Finding("monotone", title, cases, _witness(payouts, check_decrease))


def _submodular(payouts: Payouts) -> Finding:
    game = payouts.game
    cases = len(game.members) * (len(game.measured_values) // 2 - 1)
    return Finding("submodular", "raw gains never grow", cases, _witness(payouts, check_gains))


def _witness(payouts: Payouts, check: Callable[[SolvedGame], None]) -> Witness | None:
    game = payouts.game
    try:
        check(game)
    except Contradiction as found:
        (smaller, _), (larger, _) = found.values[-2:]
        joining = tuple(game.members.coalition(larger ^ smaller))
        text = describe_contradiction(game.members, found, game.rules.scale, payouts.formatter)
        return Witness(game.members.coalition(larger), joining, text)
    return None
