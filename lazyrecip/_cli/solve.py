"""Defines `lazyrecip solve`, which reads the values from a table."""

import warnings
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict
from itertools import chain
from pathlib import Path
from typing import Annotated, Any

from typer import Argument

from lazyrecip._cli.console import note
from lazyrecip._cli.options import FormatOptions, QueryOptions, choice_option, value_option
from lazyrecip._cli.output_files import check_table
from lazyrecip._cli.query import print_rewards
from lazyrecip._cli.table_files import write_table
from lazyrecip._game.players import Label, Roster
from lazyrecip._game.value_function import Capabilities
from lazyrecip._support.errors import TableError
from lazyrecip._support.text import pluralize
from lazyrecip._tables.reader import read_game
from lazyrecip._tables.spelling import SPELLINGS, write_coalitions
from lazyrecip._tables.value_table import ValueTable


def solve(
    *,
    file: Annotated[Path, Argument(help="A table, JSON, .npz or a vector; - is standard input.")],
    coalition_column: Annotated[str | None, value_option("C", "The column of coalitions.")] = None,
    value_column: Annotated[str | None, value_option("V", "The column of values.")] = None,
    missing: Annotated[
        Path | None,
        value_option(
            "OUT.csv", "If values are missing, list the coalitions to value next in this file."
        ),
    ] = None,
    query: QueryOptions,
    spelling: Annotated[
        str | None,
        choice_option(SPELLINGS, f"How the coalitions are written: {', '.join(SPELLINGS)}.", "HOW"),
    ] = None,
    member_separator: Annotated[
        str | None, value_option("CHARS", "The text between a coalition's members.")
    ] = None,
    order: Annotated[
        str | None,
        choice_option(("size", "bitmask"), "The order of the coalitions in a bare vector."),
    ] = None,
    file_format: FormatOptions,
) -> None:
    """Compute rewards from a table of values."""
    settings: dict[str, Any] = {"spelling": spelling, "order": order, **asdict(file_format)}
    game = read_game(
        file,
        coalition_column=coalition_column,
        value_column=value_column,
        member_separator=member_separator,
        **settings,
    )
    check_table("--missing", missing, [file])
    if missing:
        _refuse_to_lose_values(missing, game)
    try:
        print_rewards(game, query, inputs=[file])
    except TableError as error:
        if missing and error.missing:
            _write_missing(missing, error.missing)
            error.add_note(f"Wrote {pluralize(len(error.missing), 'coalition')} to {missing}.")
        raise
    if missing and not query.dry_run:
        _write_missing(missing, [])
        note(f"Nothing is missing, so {missing} lists no coalition.")


def _write_missing(path: Path, coalitions: Sequence[frozenset[Label]]) -> None:
    rows = ([cell, None] for cell in write_coalitions(coalitions))
    write_table(path, chain([["coalition", "value"]], rows))


def _refuse_to_lose_values(path: Path, game: ValueTable) -> None:
    """Raise an error if the last --missing file was filled in and not yet added to the table."""
    filled = None
    with suppress(TableError), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        filled = read_game(path) if path.is_file() else None
    if filled is None:
        return
    roster = Roster(filled.players)
    unsaved = set(Capabilities(filled).rows(roster) or ()).difference(
        Capabilities(game).rows(roster) or ()
    )
    if unsaved:
        raise ValueError(
            f"{path} holds {pluralize(len(unsaved), 'value')} that the table lacks. Add its rows "
            "to the table first, or give --missing another file."
        )
