"""Gives one spelling to labels that differ only in case, spaces or punctuation."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from lazyrecip._datasets.cased_units import differing_by_case
from lazyrecip._datasets.choices import RoutineRemark, column_option
from lazyrecip._datasets.pooled_rows import ColumnCells, quoted
from lazyrecip._support.text import first_few

_YES_AND_NO = (
    ("yes", "no"), ("y", "n"), ("true", "false"), ("1", "0"),
    ("ja", "nein"), ("wahr", "falsch"), ("oui", "non"), ("vrai", "faux"),
)  # fmt: skip
_ANSWERS = {word: word == pair[0] for pair in _YES_AND_NO for word in pair}
_PAIR_OF = {word: pair for pair in _YES_AND_NO for word in pair}
_INVISIBLE = re.compile(r"[\0-\x1f\x7f-\x9f\xad\u200b\u200e\u200f\u202a-\u202e\u2060\ufeff]")
_MAX_CODE = 6
_CASE_NEVER_MATTERS = {"m", "f", "w", "ok", *_ANSWERS}


def as_booleans(labels: Iterable[str]) -> dict[str, bool]:
    """Return whether each label says yes, or nothing unless all of them say yes or no."""
    answers = {}
    for label in labels:
        if (answer := _ANSWERS.get(_normalized(label))) is None:
            return {}
        answers[label] = answer
    return answers


def unify_spellings(
    cells: ColumnCells, remarks: list[str], *, caseless: bool = False
) -> ColumnCells:
    """Return the cells with one spelling for each label, and remark on the changes."""
    groups = defaultdict[object, list[str]](list)
    answers = as_booleans(cells.counts)
    for label in cells.counts:
        groups[answers.get(label, _normalized(label))].append(label)
    alike = [labels for labels in groups.values() if len(labels) > 1]
    alike = [labels for labels in alike if caseless or not differing_by_case(labels)]
    if apart := [labels for labels in alike if not caseless and _case_matters(cells, labels)]:
        option = column_option("--kind", cells.column, "caseless")
        remarks.append(f"{quoted(apart[0])} count apart ({option} if they are the same)")
        alike = [labels for labels in alike if labels not in apart]
    if not alike:
        return cells
    # The training rows choose, and one style for all labels, which keeps them in their order.
    used = cells.where(~cells.rows.is_test).counts
    styles = Counter[object]()
    for label in (label for labels in alike for label in labels):
        styles[_style(label)] += used.get(label, 0)
    spellings: dict[str, str] = {}
    for labels in alike:
        usual = max(labels, key=lambda x: _preference(x, used, styles))
        spellings |= {label: usual for label in labels if label != usual}
    changes = first_few(
        (f"{quoted([old])} as {quoted([new])}" for old, new in spellings.items()), 3
    )
    remarks.append(RoutineRemark(f"read {changes}{cells.rows.whose(cells.among(spellings))}"))
    return cells.respelled(spellings)


def _preference(label: str, used: Mapping[str, int], styles: Counter[object]) -> tuple[Any, ...]:
    is_used, length = label in used, -len(label)
    return is_used, label.isprintable(), styles[_style(label)], used.get(label), length, label


def _normalized(label: str) -> str:
    """Return a label without the case, spaces and punctuation that do not change its meaning.

    >>> [_normalized(label) for label in ("Non-Smoker. ", "A-", "2.0", "1-2")]
    ['non smoker', 'a-', '2', '1-2']
    """
    text = " ".join(unicodedata.normalize("NFKC", label).casefold().split())
    text = _INVISIBLE.sub("", text).strip() or text
    text = re.sub(r"(?<=[^\W\d_])[-_](?=[^\W\d_])", " ", text.rstrip(".,; ") or text)
    return re.sub(r"^(-?\d+)\.0+$", r"\1", text)


def _style(label: str) -> object:
    return _PAIR_OF.get(_normalized(label)), label.islower(), label.isupper(), label[-1].isalnum()


def _case_matters(cells: ColumnCells, labels: list[str]) -> bool:
    """Tell whether one owner writes several cases of a short code, as in genotypes Aa and aa."""
    if not all(map(str.isalpha, labels)) or _normalized(labels[0]) in _CASE_NEVER_MATTERS:
        return False
    mixed = [label for label in labels if not (label.islower() or label.isupper())]
    if len(labels[0]) > (_MAX_CODE if len(mixed) > 1 else 2):
        return False
    writers = np.concatenate([np.unique(cells.rows.party[cells.among([x])]) for x in labels])
    return len(np.unique(writers)) < len(writers)
