"""Recognises a table that is saved as a folder of part files, as Spark, Hive and Impala save one.

In a partitioned table, folders such as site=north hold a column that the files themselves lack.
"""

import re
from collections.abc import Iterable, Iterator
from itertools import takewhile
from pathlib import Path, PurePath
from urllib.parse import unquote

from lazyrecip._support.errors import TableError

_PARTITION = re.compile(r"([^=.][^=]*)=(.*)")
_NULL = ("__HIVE_DEFAULT_PARTITION__", "__DEFAULT_PARTITION__")
_PART_FILE = re.compile(
    r"part-(?:[mr]-)?\d{5}(?:\W.*)?"  # Spark and Hadoop
    r"|0\d{5}_\d+(?:_copy_\d+)?(?:\..*)?"  # Hive
    r"|[\da-f-]+_\d+_data\.\d+\..*"  # Impala
    r"|(?:part[-.]|[\da-f]{32}-)\d+(?:\.\w+)?\.parquet"  # Dask and Arrow
)
_NO_DATA = re.compile(r"[.~_]|(?:readme|licen[cs]e|thumbs|desktop)(?:\.\w+)?$", re.IGNORECASE)
_LOGS = {"_delta_log": "Delta Lake", ".hoodie": "Hudi", ".metadata.json": "Iceberg"}


def may_hold_data(name: str) -> bool:
    """Tell whether a file's name is not one that systems, editors or authors leave around."""
    return not _NO_DATA.match(name)


def is_part(file: PurePath) -> bool:
    """Tell whether a file has a name that a program gives to one part of a table."""
    return bool(_PART_FILE.fullmatch(file.name))


def is_table(folder: Path) -> bool:
    """Tell whether all of a folder's data is in part files or in partitions."""
    entries = list(_entries(folder))
    logs = [*folder.iterdir(), *folder.glob("metadata/*")]
    if folder.resolve().name == "data":  # Iceberg keeps its log beside that
        logs += folder.resolve().parent.glob("metadata/*")
    refuse_leftovers(PurePath(each.name) for each in logs)
    return any(each.is_dir() and _PARTITION.fullmatch(each.name) for each in entries) or (
        bool(entries) and all(map(is_part, entries))
    )


def parts_of(folder: Path) -> Iterator[Path]:
    """Yield the files of a folder that is a table, in the order of their names."""
    entries = list(_entries(folder))
    partitions = [each for each in entries if each.is_dir() and _PARTITION.fullmatch(each.name)]
    for entry in partitions or entries:
        if entry.is_dir():
            yield from parts_of(entry)
        elif entry.stat().st_size:  # Hive leaves empty files
            yield entry


def table_of(member: PurePath) -> PurePath | None:
    """Return the folder of the table of which a file in an archive is a part, if it is one.

    >>> [str(table_of(PurePath(name))) for name in ("t/a=1/b=2/x", "t/part-00000", "t/x.csv")]
    ['t', 't', 'None']
    """
    depth = len(columns_in(member))
    return member.parents[depth] if depth or is_part(member) else None


def columns_in(part: PurePath) -> dict[str, str]:
    """Return the cells that the names of a file's nearest folders give to all its rows.

    >>> columns_in(PurePath("t/year=2024/site=St%2E Mary/part-0.parquet"))
    {'year': '2024', 'site': 'St. Mary'}
    """
    found = takewhile(bool, (_PARTITION.fullmatch(folder.name) for folder in part.parents))
    pairs = reversed([each.groups() for each in found if each])
    return {unquote(name): "" if cell in _NULL else unquote(cell).strip() for name, cell in pairs}


def refuse_leftovers(members: Iterable[PurePath]) -> None:
    """Refuse a table whose files may hold rows that are deleted, or not yet complete."""
    for member in members:
        for mark, system in _LOGS.items():
            if any(name.endswith(mark) for name in member.parts):
                raise TableError(
                    f"it is a table of {system}, whose files also hold deleted and replaced rows. "
                    "Export its current rows as plain Parquet."
                )
        if "_temporary" in member.parts:
            raise TableError(
                "it has a folder _temporary, so the job that writes it has not finished. Wait for "
                "that job, or run it again."
            )


def _entries(folder: Path) -> Iterator[Path]:
    """Yield a folder's entries, without checksums and markers such as _SUCCESS."""
    for entry in sorted(folder.iterdir()):
        if may_hold_data(entry.name) or _PARTITION.fullmatch(entry.name):
            yield entry
