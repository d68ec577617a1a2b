"""Files beside the database for what a valuation made besides its value, such as a model.

They are pickles, which can run code when they are loaded. So each is signed with a secret of the
user's, and one that somebody else has written or changed counts as missing.
"""

import hashlib
import hmac
import os
import secrets
import tempfile
import uuid
from contextlib import suppress
from pathlib import Path

_SIZE = 32  # bytes, of a signature and of the secret
_SECRET_OF_THIS_PROCESS = secrets.token_bytes(_SIZE)


class Attachments:
    """Stores the attachments of one identity, each in a signed file."""

    def __init__(self, cache: Path, identity: str) -> None:
        self._folder = cache / "models"
        self._prefix = _short_digest(identity)

    def write(self, name: str, content: bytes) -> None:
        """Write an attachment under a name, so that it is either whole or absent."""
        self._folder.mkdir(exist_ok=True)
        draft = self._folder / f"{self._prefix}-{uuid.uuid4().hex}.part"
        try:
            with draft.open("wb") as file:
                file.writelines([self._signature(name, content), content])
                file.flush()
                os.fsync(file.fileno())
            draft.replace(self._path(name))
        finally:
            draft.unlink(missing_ok=True)

    def read(self, name: str) -> bytes | None:
        """Return an attachment, or None if it is gone, damaged or somebody else's."""
        with suppress(OSError), self._path(name).open("rb") as file:
            signature, content = file.read(_SIZE), file.read()
            if hmac.compare_digest(signature, self._signature(name, content)):
                return content
        return None

    def remove(self, name: str) -> None:
        """Delete one attachment, if it exists."""
        with suppress(OSError):
            self._path(name).unlink()

    def remove_all(self) -> None:
        """Delete all attachments of this identity."""
        for path in self._folder.glob(f"{self._prefix}-*"):
            path.unlink()

    def _signature(self, name: str, content: bytes) -> bytes:
        signature = hmac.new(_secret(), self._path(name).name.encode(), "sha256")
        signature.update(content)
        return signature.digest()

    def _path(self, name: str) -> Path:
        return self._folder / f"{self._prefix}-{_short_digest(name)}.pickle"


def _secret() -> bytes:
    """Return the user's secret, and make it at the first use. Without a home, it is temporary."""
    with suppress(OSError, RuntimeError):
        state = Path(os.environ.get("XDG_STATE_HOME") or Path.home() / ".local" / "state")
        if not (path := state / "lazyrecip" / "secret").exists():
            path.parent.mkdir(parents=True, exist_ok=True)
            with tempfile.NamedTemporaryFile(dir=path.parent, buffering=0) as draft:  # private
                draft.write(_SECRET_OF_THIS_PROCESS)
                with suppress(FileExistsError):  # another run came first
                    os.link(draft.name, path)
        if len(secret := path.read_bytes()) == _SIZE:
            return secret
    return _SECRET_OF_THIS_PROCESS


def _short_digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="backslashreplace")).hexdigest()[:24]
