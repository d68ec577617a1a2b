"""Facts that an entry rests on, such as a file's digest, and whether they still hold."""

import base64
import hashlib
import json
import os
from collections.abc import Container, Iterable
from typing import Any, Literal, NamedTuple

from lazyrecip._cache.entries import INPUTS
from lazyrecip._cache.store import Item, Store
from lazyrecip._dependencies.digests import ABSENT, Digests, names_in
from lazyrecip._dependencies.fingerprint.digest import digest_of
from lazyrecip._dependencies.objects import Definitions
from lazyrecip._dependencies.observation.callers import is_within
from lazyrecip._dependencies.observation.hook import count_as_read
from lazyrecip._dependencies.observation.trace import Event, stamp_of

SUPERSEDED = "superseded"
"""In place of the digest of a file that changed before it could be taken. It never holds."""
LOG = "log"
"""The remark on an output that valuations keep adding to."""
FOLDER_PREFIX = "the folder "
"""What precedes the path of a folder in messages, and among a result's inputs."""

Kind = Literal["file", "output", "listing", "folder", "object", "fields"]
Topic = Literal["output", "opened", "reread"]


class Fact(NamedTuple):
    kind: Kind
    name: str
    """A path, which is relative if it can be; a class; or `module:attribute`."""
    digest: str = ""
    pattern: str = ""
    origin: str = ""
    """The absolute path that a relative name was made from."""
    proviso: Literal["", "guessed", "kept"] = ""
    """It was not seen to be read. It stops counting once it is known that it would have been."""

    @property
    def subject(self) -> str:
        return f"{self.kind} {self.pattern} {self.name}"

    def describe(self) -> str:
        if self.kind in ("listing", "folder"):
            return FOLDER_PREFIX + self.name
        if self.kind == "object":
            return self.name.removeprefix("__main__:").replace(":", ".")
        return f"the fields of {self.name}" if self.kind == "fields" else self.name


