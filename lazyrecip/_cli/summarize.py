"""Defines `lazyrecip summarize`, which turns one owner's rows into a summary."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from lazyrecip._cli.console import note
from lazyrecip._cli.options import FormatOptions, value_option
from lazyrecip._cli.reading_options import ReadingOptions
from lazyrecip._support.paths import check_writable
from lazyrecip._support.text import printable
from lazyrecip.ml._data import data_in
from lazyrecip.ml._ridge.from_data import summary_of
from lazyrecip.ml._ridge.privacy import safe_size
from lazyrecip.ml._split_options import checked_folds


def summarize(
    *,
    data: Annotated[list[Path], Argument(help="One owner's rows, in one file or in several.")],
    target: Annotated[str, value_option("COL", "The column to predict. It must hold numbers.")],
    output: Annotated[
        Path, value_option("NAME.json", "The file to write. Its name becomes the owner's.")
    ],
    cv: Annotated[int, value_option("K", "The number of folds, as agreed by all. Default: 5.")] = 5,
    seed: Annotated[int, value_option("N", "For the folds, as agreed by all. Default: 0.")] = 0,
    group: Annotated[
        str | None,
        value_option("COL", "Keep rows with one value, such as a patient's, in one fold."),
    ] = None,
    min_rows: Annotated[
        int | None,
        value_option("N", "The fewest rows in a fold. Default: 10, or the features and 3 more."),
    ] = None,
    dry_run: Annotated[
        bool, Option("--dry-run", help="Show how the columns are read; write nothing.")
    ] = False,
    reading: ReadingOptions,
    file_format: FormatOptions,
) -> None:
    """Turn one owner's rows into sums, to send in their place.

    For example: lazyrecip summarize north.csv --target cost --output north.json

    lazyrecip train north.json east.json then pays by a ridge regression, without any row.
    """
    checked_folds(cv, None)
    if output.suffix.lower() != ".json":
        raise ValueError(f"--output {output} must end in .json, as a summary is JSON.")
    check_writable("--output", output, data)
    choices = reading.choices(target, None, "regression", file_format)
    rows = data_in(data, None, replace(choices, has_one_owner=True))
    check_writable("--output", output, rows.paths)
    for remark in rows.notes:
        note(f"Note: {remark}")
    if dry_run:
        print(rows, end="\n\n")
    summary = summary_of(rows, cv, seed, group, min_rows)
    print(*map(printable, repr(summary).splitlines()), sep="\n")
    if min_rows is not None and min_rows < safe_size(len(summary.features)):
        note(f"Note: With --min-rows {min_rows}, whoever gets the sums may work out single rows.")
    if not dry_run:
        summary.save(output)
        note(
            f"Wrote {output}. It is not anonymous: it shows each column's mean and spread, their "
            "correlations, and each label's count and average row."
        )
