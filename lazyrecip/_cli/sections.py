"""Builds the output for --audit, --compare, --explain, --plot, --recheck and --deliver."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

from lazyrecip import plots
from lazyrecip._cli import output_files
from lazyrecip._cli.console import note
from lazyrecip._cli.options import QueryOptions
from lazyrecip._fairness.audit import audit
from lazyrecip._fairness.explanation import explain
from lazyrecip._fairness.payouts import refuse_oversized
from lazyrecip._game.numbers import Number
from lazyrecip._game.players import Label
from lazyrecip._report.other_mechanisms import SHARES, pay_by_other_mechanisms
from lazyrecip._solver import Members, Solver, subgame_of
from lazyrecip._solver.plan import delivery_cost
from lazyrecip._solver.recheck import Recheck
from lazyrecip._solver.results import Rewards
from lazyrecip._support.errors import TooLargeError
from lazyrecip._support.figures import heat_map_size, row_chart_size
from lazyrecip._support.optional_imports import require_extra
from lazyrecip._support.paths import check_writable
from lazyrecip._support.text import number_column, pluralize, text_table
from lazyrecip.ml import ModelValue, RidgeValue, deliver

_PLOT_FORMATS = (".png", ".svg", ".pdf", ".jpg", ".jpeg")

Panel = tuple[Callable[[Any], Any], tuple[float, float]]
"""One part of a plot: a function that draws on given axes, and its width and height."""


@dataclass
class Section:
    """One part of a command's output: as text, as the JSON field `name`, and as a plot."""

    name: str
    text: str
    data: Any
    panel: Panel | None = None
    more: dict[str, Any] = field(default_factory=dict)
    """Further fields of the JSON object."""


def check_options(query: QueryOptions, members: int, max_exact: int) -> None:
    """Raise an error now for any option that would otherwise fail after the valuations."""
    if query.audit:
        refuse_oversized(members)
    if (query.compare or query.explain) and members > max_exact:
        raise TooLargeError(
            f"--compare and --explain are exact, so they take at most {max_exact} "
            f"members, not {members}. Choose some with --coalition."
        )
    if query.plot:
        require_extra("plot", "--plot", "matplotlib")
        check_writable("--plot", query.plot)
        if query.plot.suffix.lower() not in _PLOT_FORMATS:
            raise ValueError(f"--plot {query.plot} must end in one of {', '.join(_PLOT_FORMATS)}.")


def note_further_work(solver: Solver, members: Members, query: QueryOptions) -> None:
    """Say how many more valuations --audit, --compare and --explain need than the rewards."""
    wanted = [f"--{name}" for name in ("audit", "compare", "explain") if getattr(query, name)]
    if not wanted or (query.budget, query.precision, query.assume) == (None, None, None):
        return
    game = subgame_of(solver, members)
    if news := game.note_on_further_work(
        " and ".join(wanted), may_prune=wanted == ["--explain"], least=1
    ):
        note(news)


def build_sections(solver: Solver, rewards: Rewards, query: QueryOptions) -> list[Section]:
    """Return the sections that the options ask for, and draw the plot if one is wanted."""
    builders = [(query.audit, _audit), (query.compare, _comparison), (query.explain, _explanation)]
    must_end = query.provisional or query.time_limit is not None
    game = subgame_of(solver, rewards.coalition)
    if must_end and any(wanted for wanted, _ in builders) and not game.is_all_known():
        note(
            "--audit, --compare and --explain are left out, as they need more valuations. Run "
            "again without --time-limit and --provisional for those."
        )
        builders = []
    else:
        note_further_work(solver, rewards.coalition, query)
    sections = [build(solver, rewards) for wanted, build in builders if wanted]
    if query.plot:
        first = partial(plots.rewards, rewards), row_chart_size(len(rewards))
        _draw(query.plot, [first, *(section.panel for section in sections if section.panel)])
    return sections


def recheck(result: Recheck) -> Section:
    """Return the section for --recheck."""
    differences = [
        {"coalition": list(coalition), "known": known, "fresh": fresh}
        for coalition, (known, fresh) in result.differences.items()
    ]
    data = {"agrees": result.agrees, "checked": list(map(list, result.checked))}
    return Section("recheck", repr(result), data | {"differences": differences})


