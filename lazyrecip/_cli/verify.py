"""Defines `lazyrecip verify`, which checks a report."""

from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

from typer import Argument

from lazyrecip._cli.console import note
from lazyrecip._cli.options import value_option
from lazyrecip._report.earlier_payout import changes_since
from lazyrecip._report.verification import Verified, reading_page, verify_file
from lazyrecip._report.writing import check_report_path, rewritten_page, save
from lazyrecip._solver.display import notes_on_floor, notes_on_gains, rows_of
from lazyrecip._support.text import number_column, pluralize, printable, table_number, text_table
from lazyrecip._tables import source


def verify(
    file: Annotated[Path, Argument(help="A file that --report wrote.")],
    clean_copy: Annotated[
        Path | None,
        value_option("FILE.html", "Write the report again from its scores, if it passes."),
    ] = None,
) -> None:
    """Check that a report's numbers follow from the scores in it.

    That proves the arithmetic, and not that the scores were honestly measured.
    """
    if clean_copy:
        check_report_path("--clean-copy", clean_copy, [file])
    name = source.name_of(file)
    page = verify_file(file)
    with reading_page(file):
        clean = rewritten_page(page.inputs, page.results) if clean_copy else ""
    print(_table(page), *notes_on_floor(page.rewards), *notes_on_gains(page.rewards), "", sep="\n")
    if page.inputs.earlier:
        print("Since the earlier payout:", changes_since(page.inputs, page.rewards), "", sep="\n")
    for text in page.inputs.notes:
        print(f"Note on the data: {printable(text)}")
    print(*_verdict(page, name), sep="\n")
    print("That proves the arithmetic. It does not prove that the scores were honestly measured.")
    print(f"Written by lazyrecip {page.writer}. Seal: {page.seal}")
    if clean_copy:
        save(clean, clean_copy)
        note(f"Wrote {printable(clean_copy)}. Its seal may differ from that of {name}.")


def _table(page: Verified) -> str:
    rows = rows_of(page.rewards)
    if page.rewards.status == "estimate":
        fresh = [f"~{cell}" for cell in number_column(list(map(float, page.fresh.values())))]
        rows = [[*row, cell] for row, cell in zip(rows, ["fresh", *fresh], strict=True)]
    return text_table(rows)


def _verdict(page: Verified, name: str) -> Iterator[str]:
    rewards, fresh = page.rewards, page.fresh
    carried = f"the {pluralize(len(page.inputs.scores), 'score')} that it carries"
    if rewards.status == "exact":
        yield f"Verified: every number in {name} follows from {carried}."
    else:
        distance = max(abs(float(rewards[player] - fresh[player])) for player in rewards)
        yield f"Verified as an ESTIMATE, and NOT to the digit: {name} agrees with {carried}."
        furthest = table_number(distance, beside=rewards.value)
        yield f"Its rewards are up to {furthest} from a fresh estimate, in the last column."
        yield "A forged reward can pass if it was moved by up to about twice its range's width."
    if fresh.advised_budget:
        yield f"The scores are far fewer than the {fresh.advised_budget:,} that are advised."
    if rewards.assumed:
        proved = "rewards are exact" if rewards.status == "exact" else "ranges are proved"
        yield f"The {proved} if the game is {rewards.assumed}."
