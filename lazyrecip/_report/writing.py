"""Defines the public `write_report`, and the steps of it that the commands use too."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

from lazyrecip._changes.comparison import who_stayed
from lazyrecip._game.numbers import Number
from lazyrecip._planners.search import Limits
from lazyrecip._report.changes import read_page
from lazyrecip._report.earlier_payout import as_earlier
from lazyrecip._report.errors import damaged
from lazyrecip._report.page import page_of
from lazyrecip._report.redaction import redacted
from lazyrecip._report.report_inputs import ReportInputs
from lazyrecip._report.results import results_of
from lazyrecip._report.verification import Verified
from lazyrecip._solver import Members, Solver, subgame_of
from lazyrecip._solver.planner_choice import MAX_EXACT_MEMBERS
from lazyrecip._solver.results import Rewards
from lazyrecip._solver.subgame import Subgame
from lazyrecip._support.errors import TooLargeError
from lazyrecip._support.option_names import option
from lazyrecip._support.paths import check_writable


def write_report(
    solver: Solver,
    path: str | PathLike[str],
    coalition: Members = None,
    *,
    budget: int | None = None,
    precision: Number | None = None,
    time_limit: float | None = None,
    seed: int = 0,
    full_provenance: bool = False,
    since: str | PathLike[str] | None = None,
) -> None:
    """Write a report for the owners as one HTML file, which `lazyrecip verify` can check.

    It values what `Solver.rewards` would, and no more. What would need more is left out, and the
    page says so.

    Args:
        solver: The game.
        path: The file, ending in .html.
        coalition: The members. None is everyone.
        budget: The most coalitions that an estimate may use, as for `Solver.rewards`.
        precision: The width of range at which an estimate may stop, as for `Solver.rewards`.
        time_limit: The seconds within which to answer, as for `Solver.rewards`.
        seed: The seed for an estimate's random choices.
        full_provenance: Whether to show paths and keys whole. By default a path loses its folders,
            and a key that is more than a plain word becomes a digest, as either may hold a secret.
        since: The report of an earlier payout. The new one then says how each reward has changed,
            and carries the earlier scores too.

    Raises:
        ValueError: The file cannot be written or is not named as a page, a player is unknown, the
            coalition is empty, the budget or the precision is too small, or `since` has no owner
            or metric in common with this payout.
        TooLargeError: There are more than 22 members and no budget.
        LazyRecipError: A value cannot be had or breaks an assumption, as in `Solver.rewards`. Or
            `since` does not verify.

    Examples:
        >>> from pathlib import Path
        >>> from lazyrecip import Solver, write_report
        >>> write_report(Solver(sum, [1, 2, 3]), "report.html")
        >>> "Who gets what" in Path("report.html").read_text("utf-8")
        True
    """
    check_report_path("The report", Path(path), [None if since is None else Path(since)])
    game = subgame_of(solver, coalition)
    if earlier := None if since is None else read_page(Path(since)):
        who_stayed(earlier.inputs.game, game)  # now, so that an error costs no valuation
    check_report_size(game, budget)
    limits: dict[str, Any] = {"budget": budget, "precision": precision, "time_limit": time_limit}
    query = partial(solver.rewards, game.members.as_given, seed=seed, **limits)
    write_page(game, Path(path), query, full_provenance, earlier=earlier)


def check_report_path(what: str, path: Path, inputs: Iterable[Path | None] = ()) -> None:
    """Raise `ValueError` unless the path can be written, is no input, and ends in .html."""
    check_writable(what, path, inputs)
    if path.suffix.lower() not in (".html", ".htm"):
        raise ValueError(
            f"{what} {path} must end in .html. For a PDF, print that page from a browser."
        )


def check_report_size(game: Subgame, budget: int | None) -> None:
    """Raise `TooLargeError` if an exact report would have to hold too many scores."""
    members = len(game.members)
    is_possible = MAX_EXACT_MEMBERS < members <= game.max_exact_members
    if is_possible and game.searches.values_everything(Limits(budget)):
        raise TooLargeError(
            f"A report holds every score that the rewards rest on, so one of exact rewards has at "
            f"most {MAX_EXACT_MEMBERS} members, not {members}. Leave out the report, or give "
            f"{option('budget')} for a report of an estimate."
        )


def write_page(
    game: Subgame,
    path: Path,
    query: Callable[[], Rewards],
    full_provenance: bool,
    printed: Rewards | None = None,
    earlier: Verified | None = None,
) -> None:
    """Run a query and write its report.

    A command passes the rewards that it has `printed`, because their provenance and notes say more
    than the solver knows.
    """
    if not game.members:
        raise ValueError("The coalition is empty, so there is nothing to report. Name its members.")
    with game.query(exact=False):  # one query, so that no value changes in between
        # An estimate brings its values along, and asking for it again might go on with it.
        rewards = printed if printed and printed.status == "estimate" else query()
        told = printed or rewards
        provenance, notes = game.provenance_of(told), list(told.notes)
        if not full_provenance:
            provenance, notes = redacted(provenance, notes)
        inputs = ReportInputs.from_rewards(rewards, game, provenance, notes)
    if earlier:
        inputs = with_earlier(inputs, earlier)
    save(page_of(inputs, results_of(inputs, rewards)), path)


def rewritten_page(inputs: ReportInputs, results: dict[str, Any]) -> str:
    """Return the HTML for inputs that were read from a report, and so may be incomplete."""
    from jinja2 import TemplateError

    try:
        return page_of(inputs, results)
    except (TemplateError, AttributeError, TypeError, ValueError):  # the check reads little of it
        raise damaged("its account of what was run is incomplete") from None


def with_earlier(inputs: ReportInputs, earlier: Verified) -> ReportInputs:
    """Return the inputs of a report that also says what has changed since a verified one."""
    return replace(inputs, earlier=as_earlier(earlier.inputs, earlier.results, earlier.seal))


def save(page: str, path: Path) -> None:
    """Write a report's HTML to a file, with the same bytes on every system."""
    path.write_text(page, encoding="utf-8", newline="\n")
