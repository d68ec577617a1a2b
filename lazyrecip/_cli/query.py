"""Runs the query of `demo`, `solve`, `train` or `run`, and prints and writes its results."""

import glob
import json
from collections.abc import Callable, Iterable, Mapping
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path
from typing import Any

from lazyrecip._cli import output_files, sections
from lazyrecip._cli.console import note, note_for_owners, notes_for_owners, stdout_to_stderr
from lazyrecip._cli.depends_option import by_player
from lazyrecip._cli.options import DeliveryOptions, QueryOptions, members_in
from lazyrecip._game.numbers import as_plain
from lazyrecip._game.value_function import Capabilities
from lazyrecip._planners.search import Limits
from lazyrecip._report.writing import check_report_path, check_report_size, write_page
from lazyrecip._solver import Solver, notes_before_training, subgame_of
from lazyrecip._solver.arguments import check_recheck
from lazyrecip._solver.messages import too_large
from lazyrecip._solver.results import Rewards
from lazyrecip._support.errors import LazyRecipError
from lazyrecip._support.paths import check_writable

_MANY_MEMBERS = 18


def print_rewards(
    value: Any,
    query: QueryOptions,
    *,
    inputs: Iterable[Path | None] = (),
    digests: Mapping[str, str] | None = None,
    delivery: DeliveryOptions | None = None,
    reading: sections.Section | None = None,
    routine_notes: Iterable[str] = (),
    remark: Callable[[Rewards], str] | None = None,
    recheck: int | None = None,
    is_cache_wanted: bool = False,
    **settings: Any,
) -> None:
    """Compute and print the rewards, and whatever else the options ask for.

    `settings` are passed to the `Solver`. `inputs` are the files that no output may overwrite, and
    `digests` are those of any inputs that the value function does not name itself. `routine_notes`
    on the data are printed after the notes on the split, which matter more.
    """
    if "depends" in settings:
        players = settings.get("players") or Capabilities(value).players or ()
        settings["depends"] = by_player(settings["depends"], players)
        results = [*query.results, *filter(None, [delivery.deliver if delivery else None])]
        settings["ignore"] = [
            *settings["ignore"],
            *(glob.escape(str(p.absolute())) for p in results),
        ]
    if settings.get("cache") and not is_cache_wanted and Capabilities(value).is_cheap():
        settings["cache"] = None
        note(
            "Nothing is cached, as these valuations are quicker than saving them. --cache insists."
        )
    limits = query.limits()
    solver = Solver(value, **settings | query.for_solver())
    members = members_in(query.coalition, solver.players)
    game = subgame_of(solver, members)
    output_files.check_table("--output", query.output, inputs)
    if query.report:
        check_report_path("--report", query.report, inputs)
        check_report_size(game, query.budget)
    elif query.full_provenance:
        raise ValueError("--full-provenance goes with --report FILE.html. Add that.")
    sections.check_options(query, len(game.members), game.max_exact_members)
    delivery = delivery or DeliveryOptions()
    delivery.check()
    if recheck is not None:
        check_recheck(recheck, value)
    if query.provisional and (recheck or delivery.deliver):
        raise ValueError("--provisional trains nothing, so leave out --recheck and --deliver.")
    is_exact = game.searches.values_everything(
        Limits(query.budget, query.precision, query.time_limit)
    )
    is_large = _MANY_MEMBERS <= len(game.members) <= game.max_exact_members
    if settings.get("cache") and Capabilities(value).is_vectorized and is_exact and is_large:
        note(
            f"The cache gets a row of about 100 bytes for each of {game.members.everyone:,} "
            "coalitions. If valuing them is quick, --no-cache is quicker."
        )
    said = notes_before_training(solver, members)
    for text in said:
        note(text)
    for text in routine_notes:
        note_for_owners(text)
    if query.dry_run:
        with stdout_to_stderr():
            plan = solver.plan(members, deliver=bool(delivery.deliver), **limits)
            sections.note_further_work(solver, members, query)
        if (folder := settings.get("cache")) and not (plan.cached or plan.reuse_note):
            note(f"No value in {folder} can be reused. --cache names another run's folder.")
        if query.as_json:
            fields = {name: part for name, part in asdict(plan).items() if name[0] != "_"}
            print(json.dumps(fields | ({reading.name: reading.data} if reading else {})))
        else:
            print(*([reading.text] if reading else []), plan, sep="\n\n")
        if plan.refused:
            raise too_large(len(game.members), query.assume, game.max_exact_members)
        return
    if deliver := delivery.deliver:
        deliver.mkdir(parents=True, exist_ok=True)
        check_writable("--deliver", deliver / "delivery.csv", inputs)

    get_rewards = partial(solver.rewards, members, **limits)
    if query.provisional:
        get_rewards = partial(solver.estimate, members, seed=limits["seed"])
    with stdout_to_stderr():
        rewards = get_rewards()
        for text in rewards._printed_notes[len(said) :]:  # noqa: SLF001
            note(text)
        notes = dict.fromkeys([*rewards.notes, *notes_for_owners()])
        rewards = replace(rewards, notes=tuple(notes), _printed_notes=())
        if query.wants_provenance:
            rewards = _with_command(solver, rewards, query.command, digests or {})
        checked = solver.recheck(recheck) if recheck else None
    if checked is not None and not checked.agrees:
        if query.as_json:
            print(json.dumps({"recheck": sections.recheck(checked).data}, default=as_plain))
        raise LazyRecipError(f"The values do not repeat, so there are no rewards. {checked}")
    if not query.as_json:
        print(rewards, *([f"\n{remark(rewards)}"] if remark else []), sep="\n")
    if query.output:
        output_files.write_rewards(query.output, rewards)
    with stdout_to_stderr():
        parts = sections.build_sections(solver, rewards, query)
        if query.report:  # after those, as it uses what they have valued
            write_page(game, query.report, get_rewards, query.full_provenance, rewards)
            note(f"Wrote {query.report}. Anyone can check it with lazyrecip verify.")
        if checked is not None:
            parts.append(sections.recheck(checked))
        if deliver:
            parts.append(
                sections.delivery(solver, value, rewards, deliver, delivery.deliver_tolerance)
            )
    if query.as_json:
        fields = json.loads(rewards.to_json())
        for part in parts:
            fields |= {part.name: part.data, **part.more}
        print(json.dumps(fields, default=as_plain))
    else:
        print(*(f"\n{part.text}\n" for part in parts), sep="", end="")


def _with_command(
    solver: Solver, rewards: Rewards, command: list[str], digests: Mapping[str, str]
) -> Rewards:
    record = subgame_of(solver, rewards.coalition).provenance_of(rewards)
    record |= {"command": command, "inputs": {**record["inputs"], **digests}}
    return replace(rewards, provenance=record)
