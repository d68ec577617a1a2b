"""Which files hold the data: those named, and those in folders and archives."""

from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path, PurePath

from lazyrecip._support.errors import TableError
from lazyrecip._support.text import first_few, printable
from lazyrecip._tables import source

_SUFFIXES = {
    *(".csv", ".tsv", ".tab", ".txt", ".dat", ".data", ".psv", ".parquet", ".pq"),
    *(".xlsx", ".xlsm", ".xls", ".ods", ".gz", ".bz2", ".xz", ".zip", ".tar", ".tgz"),
}
_JSON = (".json", ".jsonl")  # in a folder, more often a description than data


def paths_in(given: Sequence[Path], test: Path | None, notes: list[str]) -> list[Path]:
    """With each folder's files of data in its place."""
    if not given:
        raise ValueError("No file is given. Name at least one, or a folder.")
    paths = []
    for path in given:
        paths += _within(path, test, notes) if path.is_dir() else [path]
    if twice := [path for path, times in Counter(map(Path.resolve, paths)).items() if times > 1]:
        raise TableError(f"{printable(twice[0].name)} is given twice. Name each file once.")
    return paths


def opened(path: Path, notes: list[str], digests: dict[str, str]) -> Iterator[source.File]:
    """The file, or those in an archive."""
    with source.reading(source.name_of(path)):
        files = source.files_in(path, digests)
    if len(files) > 1:
        _note_others([file.path for file in files], notes)
        files = [file for file in files if _is_data(file.path)] or files
    else:  # aston.zip is Aston's, whatever the one file in it is called
        files = [files[0]._replace(path=without_suffixes(path))]
    while files:
        yield files.pop(0)


def _within(folder: Path, test: Path | None, notes: list[str]) -> list[Path]:
    entries = sorted(path for path in folder.iterdir() if source.may_hold_data(path.name))
    entries = [path for path in entries if not (test and path.resolve() == test.resolve())]
    if not (files := [path for path in entries if path.is_file() and _is_data(path)]):
        raise TableError(
            f"{printable(folder)}: the folder has no file of data, such as .csv, .xlsx or "
            ".parquet. Name the files themselves."
        )
    _note_others(entries, notes)
    return files


def _note_others(paths: Sequence[PurePath], notes: list[str]) -> None:
    if others := [printable(path) for path in paths if not _is_data(path)]:
        notes.append(f"Not read, as the name is not that of a table: {first_few(others, 20)}.")


def _is_data(path: PurePath) -> bool:
    return path.suffix.lower() in _SUFFIXES


def without_suffixes(path: PurePath) -> PurePath:
    while _is_data(path) or path.suffix.lower() in _JSON:
        path = path.with_suffix("")
    return path
