"""Reads games that are saved as JSON, and brings them into the shape of a table."""

import json
import math
import re
from collections.abc import Iterable, Iterator
from typing import Any

from lazyrecip._game.players import Label, as_labels
from lazyrecip._support.errors import TableError
from lazyrecip._tables.decoding import Text
from lazyrecip._tables.grid import Grid, Record, trimmed
from lazyrecip._tables.source import MAX_PLAYERS_IN_FILE, MAX_ROWS, refuse_above
from lazyrecip._tables.spelling import Coalitions

_FENCED = re.compile(r"\s*```\w*(\n.*)```\s*", re.DOTALL)
_CONTAINERS = ("data", "values", "game", "coalitions", "rows", "records")


class _Object(list[tuple[str, Any]]):
    """Keeps repeated keys, which a dict would drop without a word."""


class JsonDocument:
    """Parses JSON into a `grid`, which is a bare vector or has a header in its first row."""

    def __init__(self, text: str) -> None:
        content = _parse(text)
        self.metadata: dict[str, Any] = {}
        if isinstance(content, _Object):
            fields = dict(content)
            if isinstance(fields.get("metadata"), _Object):
                self.metadata = dict(fields["metadata"])
            content = _contained(content)
        refuse_above(len(content), MAX_ROWS, "rows")
        self.is_mapping = isinstance(content, _Object)
        self.is_vector = not self.is_mapping and not any(isinstance(x, list) for x in content)
        self.grid = Grid.of(self._records(content), unit="entry")

    def with_names(self, found: Coalitions) -> Coalitions:
        """Replace shapiq's numbers for the players by the names in its metadata."""
        names = self.metadata.get("player_names")
        count = len(names) if isinstance(names, list) else self.metadata.get("n_players")
        if not isinstance(count, int):
            return found
        refuse_above(count, MAX_PLAYERS_IN_FILE, "players")
        try:
            labels: list[Label] = as_labels(names or range(count), "metadata.player_names")
        except (TypeError, ValueError) as error:
            raise TableError(str(error)) from None
        if strangers := [player for player in found.players if player not in range(count)]:
            raise TableError(
                f"it has a player {strangers[0]!r}, but its metadata lists {count} players, "
                "numbered from 0. Correct the one or the other."
            )
        numbers = [*found.players, *sorted(set(range(count)).difference(found.players))]
        return Coalitions([labels[int(number)] for number in numbers], found.masks)

    def _records(self, content: list[Any]) -> Iterator[Record]:
        rows: Iterable[Iterable[Any]]
        if self.is_mapping and any(isinstance(value, list) for _, value in content):
            content = [_scores(key, value) for key, value in content]
        if self.is_vector:
            rows = ([entry] for entry in content)
        elif all(isinstance(entry, _Object) for entry in content):
            header = list(dict.fromkeys(key for record in content for key, _ in record))
            yield from trimmed([(0, header[:])])
            rows = (map(dict(record).get, header) for record in content)
        elif all(isinstance(entry, list | tuple) and len(entry) == 2 for entry in content):
            yield 0, ["coalition", "value"]
            rows = content
        else:
            raise _unknown_shape()
        for entry, row in enumerate(rows, start=1):
            yield entry, list(map(_cell, row))


def looks_like_json(text: Text, suffix: str) -> bool:
    """Tell from a file's suffix, or else from its text, whether it is JSON."""
    if suffix in (".json", ".jsonl"):
        return True
    try:
        may_be = suffix not in (".csv", ".tsv") and text.head.lstrip()[:1] in "[{"
        return may_be and bool(_parse(str(text)))
    except TableError:
        return False


def _parse(text: str) -> list[Any]:
    if fenced := _FENCED.fullmatch(text):
        text = fenced[1]
    decoder = json.JSONDecoder(object_pairs_hook=_Object)
    try:
        try:
            content = decoder.decode(text)
        except json.JSONDecodeError as error:
            if error.msg != "Extra data" or not text.lstrip().startswith("{"):
                raise
            try:  # one record on each line
                content = [decoder.decode(line) for line in text.split("\n") if line.strip()]
            except ValueError:
                raise error from None
    except (ValueError, RecursionError) as error:
        raise TableError(f"it is not valid JSON: {error}. Correct it, or save it again.") from None
    if not isinstance(content, list):
        raise _unknown_shape()
    return content


def _contained(content: _Object) -> list[Any]:
    """Return the game inside a wrapper such as {"data": …, "metadata": …}."""
    fields = dict(content)
    if isinstance(fields.get("coalitions"), list) and isinstance(fields.get("values"), list):
        if len(fields["coalitions"]) != len(fields["values"]):
            raise TableError("its 'coalitions' and 'values' differ in length. Correct one of them.")
        return list(map(list, zip(fields["coalitions"], fields["values"], strict=True)))
    return next((fields[key] for key in _CONTAINERS if isinstance(fields.get(key), list)), content)


def _scores(coalition: str, scores: Any) -> _Object:
    if not isinstance(scores, _Object) or any(isinstance(score, list) for _, score in scores):
        raise _unknown_shape()
    return _Object([("coalition", coalition), *scores])


def _cell(item: Any) -> str:
    if isinstance(item, str):
        return item.strip()
    if type(item) is float and math.isfinite(item):  # ten times as quick
        return repr(item)
    return "" if item is None else json.dumps(item, ensure_ascii=False)


def _unknown_shape() -> TableError:
    return TableError(
        'this JSON is no game. Write {"a": 1, "b": 2, "a,b": 4}, or a list of records such as '
        '{"coalition": ["a", "b"], "value": 4}.'
    )
