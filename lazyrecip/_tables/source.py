"""Opens a file, standard input or an archive, within the limits on their size."""

import bz2
import gzip
import hashlib
import io
import lzma
import re
import sys
import tarfile
import zipfile
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path, PurePath
from typing import Any, NamedTuple

from lazyrecip._support.errors import TableError
from lazyrecip._support.text import printable
from lazyrecip._tables import partitions

MAX_BYTES = 2**30
MAX_ROWS = 5_000_000
MAX_PLAYERS_IN_FILE = 5_000

UNPACKED = "bytes when unpacked"
_BYTES_PER_CHUNK = 1 << 22
_COMPRESSED: dict[bytes, Callable[[Any], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh\d1AY&SY": bz2.open,
    rb"\xfd7zXZ\x00": lzma.open,
}
_PART_OF_DOCUMENT = re.compile(r"\[Content_Types\]\.xml|xl/.*|content\.xml|.*\.npy")


class File(NamedTuple):
    """Holds a file's content, after any decompression."""

    name: str
    """The file's name in messages."""
    path: PurePath
    """Where the file would lie if it were unpacked."""
    content: bytes
    parts: tuple["File", ...] = ()
    """In place of content, the files of a table that is saved as a folder."""


def name_of(path: Path) -> str:
    """Return what messages call a path."""
    return "standard input" if _is_stdin(path) else printable(path)


@contextmanager
def reading(name: str) -> Iterator[None]:
    """Say in an error which file it is about."""
    try:
        yield
    except TableError as error:
        raise TableError(f"{name}: {printable(error)}") from None
    except MemoryError:
        raise TableError(
            f"{name}: it does not fit in the free memory. Keep only the rows and columns that the "
            "query needs, and save them as CSV, which takes least."
        ) from None


def files_in(path: Path, digests: dict[str, str]) -> list[File]:
    """Return the decompressed file, or those in an archive, and add its SHA-256 to `digests`."""
    if path.is_dir() and partitions.is_table(path):
        paths = list(partitions.parts_of(path))
        refuse_above(sum(part.stat().st_size for part in paths), MAX_BYTES, "bytes")
        parts = tuple(file for part in paths for file in files_in(part, digests))
        return [File(name_of(path), path, b"", parts)]
    file = File(name_of(path), path, _read(path))
    digests[file.name] = hashlib.sha256(file.content).hexdigest()
    for mark, decompressed in _COMPRESSED.items():
        if re.match(mark, file.content):
            with _unpacking():
                content = _within_limit(decompressed(io.BytesIO(file.content)), UNPACKED)
            file = File(file.name, path.with_suffix("") if path.suffix else path, content)
    if (members := _members(file.content)) is None:
        return [file]
    if not members:
        raise TableError("it is an archive without a file of data.")
    return _grouped(file.name, path, members)


def refuse_above(count: int, limit: int, what: str) -> None:
    """Raise if a file has more rows, bytes or players than the limit."""
    if count > limit:
        raise TableError(
            f"it has more than the limit of {limit:,} {what}. Keep only the rows and columns "
            "that the query needs."
        )


def archive_names(content: bytes) -> list[str]:
    """Return the names in a zip archive, such as a workbook, or none for any other file."""
    if not content.startswith(b"PK\x03\x04"):
        return []
    with _unpacking():
        members = zipfile.ZipFile(io.BytesIO(content)).infolist()
    refuse_above(sum(member.file_size for member in members), MAX_BYTES, UNPACKED)
    return [member.filename for member in members]


def _grouped(archive: str, path: Path, members: dict[str, bytes]) -> list[File]:
    """Return an archive's files, with the parts of each table as one."""
    files: list[File] = []
    tables = defaultdict[PurePath, list[File]](list)
    for name, content in members.items():
        file = File(f"{archive}/{printable(name)}", path / name, content)
        table = partitions.table_of(PurePath(name))
        (files if table is None else tables[table]).append(file)
    for table, parts in tables.items():
        name = f"{archive}/{printable(table)}" if table.name else archive
        files.append(File(name, path / table, b"", tuple(sorted(parts))))
    return files


def _is_stdin(path: Path) -> bool:
    return str(path) == "-" and not path.exists()


def _read(path: Path) -> bytes:
    try:
        if _is_stdin(path):
            return _within_limit(sys.stdin.buffer, "bytes")
        refuse_above(path.stat().st_size, MAX_BYTES, "bytes")
        with path.open("rb") as file:
            return file.read() if path.is_file() else _within_limit(file, "bytes")
    except OSError as error:
        raise TableError(f"cannot read it: {error.strerror}. Check the path.") from None


def _within_limit(stream: Any, what: str) -> bytes:
    """Read a stream up to the limit, since it may not say its size or may lie about it."""
    content = io.BytesIO()
    while piece := stream.read(_BYTES_PER_CHUNK):
        refuse_above(content.tell() + len(piece), MAX_BYTES, what)
        content.write(piece)
    return content.getvalue()


def _members(content: bytes) -> dict[str, bytes] | None:
    """Return an archive's files by name, or None. None is written, so no name can do harm."""

    def is_wanted(name: str) -> bool:
        partitions.refuse_leftovers([PurePath(name)])
        return not name.endswith("/") and partitions.may_hold_data(PurePath(name).name)

    names = archive_names(content)
    with _unpacking():
        if names and not any(map(_PART_OF_DOCUMENT.fullmatch, names)):
            with zipfile.ZipFile(io.BytesIO(content)) as zipped:
                wanted = filter(is_wanted, names)
                return {name: _within_limit(zipped.open(name), UNPACKED) for name in wanted}
        if content[257:263] in (b"ustar\0", b"ustar ") and b"\0" in content[:257]:
            with tarfile.open(fileobj=io.BytesIO(content), mode="r:") as tar:
                files = [each for each in tar if each.isfile() and is_wanted(each.name)]
                refuse_above(sum(each.size for each in files), MAX_BYTES, UNPACKED)
                return {each.name: _within_limit(tar.extractfile(each), UNPACKED) for each in files}
    return None


@contextmanager
def _unpacking() -> Iterator[None]:
    try:
        yield
    except (TableError, MemoryError):
        raise
    except Exception as error:  # each format has its own, and zipfile has RuntimeError too
        raise TableError(
            f"it is a damaged or locked archive ({error}). Unpack it, or copy it again."
        ) from None