class Facts:
    """One identity's, for one query. Remarks say what valuations have shown about a file."""

    def __init__(self, store: Store, identity: str, definitions: Definitions) -> None:
        self.definitions = definitions
        self.digests = Digests(store)
        self.verdicts: dict[str, bool] = {}
        self.inputs: set[str] = set()
        """The files that some entry is known to rest on."""
        self._store = store
        self._space = INPUTS + identity
        self._here = os.getcwd()
        self._rows: dict[str, Any] = {}
        self._read_up_to: int | None = None
        self._unwritten: dict[str, Any] = {}
        self._ids: dict[Fact, str] = {}
        self._holding: set[str] = set()

    def all_hold(self, ids: str) -> bool:
        return self._holding.issuperset(ids.split(",")) or all(map(self.holds, ids.split(",")))

    def holds(self, fact_id: str) -> bool:
        if fact_id not in self.verdicts:
            fact = self.get(fact_id)
            self.verdicts[fact_id] = fact is not None and self.is_true(fact)
            if self.verdicts[fact_id]:
                self._holding.add(fact_id)
        return self.verdicts[fact_id]

    def get(self, fact_id: str) -> Fact | None:
        """None only in a cache that was rescued without it."""
        if fact_id not in self._rows:
            self._read_new()
        return Fact(*self._rows[fact_id]) if fact_id in self._rows else None

    def ids_of(self, facts: Iterable[Fact]) -> list[str]:
        return sorted({self._ids.get(fact) or self._add(fact) for fact in facts})

    def remark(self, topic: Topic, name: str) -> Any:
        if self._read_up_to is None:
            self._read_new()
        return self._rows.get(f"{topic} {name!a}")

    def set_remark(self, topic: Topic, name: str, content: Any) -> None:
        if self.remark(topic, name) != content:
            self._rows[f"{topic} {name!a}"] = self._unwritten[f"{topic} {name!a}"] = content

    def take_unwritten(self) -> list[Item]:
        rows: list[Item] = [((self._space, n), item, 0) for n, item in self._unwritten.items()]
        self._unwritten.clear()
        return rows

    def about(self, kind: Kind, event: Event) -> Fact:
        if event.folder == self._here:
            return Fact(kind, os.path.relpath(event.target, event.folder))
        name = self.name_of(event.target)
        return Fact(kind, name, origin="" if name == event.target else event.target)

    def name_of(self, path: str) -> str:
        """Relative to the working folder if it lies there, so that a project can be moved."""
        return (
            (path[len(self._here) :].lstrip(os.sep) or ".") if is_within(path, self._here) else path
        )

    def path_of(self, name: str) -> str:
        return os.path.normpath(os.path.join(self._here, name))

    def is_true(self, fact: Fact) -> bool:
        if fact.kind in ("object", "fields"):
            return self._is_void(fact) or self.digest_now(fact) == fact.digest
        output = self.remark("output", self.name_of(self.path_of(fact.name)))
        if output == LOG or (output and fact.digest == ABSENT) or self._is_void(fact):
            return True
        if fact.kind == "output":  # it may go, or be made anew, but nobody else may edit it
            shared = output and output["digest"]
            return not shared or self.digest_now(fact) in (shared, ABSENT)
        if fact.kind == "file" and fact.digest != ABSENT:
            self.inputs.add(self.path_of(fact.name))
        now = self.digest_now(fact)
        return now == fact.digest or (now == ABSENT and _may_be_cleared_away(fact))

    def digest_now(self, fact: Fact, without: Container[str] = ()) -> str:
        if fact.kind == "object":
            return self.definitions.of_object(fact.name) or ABSENT
        if fact.kind == "fields":
            return self.definitions.of_fields().get(fact.name, ABSENT)
        # An absolute path may have been built from the working folder, and would be again.
        paths = {self.path_of(fact.name), fact.origin} - {""}
        digests = {self._digest_at(path, fact, without) for path in paths} - {ABSENT}
        return " ".join(sorted(digests)) or ABSENT

    def contents(self, folder: str, fact: Fact) -> list[str]:
        names = names_in(folder, fact.pattern, descend=fact.kind == "folder")
        return [name for name in names if not self._is_surely_output(os.path.join(folder, name))]

    def _is_surely_output(self, path: str) -> bool:
        """A file that appeared between two valuations may be somebody's new data."""
        output = self.remark("output", self.name_of(os.path.normpath(path)))
        return bool(output) and (output == LOG or output["sure"])

    def _digest_at(self, path: str, fact: Fact, without: Container[str]) -> str:
        if fact.kind in ("file", "output"):
            count_as_read(path)
            return self.digests.of_file(path, stamp_of(path))
        if not (names := [name for name in self.contents(path, fact) if name not in without]):
            return ABSENT
        if fact.kind == "listing":
            return digest_of(names)
        for name in names:
            count_as_read(os.path.join(path, name))
        return self.digests.of_files(path, names)

    def _is_void(self, fact: Fact) -> bool:
        if fact.proviso == "kept":
            return bool(self.remark("reread", fact.subject))
        return fact.proviso == "guessed" and bool(self.remark("opened", fact.subject))

    def _add(self, fact: Fact) -> str:
        digest = hashlib.sha256(json.dumps(fact).encode()).digest()
        fact_id = self._ids[fact] = base64.urlsafe_b64encode(digest[:9]).decode()
        if self._read_up_to is None:
            self._read_new()
        if fact_id not in self._rows:
            self._rows[fact_id] = self._unwritten[fact_id] = list(fact)
        return fact_id

    def _read_new(self) -> None:
        after, self._read_up_to = self._read_up_to, self._store.position()
        if after != self._read_up_to:
            for name, item, _ in self._store.load_items(self._space, after or 0):
                self._rows[name] = item
            self._rows |= self._unwritten


def _may_be_cleared_away(fact: Fact) -> bool:
    """A guess, or the checkpoint of a killed valuation, which nobody saw being written."""
    is_checkpoint = "checkpoint" in fact.name.lower() or "ckpt" in fact.name.lower()
    return is_checkpoint or fact.proviso == "guessed"
