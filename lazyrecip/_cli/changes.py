"""Defines `lazyrecip changes`, which compares the payouts in two reports."""

from pathlib import Path
from typing import Annotated

from typer import Argument

from lazyrecip._changes.comparison import compare_payouts
from lazyrecip._cli import output_files
from lazyrecip._cli.console import note
from lazyrecip._cli.options import Json, value_option
from lazyrecip._report.changes import read_page
from lazyrecip._report.earlier_payout import payout_of
from lazyrecip._report.results import results_of
from lazyrecip._report.verification import reading_page
from lazyrecip._report.writing import check_report_path, rewritten_page, save, with_earlier
from lazyrecip._support.text import printable


def changes(
    old: Annotated[Path, Argument(help="The report of the earlier payout.")],
    new: Annotated[Path, Argument(help="The report of the later payout.")],
    as_json: Json = False,
    output: Annotated[
        Path | None, value_option("FILE", "Also write the table: .csv, .tsv, .xlsx or .json.")
    ] = None,
    report: Annotated[
        Path | None,
        value_option("FILE.html", "Write the later report again, with these changes in it."),
    ] = None,
) -> None:
    """Say how each reward has changed between two payouts, and why.

    It verifies both reports, and splits each change into the parts that are due to owners who left,
    to new data, and to owners who joined. It trains nothing.
    """
    output_files.check_table("--output", output, [old, new])
    if report:
        check_report_path("--report", report, [old, new])
    before, after = read_page(old), read_page(new)
    found = compare_payouts(
        payout_of(before.inputs, before.rewards), payout_of(after.inputs, after.rewards)
    )
    print(found.to_json() if as_json else found)
    if output:
        output_files.write_changes(output, found)
    if report:
        inputs = with_earlier(after.inputs, before)
        with reading_page(new):
            save(rewritten_page(inputs, results_of(inputs, after.rewards)), report)
        note(f"Wrote {printable(report)}. It carries the scores of both payouts.")
