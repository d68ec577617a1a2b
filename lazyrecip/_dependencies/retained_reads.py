"""Ties a valuation to the files that earlier ones read, and that its process may still hold."""

from collections import Counter
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field

from lazyrecip._dependencies.observation.observer import HERE
from lazyrecip._dependencies.observation.trace import Trace
from lazyrecip._dependencies.registry import Dependency, DependencyRegistry
from lazyrecip._game.players import Coalition


@dataclass(frozen=True)
class _RetainedRead:
    """Describes one file whose content a process may have kept in memory."""

    dependency: Dependency
    is_in_memo: bool
    since: int
    readers: dict[Coalition, int] = field(default_factory=dict)
    """The smallest coalitions that read it, and how often each did."""


_HELD_HERE: dict[Hashable, dict[str, _RetainedRead]] = {}
"""The files that this process may hold, by identity. They outlast a query, and reach workers."""
_PURGES: Counter[Hashable] = Counter()


class RetainedReads:
    """Tracks during one query which files each process may have kept in memory.

    A file stops counting once valuations are seen to read it anew each time.
    """

    def __init__(
        self,
        registry: DependencyRegistry,
        identity: Hashable,
        fold: Callable[[list[Dependency]], list[Dependency]],
        declared: Mapping[str, str],
    ) -> None:
        """Take the digests of the files in `depends` as `declared`."""
        self._registry = registry
        self._fold = fold
        held = _HELD_HERE.setdefault(identity, {})
        self._held = {HERE: held}
        self._stale = {
            dependency
            for dependency in (each.dependency for each in held.values())
            if declared.get(dependency.name) != dependency.digest and not registry.check(dependency)
        }
        if self._stale:
            _PURGES[identity] += 1
            for subject in [subject for subject in held if held[subject].is_in_memo]:
                del held[subject]
        self.purges = _PURGES[identity]
        """A count that grows whenever the function's `functools.cache`s have to be emptied."""

    def held_by(self, process: str) -> list[Dependency]:
        """Return what a process may hold, less what it is known to read anew."""
        held = self._of(process).items()
        return [
            each.dependency for key, each in held if not self._registry.annotation("is reread", key)
        ]

    def update(
        self, trace: Trace, members: Coalition, read: list[Dependency], shared: list[Dependency]
    ) -> list[Dependency]:
        """Take in a valuation's reads, and return dependencies on what it may have remembered."""
        held = self._of(trace.process)
        counts = {dependency.subject: trace.reads.get(dependency.name) or 1 for dependency in read}
        for subject, each in held.items():
            self._note_if_reread(subject, each, trace, members, counts.get(subject, 0))
        is_in_memo = trace.retention == "memo"
        for dependency in shared:
            held.setdefault(dependency.subject, _RetainedRead(dependency, is_in_memo, trace.ended))
        for dependency in read:
            known = held.get(dependency.subject)
            is_new = not known or not known.readers or known.dependency.digest != dependency.digest
            if is_new and (known or trace.retention != "nothing"):
                known = _RetainedRead(
                    dependency, known.is_in_memo if known else is_in_memo, trace.ended
                )
                held[dependency.subject] = known
            if known and not any(reader <= members for reader in known.readers):
                known.readers[members] = counts[dependency.subject]
        dependencies = self._fold([each.dependency for each in held.values()])
        if len(dependencies) < len(held):
            folded = {
                f.subject: held.get(f.subject) or _RetainedRead(f, is_in_memo, 0)
                for f in dependencies
            }
            held.clear()
            held.update(folded)
        # A declared file counts for its owner alone, unless the process has an earlier version.
        dependencies = [
            dependency
            for dependency in dependencies
            if dependency.kind != "unsure" or dependency in self._stale
        ]
        return [dependency._replace(unless="is reread") for dependency in dependencies]

    def _note_if_reread(
        self, subject: str, held: _RetainedRead, trace: Trace, members: Coalition, count: int
    ) -> None:
        """Decide whether a file is read anew.

        A coalition that reads less than its subset kept it.
        """
        needed = max((n for reader, n in held.readers.items() if reader <= members), default=0)
        if count < needed and held.dependency not in self._stale:
            self._registry.annotate("is reread", subject, False)
        elif needed and count and held.since <= trace.started and not held.is_in_memo:
            is_refuted = self._registry.annotation("is reread", subject) is False
            self._registry.annotate("is reread", subject, not is_refuted)

    def _of(self, process: str) -> dict[str, _RetainedRead]:
        if process not in self._held:
            self._held[process] = dict(self._held[HERE])
        return self._held[process]
