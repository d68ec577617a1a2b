"""Writes the files for --output and --deliver."""

import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import joblib

from lazyrecip._changes import results
from lazyrecip._cli.table_files import check_format, write_table
from lazyrecip._game.numbers import as_plain
from lazyrecip._game.players import Label
from lazyrecip._solver.display import columns_of, floor_columns, noise_columns, scale_of
from lazyrecip._solver.results import Rewards
from lazyrecip._support.paths import check_writable
from lazyrecip.ml import Delivery


def check_table(option: str, path: Path | None, inputs: Iterable[Path | None] = ()) -> None:
    """Raise `ValueError` unless a table can be written to this path without harming an input."""
    if path is not None:
        check_writable(option, path, inputs)
        check_format(option, path)


def write_rewards(path: Path, rewards: Rewards) -> None:
    """Write rewards as JSON or as a table, according to the file's suffix."""
    if path.suffix.lower() == ".json":
        path.write_text(rewards.to_json() + "\n")
        return
    columns: dict[str, Sequence[object]] = {
        "player": list(map(str, rewards)),
        **{name: list(map(as_plain, numbers)) for name, numbers in columns_of(rewards).items()},
        "status": [rewards.status] * len(rewards),
        "assumed": [rewards.assumed] * len(rewards),
        **noise_columns(rewards),
    }
    if rewards.noise or rewards.lower_is_better:
        columns["metric"] = [scale_of(rewards).label] * len(rewards)
    columns |= {name: list(map(as_plain, cells)) for name, cells in floor_columns(rewards).items()}
    write_table(path, [list(columns), *zip(*columns.values(), strict=True)])


def write_changes(path: Path, changes: results.Changes) -> None:
    """Write changes as JSON or as a table, according to the file's suffix."""
    if path.suffix.lower() == ".json":
        path.write_text(changes.to_json() + "\n")
        return
    columns = {"player": list(map(str, changes)), **results.columns_of(changes)}
    rows = ([*map(as_plain, row)] for row in zip(*columns.values(), strict=True))
    write_table(path, [list(columns), *rows])


def write_models(folder: Path, deliveries: Mapping[Label, Delivery]) -> dict[Label, dict[str, Any]]:
    """Save each model under a harmless form of its owner's name, and list them in delivery.csv."""
    listing: dict[Label, dict[str, Any]] = {}
    taken: set[str] = set()
    for owner, delivery in deliveries.items():
        stem = re.sub(r"[^\w-]+", "_", str(owner)).strip("_-")[:50] or "owner"
        name, copies = stem, 1
        while name.casefold() in taken:
            name = f"{stem}-{(copies := copies + 1)}"
        taken.add(name.casefold())
        joblib.dump(delivery.model, folder / f"{name}.joblib")
        listing[owner] = {
            "file": f"{name}.joblib",
            "target": as_plain(delivery.target),
            "score": delivery.score,
            "met": delivery.met,
            "share": delivery.share,
            "tolerance": delivery.tolerance,
            "own_rows_score": delivery.own_rows_score,
            "own_rows_alone": delivery.own_rows_alone,
            "worse_on_own_rows": delivery.worse_on_own_rows,
        }
    rows = ([str(owner), *row.values()] for owner, row in listing.items())
    header = ["player", *next(iter(listing.values()))]
    write_table(folder / "delivery.csv", [header, *rows])
    return listing
