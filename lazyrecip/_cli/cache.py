"""Defines the `lazyrecip cache` commands, which list, export, verify and remove cached values."""

import csv
import io
import json
import sys
from collections.abc import Sequence
from dataclasses import asdict
from datetime import datetime
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from lazyrecip._cache.inventory import IdentitySummary, Inventory, count_valuations, write_new_cache
from lazyrecip._cache.rows import FILE_NAME
from lazyrecip._cli.console import note
from lazyrecip._cli.options import DEFAULT_CACHE, Json, value_option
from lazyrecip._cli.output_files import check_table
from lazyrecip._cli.table_files import write_table
from lazyrecip._support.text import first_few, format_duration, pluralize, printable, text_table
from lazyrecip._tables.spelling import write_coalitions

Folder = Annotated[Path, Argument(help="The cache's folder.")]
_NAMES = 3
_IDENTITY = "As `cache list` shows it, or its name."


def list_identities(folder: Folder = DEFAULT_CACHE, as_json: Json = False) -> None:
    """Show each value function that the cache holds."""
    summaries = Inventory(folder).summaries()
    if as_json:
        print(json.dumps({"identities": list(map(asdict, summaries))}))
        return
    header = ["identity", "what", "data", "players", "entries", "compute", "last used"]
    print(text_table([header, *map(_row, summaries)], left=4))


def export(
    folder: Folder = DEFAULT_CACHE,
    identity: Annotated[
        str | None, Argument(help=f"{_IDENTITY} Needed if there are several.")
    ] = None,
    output: Annotated[Path | None, value_option("FILE", "Default: CSV on standard output.")] = None,
) -> None:
    """Write one identity's values as a table, which `solve` reads."""
    check_table("--output", output, [folder / FILE_NAME])
    inventory = Inventory(folder)
    summary = inventory.find(identity)
    valuations = inventory.valuations(summary.identity)
    if older := summary.entries - len(valuations):
        note(f"Left out {pluralize(older, 'valuation')} of earlier data.")
    cells = write_coalitions([members for members, _, _ in valuations])
    header = ["coalition", "value", "seconds"]
    rows = [[cell, *rest] for cell, (_, *rest) in zip(cells, valuations, strict=True)]
    if output:
        write_table(output, [header, *rows])
    else:
        if isinstance(sys.stdout, io.TextIOWrapper):  # a code page may lack a name's letters
            sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")
        csv.writer(sys.stdout, lineterminator="\n").writerows([header, *rows])


def verify(
    folder: Folder = DEFAULT_CACHE,
    rescue: Annotated[
        Path | None, value_option("NEW_FOLDER", "Copy the intact rows there.")
    ] = None,
) -> None:
    """Check every row against its checksum."""
    rows, damage = Inventory(folder).verify()
    intact = pluralize(count_valuations(rows), "valuation")
    if rescue:
        write_new_cache(rescue, rows)
        state = "damaged" if damage else "sound"
        print(f"The cache is {state}. Copied its {intact} that are intact to {printable(rescue)}.")
    elif damage:
        damage.add_note(f"Intact: {intact}.")
        raise damage
    else:
        print(f"The cache is sound: {intact}.")


def remove(
    folder: Folder,
    identity: Annotated[str, Argument(help=_IDENTITY)],
    yes: Annotated[bool, Option("--yes", "-y", help="Do not ask, in a terminal.")] = False,
) -> None:
    """Delete one identity's values for good."""
    inventory = Inventory(folder)
    summary = inventory.find(identity)
    what = f"{pluralize(summary.entries, 'valuation')} of {printable(summary.identity)}"
    if not yes and sys.stdin.isatty():
        typer.confirm(
            f"Delete {what}, {format_duration(summary.seconds)} of compute?", abort=True, err=True
        )
    inventory.remove(summary.identity)
    print(f"Removed {what}.")


def _row(each: IdentitySummary) -> list[str]:
    return [
        each.identity,
        each.model or each.name,
        _some(each.sources),
        _some(each.players),
        f"{each.entries:,}",
        format_duration(each.seconds),
        _used(each),
    ]


def _some(names: Sequence[object]) -> str:
    return first_few(map(str, names), _NAMES) + f" ({len(names):,})" * (len(names) > _NAMES)


def _used(summary: IdentitySummary) -> str:
    return (
        "unknown"
        if summary.used is None
        else f"{datetime.fromtimestamp(summary.used):%Y-%m-%d %H:%M}"
    )
