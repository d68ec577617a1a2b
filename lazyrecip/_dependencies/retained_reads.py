"""Ties a valuation to the files that earlier ones read, and that its process may still hold."""

from collections import Counter
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field

from lazyrecip._dependencies.observation.observer import HERE
from lazyrecip._dependencies.observation.trace import Trace
from lazyrecip._dependencies.registry import Fact, Facts
from lazyrecip._game.players import Coalition


@dataclass(frozen=True)
class _Held:
    fact: Fact
    is_in_memo: bool
    since: int
    readers: dict[Coalition, int] = field(default_factory=dict)
    """The smallest coalitions that read it, and how often each did."""


_HELD_HERE: dict[Hashable, dict[str, _Held]] = {}
"""By identity. This process's memory outlasts a query, and travels to the workers."""
_PURGES: Counter[Hashable] = Counter()


class Memory:
    """For one query. A file stops counting once valuations are seen to read it anew each time."""

    def __init__(
        self,
        facts: Facts,
        identity: Hashable,
        shorten: Callable[[list[Fact]], list[Fact]],
        declared: Mapping[str, str],
    ) -> None:
        """`declared` has the digests of the files in `depends`."""
        self._facts = facts
        self._shorten = shorten
        held = _HELD_HERE.setdefault(identity, {})
        self._held = {HERE: held}
        self._stale = {
            fact
            for fact in (each.fact for each in held.values())
            if declared.get(fact.name) != fact.digest and not facts.is_true(fact)
        }
        if self._stale:
            _PURGES[identity] += 1
            for subject in [subject for subject in held if held[subject].is_in_memo]:
                del held[subject]
        self.purges = _PURGES[identity]
        """Grows when the function's memos have to be emptied."""

    def held_by(self, process: str) -> list[Fact]:
        """Return what a process may hold, less what it is known to read anew."""
        held = self._of(process).items()
        return [each.fact for key, each in held if not self._facts.remark("is reread", key)]

    def update(
        self, trace: Trace, members: Coalition, read: list[Fact], shared: list[Fact]
    ) -> list[Fact]:
        """Take in what a valuation has read. Return the facts about what it may have remembered."""
        held = self._of(trace.process)
        counts = {fact.subject: trace.reads.get(fact.name) or 1 for fact in read}
        for subject, each in held.items():
            self._judge(subject, each, trace, members, counts.get(subject, 0))
        is_in_memo = trace.keeping == "memo"
        for fact in shared:
            held.setdefault(fact.subject, _Held(fact, is_in_memo, trace.ended))
        for fact in read:
            known = held.get(fact.subject)
            is_new = not known or not known.readers or known.fact.digest != fact.digest
            if is_new and (known or trace.keeping != "nothing"):
                known = _Held(fact, known.is_in_memo if known else is_in_memo, trace.ended)
                held[fact.subject] = known
            if known and not any(reader <= members for reader in known.readers):
                known.readers[members] = counts[fact.subject]
        facts = self._shorten([each.fact for each in held.values()])
        if len(facts) < len(held):
            folded = {f.subject: held.get(f.subject) or _Held(f, is_in_memo, 0) for f in facts}
            held.clear()
            held.update(folded)
        # A declared file counts for its owner alone, unless the process has an earlier version.
        facts = [fact for fact in facts if fact.kind != "unsure" or fact in self._stale]
        return [fact._replace(unless="is reread") for fact in facts]

    def _judge(
        self, subject: str, held: _Held, trace: Trace, members: Coalition, count: int
    ) -> None:
        """A coalition needs whatever its subsets needed. If it reads less, it has kept the rest."""
        needed = max((n for reader, n in held.readers.items() if reader <= members), default=0)
        if count < needed and held.fact not in self._stale:
            self._facts.set_remark("is reread", subject, False)
        elif needed and count and held.since <= trace.started and not held.is_in_memo:
            is_refuted = self._facts.remark("is reread", subject) is False
            self._facts.set_remark("is reread", subject, not is_refuted)

    def _of(self, process: str) -> dict[str, _Held]:
        if process not in self._held:
            self._held[process] = dict(self._held[HERE])
        return self._held[process]
