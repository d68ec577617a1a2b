"""Defines the public `changes`, which compares two payouts from their solvers or their reports."""

from os import PathLike
from pathlib import Path

from lazyrecip._changes.causes import causes_of
from lazyrecip._changes.comparison import compare_payouts, who_stayed
from lazyrecip._changes.payout import Payout
from lazyrecip._changes.results import Changes
from lazyrecip._report.earlier_payout import comparable, payout_of
from lazyrecip._report.verification import Verified, reading_page, reading_record, verify_file
from lazyrecip._solver import Solver, latest_rewards, subgame_of
from lazyrecip._solver.noise import ResampledGame
from lazyrecip._solver.results import Rewards
from lazyrecip._support.errors import TooLargeError


def changes(before: Solver | str | PathLike[str], after: Solver | str | PathLike[str]) -> Changes:
    """Say how each owner's reward has changed between two payouts, and why.

    A solver stands for its last rewards of all players, and values nothing more. One that has
    none yet uses the values that it finds, or is asked for exact rewards if those are too few.

    Args:
        before: The earlier payout's solver, or the path of its report.
        after: The later payout's solver, or the path of its report.

    Returns:
        A mapping from each owner to its `before` and `after`, which are None if it was or is no
        member. For one who stayed, `leavers`, `data` and `joiners` add up to the `total`. It
        prints as a table, and has `notes`, `to_frame()` and `to_json()`.

    Raises:
        TypeError: An argument is neither a solver nor a path.
        ValueError: The payouts have no owner or no metric in common.
        TooLargeError: A solver has no rewards yet, and too many players for exact ones.
        LazyRecipError: A report cannot be read or does not verify, or a value cannot be had.

    Examples:
        >>> from lazyrecip import Solver, changes
        >>> change = changes(Solver(sum, [1, 2, 3]), Solver(sum, [2, 3, 4]))[3]
        >>> change.before, change.leavers, change.data, change.joiners, change.after
        (6, -1, 0, 3, 8)
    """
    sides = [_solver_or_page(before, "before"), _solver_or_page(after, "after")]
    solvers = [side if isinstance(side, Solver) else side.solver for side in sides]
    stayed = who_stayed(*(subgame_of(solver, None) for solver in solvers))
    old, new = (_payout_of(side, stayed) if isinstance(side, Solver) else side for side in sides)
    return compare_payouts(old, new)


def read_page(path: Path) -> Verified:
    """Verify a report, and also the part of its provenance that only a comparison reads."""
    page = verify_file(path)
    with reading_page(path), reading_record():
        payout = payout_of(page.inputs, page.rewards)
        causes_of(payout, payout, payout.members)
    return page


def _solver_or_page(given: object, name: str) -> Solver | Payout:
    if isinstance(given, Solver):
        return given
    if not isinstance(given, str | PathLike):
        raise TypeError(
            f"{name} must be a Solver or the path of a report, not {type(given).__name__}. Rewards "
            "alone do not say what each owner would get among those who stayed."
        )
    page = read_page(Path(given))
    return payout_of(page.inputs, page.rewards)


def _payout_of(solver: Solver, stayed: list[str]) -> Payout:
    game = subgame_of(solver, None)
    with game.query(exact=False):
        rewards = None if game.is_all_known() else latest_rewards(solver)
        if rewards is None and game.lacking_for_estimate():
            rewards = _exact_rewards(solver, stayed)
        rewards = rewards or solver.estimate()
        resampled = game.resampled() if rewards.noise else None
        provenance = comparable(game.provenance_of(rewards))
    return Payout(
        solver, rewards, provenance, resampled if isinstance(resampled, ResampledGame) else None
    )


def _exact_rewards(solver: Solver, stayed: list[str]) -> Rewards:
    try:
        subgame_of(solver, None).warn_of_work("the comparison", may_prune=True)
    except TooLargeError as error:
        error.add_note("To compare estimates, call rewards(budget=…) on each solver first.")
        raise
    solver.rewards([p for p in solver.players if str(p) in stayed])  # pruning might skip these
    return solver.rewards()
