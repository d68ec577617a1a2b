"""Finds the files that hold the data: those named, and those in folders and archives."""

from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path, PurePath

from lazyrecip._support.errors import TableError
from lazyrecip._support.text import first_few, printable
from lazyrecip._tables import partitions, source
from lazyrecip._tables.header import normalized_name

_SUFFIXES = {
    *(".csv", ".tsv", ".tab", ".txt", ".dat", ".data", ".psv", ".parquet", ".parq", ".pq"),
    *(".xlsx", ".xlsm", ".xls", ".ods", ".gz", ".bz2", ".xz", ".zip", ".tar", ".tgz"),
}
_JSON = (".json", ".jsonl")  # in a folder, more often a description than data


def paths_in(
    given: Sequence[Path], test: Path | None, owner: str | None, notes: list[str]
) -> list[Path]:
    """Return the paths, with each folder's data files in its place unless it is one table."""
    if not given:
        raise ValueError("No file is given. Name at least one, or a folder.")
    paths = []
    for path in given:
        paths += _within(path, test, owner, notes) if path.is_dir() else [path]
    times = Counter(map(Path.resolve, with_parts(paths)))
    if twice := [path for path in times if times[path] > 1]:
        raise TableError(f"{printable(twice[0].name)} is given twice. Name each file once.")
    return paths


def with_parts(paths: Sequence[Path]) -> list[Path]:
    """Put its part files in the place of each table that is a folder."""
    return [file for p in paths for file in (partitions.parts_of(p) if p.is_dir() else [p])]


def opened(
    path: Path, owner: str | None, is_alone: bool, notes: list[str], digests: dict[str, str]
) -> Iterator[source.File]:
    """Yield the file, or those in an archive. `is_alone` says that no other path was given."""
    with source.reading(source.name_of(path)):
        files = source.files_in(path, digests)
    first = files[0]
    if len(files) > 1:
        _note_others([file.path for file in files if not _holds_table(file)], notes)
        files = list(filter(_holds_table, files)) or files
    elif not first.parts and normalized_name(owner or "") in map(
        normalized_name, partitions.columns_in(path)
    ):
        files = [source.File(first.name, path.parent, b"", (first._replace(path=path),))]
    elif not first.parts:  # aston.zip is Aston's, whatever the one file in it is called
        files = [first._replace(path=without_suffixes(path))]
    elif not path.is_dir():
        are_named_by_folders = len({part.path.name for part in first.parts}) == 1
        if is_alone and not owner and are_named_by_folders:
            files = list(first.parts)
        else:
            files = [first._replace(path=path)]
    del first
    while files:
        yield files.pop(0)


def owners_of(files: Sequence[tuple[PurePath, str]], other_way: str = "") -> list[str]:
    """Return the files' names or, if those are all the same, their folders'.

    Each file comes with what messages call it.
    """
    names = [without_suffixes(path).name for path, _ in files]
    if len(set(names)) == 1 < len(names):
        names = [path.parent.name for path, _ in files]
    caseless = [name.casefold() for name in names]
    for name, times in Counter(caseless).items():
        if times > 1 or not name:
            alike = (shown for (_, shown), own in zip(files, caseless, strict=True) if own == name)
            raise TableError(
                f"Each file gives its owner a name, but {first_few(alike)} do not tell theirs "
                f"apart. Rename or remove one{other_way}."
            )
    return names


def _within(folder: Path, test: Path | None, owner: str | None, notes: list[str]) -> list[Path]:
    entries = sorted(path for path in folder.iterdir() if partitions.may_hold_data(path.name))
    entries = [path for path in entries if not (test and path.resolve() == test.resolve())]
    files = [path for path in entries if path.is_file() and _is_data(path)]
    # Text files need no joining if a column names the owners, and may then lack a header.
    are_apart = any(not partitions.is_part(f) or (owner and ".csv" in f.suffixes) for f in files)
    if _is_table(folder) and not are_apart:
        return [folder]
    folders = [path for path in entries if path.is_dir() and (_is_data(path) or not files)]
    if not (tables := sorted([*files, *filter(_is_table, folders)])):
        raise TableError(
            f"{printable(folder)}: the folder has no file of data, such as .csv, .xlsx or "
            ".parquet. Name the files themselves."
        )
    _note_others([path for path in entries if path not in tables], notes)
    return tables


def _is_table(folder: Path) -> bool:
    with source.reading(printable(folder)):
        return partitions.is_table(folder)


def _holds_table(file: source.File) -> bool:
    return bool(file.parts) or _is_data(file.path)


def _note_others(paths: Sequence[PurePath], notes: list[str]) -> None:
    if others := list(map(printable, paths)):
        notes.append(f"Not read, as the name is not that of a table: {first_few(others, 20)}.")


def _is_data(path: PurePath) -> bool:
    return path.suffix.lower() in _SUFFIXES


def without_suffixes(path: PurePath) -> PurePath:
    """Return a path without its suffixes for data and compression, such as .csv.gz."""
    while _is_data(path) or path.suffix.lower() in _JSON:
        path = path.with_suffix("")
    return path
