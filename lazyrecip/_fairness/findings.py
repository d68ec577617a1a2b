"""The results of an audit."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal, get_args

from lazyrecip._game.players import Label
from lazyrecip._support.frames import frame_of
from lazyrecip._support.text import Rows, html_table, pluralize, text_table

if TYPE_CHECKING:
    import pandas as pd

Kind = Literal["guarantee", "not promised", "of the data"]

MEANINGS = {
    "R1": "no reward is negative",
    "R2": "no reward beats the coalition's own score",
    "R3": "some member gets the coalition's score",
    "R4": "no one does worse than alone",
    "R5": "an outsider keeps its own score",
    "F1": "useless data earns nothing, and changes no reward",
    "F2": "interchangeable data earns the same",
    "F3": "data that always helps as much, and at times more, earns a better reward",
    "F3-weak": "data that always helps as much never earns a worse reward",
    "F4": "improved data earns its owner a better reward",
    "F5": "every two members gain equally from each other",
    "stability": "no group does better for all its members by leaving",
    "monotone": "more data never scores worse",
    "submodular": "data helps less, the more there is already",
}
_KINDS: dict[str, Kind] = {
    "F3": "not promised",
    "monotone": "of the data",
    "submodular": "of the data",
}
_F4 = ["F4 strict monotonicity", MEANINGS["F4"], "needs two games: see audit_improvement"]


@dataclass(frozen=True)
class Witness:
    """Describes one concrete case in which an axiom fails."""

    coalition: frozenset[Label]
    """The coalition in which the axiom fails."""
    players: tuple[Label, ...]
    """The players for whom it fails."""
    text: str
    """The case in words."""

    def __str__(self) -> str:
        return self.text


@dataclass(frozen=True, repr=False)
class Finding:
    """Holds the result of checking one axiom."""

    name: str
    """The axiom's short name, such as "F5"."""
    title: str
    """The axiom's full name, such as "balanced reciprocity"."""
    cases: int
    """How often the axiom's premise applied."""
    witness: Witness | None = None
    """The smallest case that fails, or None."""
    is_excused: bool = False
    """Whether the game lacks what the axiom presumes, so that no mechanism could meet it."""

    @property
    def holds(self) -> bool:
        """Tell whether no case fails, which is also so if the premise never applied."""
        return self.witness is None

    @property
    def status(self) -> Literal["holds", "fails", "never applied"]:
        """Return "holds", "fails" or "never applied"."""
        return "fails" if self.witness else "holds" if self.cases else "never applied"

    @property
    def meaning(self) -> str:
        """Return what the axiom says, in plain words."""
        return MEANINGS[self.name]

    @property
    def kind(self) -> Kind:
        """Return "guarantee", "not promised" or "of the data".

        Only the first affects the verdict.
        """
        return "not promised" if self.is_excused else _KINDS.get(self.name, "guarantee")

    def __repr__(self) -> str:
        return f"{self.name} ({self.title}): {_result(self, self.kind != 'of the data')}"


class Report(Mapping[str, Finding]):
    """Maps each check's name to its finding."""

    _stability: Finding | None = None
    """This finding is kept apart, so that a function which holds a report keeps its key."""

    def __init__(self, findings: Iterable[Finding], notes: list[str]) -> None:
        self._findings = {finding.name: finding for finding in findings}
        self._stability = self._findings.pop("stability", None)
        self.notes = notes
        """Sentences on how the game's values bear on the findings."""

    def __getitem__(self, name: str) -> Finding:
        return self._all()[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._all())

    def __len__(self) -> int:
        return len(self._all())

    @property
    def holds(self) -> bool:
        """Tell whether every guarantee holds."""
        return not self._broken()

    @property
    def verdict(self) -> str:
        """Return one sentence that says whether the guarantees hold, and names any that fail."""
        if not (broken := self._broken()):
            return "Verdict: every guarantee that was checked holds."
        fail = "FAILS" if len(broken) == 1 else "FAIL"
        return f"Verdict: {pluralize(len(broken), 'guarantee')} {fail}: {', '.join(broken)}."

    def to_frame(self) -> "pd.DataFrame":
        """Return a pandas frame with a row for each check, and its witness in words."""
        names = ("title", "meaning", "kind", "status", "holds", "cases")
        columns = {name: [getattr(finding, name) for finding in self.values()] for name in names}
        columns["witness"] = [finding.witness and finding.witness.text for finding in self.values()]
        return frame_of(columns, check=self)

    def __repr__(self) -> str:
        rows = [row for table in self._tables() for row in [["", "", ""], *table]]
        return "\n".join([text_table(rows[1:], left=3), "", *self.notes, self.verdict])

    def _repr_html_(self) -> str:
        *first, last = self._tables()
        tables = "".join(html_table(rows, left=3) for rows in first)
        return tables + html_table(last, [*self.notes, self.verdict], left=3)

    def _all(self) -> dict[str, Finding]:
        return self._findings | ({"stability": self._stability} if self._stability else {})

    def _broken(self) -> list[str]:
        return [f.name for f in self.values() if is_failed_guarantee(f)]

    def _tables(self) -> Iterator[Rows]:
        for kind in get_args(Kind):
            is_promise = kind == "guarantee"
            found = (f for f in self.values() if f.kind == kind)
            rows = [[_heading(f), f.meaning, _result(f, is_promise)] for f in found]
            yield [[kind, "meaning", "result"], *rows, *[_F4] * is_promise]


def is_failed_guarantee(finding: Finding) -> bool:
    """Tell whether a finding is about a guarantee, and that fails."""
    return finding.kind == "guarantee" and not finding.holds


def _heading(finding: Finding) -> str:
    is_numbered = finding.name[0].isupper()
    return f"{finding.name} {finding.title}" if is_numbered else finding.name


def _result(finding: Finding, is_failure: bool) -> str:
    if finding.witness:
        return f"{'FAILS' if is_failure else 'no'}: {finding.witness}"
    return (
        f"holds in {pluralize(finding.cases, 'case')}"
        if finding.cases
        else "its premise never applied"
    )
