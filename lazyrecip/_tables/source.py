"""Opens a file: its size limit."""

import io
import zipfile
from pathlib import Path

from lazyrecip._support.errors import TableError

MOST_BYTES = 512 * 2**20
MOST_ROWS = 5_000_000
MOST_PLAYERS_IN_FILE = 5_000


def read_bytes(path: Path) -> bytes:
    try:
        refuse_above(path.stat().st_size, MOST_BYTES, "bytes")
        with path.open("rb") as file:
            content = file.read(MOST_BYTES + 1 if not path.is_file() else -1)  # a pipe has no size
    except OSError as error:
        raise TableError(f"cannot read it: {error.strerror}. Check the path.") from None
    refuse_above(len(content), MOST_BYTES, "bytes")
    return content


def refuse_above(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise TableError(
            f"it has more than the limit of {limit:,} {what}. Keep only the rows and columns "
            "that the query needs."
        )


def archive_names(content: bytes) -> list[str]:
    """What a workbook or an .npz holds; nothing for any other file."""
    if not content.startswith(b"PK\x03\x04"):
        return []
    try:
        members = zipfile.ZipFile(io.BytesIO(content)).infolist()
    except (zipfile.BadZipFile, NotImplementedError, ValueError) as error:
        raise TableError(f"it is a damaged archive ({error}). Save or copy it again.") from None
    refuse_above(sum(member.file_size for member in members), MOST_BYTES, "bytes when unpacked")
    return [member.filename for member in members]
