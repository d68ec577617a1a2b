"""Files beside the database for what a valuation made besides its value, such as a model."""

import hashlib
import os
import uuid
from contextlib import suppress
from pathlib import Path

_DIGEST_SIZE = 32


class Attachments:
    """Those of one identity. Each file starts with the SHA-256 of the rest."""

    def __init__(self, cache: Path, identity: str) -> None:
        self._folder = cache / "models"
        self._prefix = _short_digest(identity)

    def write(self, name: str, content: bytes) -> None:
        self._folder.mkdir(exist_ok=True)
        draft = self._folder / f"{self._prefix}-{uuid.uuid4().hex}.part"
        try:
            with draft.open("wb") as file:
                file.writelines([hashlib.sha256(content).digest(), content])
                file.flush()
                os.fsync(file.fileno())
            draft.replace(self._path(name))
        finally:
            draft.unlink(missing_ok=True)

    def read(self, name: str) -> bytes | None:
        """Return None for a file that is gone or damaged. Its content can be made again."""
        with suppress(OSError), self._path(name).open("rb") as file:
            digest, content = file.read(_DIGEST_SIZE), file.read()
            if hashlib.sha256(content).digest() == digest:
                return content
        return None

    def remove(self, name: str) -> None:
        with suppress(OSError):
            self._path(name).unlink()

    def remove_all(self) -> None:
        for path in self._folder.glob(f"{self._prefix}-*"):
            path.unlink()

    def _path(self, name: str) -> Path:
        return self._folder / f"{self._prefix}-{_short_digest(name)}.pickle"


def _short_digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="backslashreplace")).hexdigest()[:24]
