"""Declares the options that say how the owners' data is read."""

from dataclasses import asdict, dataclass
from typing import Annotated

from typer import Option

from lazyrecip._cli.options import FormatOptions, choice_option, names_in, value_option
from lazyrecip._datasets.choices import DATE_ORDERS, HIDDEN_ROWS, KINDS, ReadOptions


@dataclass
class ReadingOptions:
    """The options that override what is detected of the columns and rows of data."""

    categorical: Annotated[
        list[str] | None, value_option("COL", "Read this column as categories. May be repeated.")
    ] = None
    ignore: Annotated[
        list[str] | None, value_option("COL", "Do not learn from this column. May be repeated.")
    ] = None
    kind: Annotated[
        list[str] | None,
        value_option(
            "COL=KIND",
            f"Read a column as one of {', '.join(KINDS)}, or by a date format. May be repeated.",
        ),
    ] = None
    na: Annotated[
        list[str] | None,
        value_option("[COL=]TEXT", "Read this text as a missing value. May be repeated."),
    ] = None
    not_na: Annotated[
        list[str] | None,
        value_option("[COL=]TEXT", "Do not read this text as a missing value. May be repeated."),
    ] = None
    date_order: Annotated[
        str | None, choice_option(DATE_ORDERS, "The order in dates like 01/02/2024.")
    ] = None
    columns: Annotated[
        str | None, value_option("A,B,C", "The columns' names, if there is no header.")
    ] = None
    hidden_rows: Annotated[
        str | None,
        choice_option(HIDDEN_ROWS, "What to do with rows that a workbook hides or filters out."),
    ] = None
    keep_totals: Annotated[
        bool, Option("--keep-totals", help="Read rows that look like totals as data.")
    ] = False

    def kinds(self) -> dict[str, str]:
        """Return the kind that the options give to each column that they name."""
        kinds = dict.fromkeys(self.categorical or (), "category")
        for given in self.kind or ():
            column, equals, kind = given.rpartition("=")
            if not equals:
                raise ValueError(f"--kind takes a column and its kind, as in {given}=number.")
            kinds[column] = kind
        return kinds | dict.fromkeys(self.ignore or (), "ignore")

    def choices(
        self, target: str, owner: str | None, task: str | None, file_format: FormatOptions
    ) -> ReadOptions:
        """Return these options in the form that the reader of datasets takes."""
        return ReadOptions(
            target,
            owner,
            task,
            self.kinds(),
            self.na or (),
            self.not_na or (),
            self.date_order,
            names_in([self.columns]) if self.columns else None,
            **asdict(file_format),
            hidden_rows=self.hidden_rows,
            keep_totals=self.keep_totals,
        )
