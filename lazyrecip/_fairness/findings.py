"""What an audit finds."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Literal

from lazyrecip._game.players import Label
from lazyrecip._support.text import Rows, counted, html_table, text_table


@dataclass(frozen=True)
class Witness:
    """One concrete case in which an axiom fails."""

    coalition: frozenset[Label]
    players: tuple[Label, ...]
    text: str

    def __str__(self) -> str:
        return self.text


@dataclass(frozen=True, repr=False)
class Finding:
    name: str
    title: str
    cases: int
    """How often the premise applied."""
    witness: Witness | None = None

    @property
    def holds(self) -> bool:
        """Whether no case fails, which is also so when the premise never applied."""
        return self.witness is None

    @property
    def status(self) -> Literal["holds", "fails", "never applied"]:
        return "fails" if self.witness else "holds" if self.cases else "never applied"

    def __repr__(self) -> str:
        return f"{self.name} ({self.title}): {_verdict(self)}"


class Report(Mapping[str, Finding]):
    """Maps each axiom's name, and "monotone" and "submodular" for the raw game, to its finding."""

    def __init__(self, findings: Iterable[Finding], notes: list[str]) -> None:
        self._findings = {finding.name: finding for finding in findings}
        self.notes = notes

    def __getitem__(self, name: str) -> Finding:
        return self._findings[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._findings)

    def __len__(self) -> int:
        return len(self._findings)

    def __repr__(self) -> str:
        return "\n".join([text_table(self._rows(), left=3), *self.notes])

    def _repr_html_(self) -> str:
        return html_table(self._rows(), self.notes)

    def _rows(self) -> Rows:
        return [
            ["check", "meaning", "result"],
            *([f.name, f.title, _verdict(f)] for f in self.values()),
        ]


def _verdict(finding: Finding) -> str:
    if finding.witness:
        return f"FAILS: {finding.witness}"
    return (
        f"holds in {counted(finding.cases, 'case')}"
        if finding.cases
        else "its premise never applied"
    )