def delivery(
    solver: Solver,
    value: ModelValue | RidgeValue,
    rewards: Rewards,
    folder: Path,
    tolerance: float | None,
) -> Section:
    """Train and save each owner's model, and return the section that lists them."""
    if isinstance(value, ModelValue):
        cost = delivery_cost(value, len(rewards))
        most = pluralize(cost.most, "more training")
        note(f"For --deliver: at most {most}, and usually about {cost.usual:,}, unless cached.")
    listing = output_files.write_models(folder, deliver(value, rewards, tolerance, solver=solver))
    rows = [
        [
            str(owner),
            row["file"],
            *number_column([row["target"], row["score"], row["tolerance"]]),
            "yes" if row["met"] else "NO",
            "no gain" if row["share"] is None else f"{row['share']:z.0%}",
        ]
        for owner, row in listing.items()
    ]
    header = ["player", "model", "reward", rewards.metric or "score", "tolerance", "met"]
    tables = [
        text_table([[*header, "share of gain"], *rows], left=2),
        f"The models are in {folder}.",
    ]
    return Section("delivery", "\n".join([*tables, *_on_own_rows(listing)]), listing)


def _on_own_rows(listing: Mapping[Label, Mapping[str, Any]]) -> list[str]:
    rows = [
        [
            str(owner),
            *number_column([row["own_rows_score"], row["own_rows_alone"]]),
            "WORSE" * row["worse_on_own_rows"],
        ]
        for owner, row in listing.items()
        if row["own_rows_alone"] is not None
    ]
    table = text_table([["player", "delivered model", "own model", ""], *rows])
    return ["\nOn each owner's own rows:", table] if rows else []


def _audit(solver: Solver, rewards: Rewards) -> Section:
    report = audit(solver, rewards.coalition)
    data = {
        name: {
            "holds": finding.holds,
            "status": finding.status,
            "cases": finding.cases,
            "witness": finding.witness and str(finding.witness),
            "meaning": finding.meaning,
            "kind": finding.kind,
        }
        for name, finding in report.items()
    }
    # Beside the findings, as programs take each field of "audit" for one.
    return Section("audit", str(report), data, more={"guarantees_hold": report.holds})


def _comparison(solver: Solver, rewards: Rewards) -> Section:
    members = rewards.coalition
    is_from_all_subsets = rewards.status == "exact" and not rewards.assumed  # as the baselines are
    reciprocity = rewards if is_from_all_subsets else solver.table(members)[members]
    others = pay_by_other_mechanisms(solver, members)
    payouts: dict[str, Mapping[Label, Number]] = {"reciprocity": reciprocity, **others.payouts}
    remarks = list(others.undefined.values())
    if others.rho is not None:
        remarks.append(
            f"rho_shapley has rho = 1. rho_shapley_safe has rho = {others.rho:.4g}, the largest "
            "that leaves no one worse off than alone."
        )
    shares = [name for name in payouts if name in SHARES]
    remarks.append(f"Shares of the value, and not scores of models: {', '.join(shares)}.")
    columns = [number_column(list(map(float, paid.values()))) for paid in payouts.values()]
    rows = zip(map(str, payouts["reciprocity"]), *columns, strict=True)
    text = "\n".join([text_table([["player", *payouts], *rows]), *remarks])
    panel = partial(plots.mechanisms, payouts, shares=shares), row_chart_size(len(members))
    data = {name: dict(paid) for name, paid in payouts.items()}
    return Section("compare", text, {**data, "largest_rho": others.rho, "notes": remarks}, panel)


def _explanation(solver: Solver, rewards: Rewards) -> Section:
    explanation = explain(solver, rewards.coalition)
    data = {"gains": explanation.gains, "without": explanation.without}
    panel = partial(plots.mutual_gains, explanation), heat_map_size(len(rewards.coalition))
    return Section("explain", str(explanation), data, panel)


def _draw(path: Path, panels: list[Panel]) -> None:
    from matplotlib.figure import Figure

    widths, heights = zip(*(size for _, size in panels), strict=True)
    figure = Figure(figsize=(max(widths), sum(heights)), layout="constrained")
    parts = figure.subfigures(len(panels), squeeze=False, height_ratios=heights)
    for (draw, _), part in zip(panels, parts.flat, strict=True):
        draw(part.subplots())
    figure.savefig(path, dpi=130)
