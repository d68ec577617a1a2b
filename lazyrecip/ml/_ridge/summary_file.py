"""Reads and writes a summary's file in format 1, which must not change.

docs/reference/summary-format.md describes it.
"""

import hashlib
import json
import math
import re
from pathlib import Path
from typing import Any

import numpy as np

from lazyrecip._game.numbers import Array
from lazyrecip._support.errors import TableError
from lazyrecip._support.option_names import for_reader
from lazyrecip._tables import source
from lazyrecip.ml._ridge.possible_sums import why_impossible
from lazyrecip.ml._ridge.summary import MAX_FEATURES, Block, Feature, Summary

FORMAT = 1

_NAME = "lazyrecip summary"
_MARK = re.compile(rb'"format"\s*:\s*"lazyrecip summary"')
_LIST_OF_NUMBERS = re.compile(r"\[\n[-+.,\de\s]+\]")
_AGAIN = "Ask its owner to send it again."


def text_of(summary: Summary) -> str:
    """Return the JSON, with each list of numbers on one line."""
    fields = _fields_of(summary) | {"sha256": checksum_of(summary)}
    text = json.dumps(fields, indent=1, ensure_ascii=False)
    return _LIST_OF_NUMBERS.sub(lambda found: json.dumps(json.loads(found[0])), text) + "\n"


def checksum_of(summary: Summary) -> str:
    """Return a digest of its content, which no spacing or spelling of a number changes."""
    fields = _fields_of(summary)
    numbers = [part for block in fields["blocks"] for part in _numbers_in(block)]
    fields["blocks"] = [[block["fold"], block["rows"]] for block in fields["blocks"]]
    content = json.dumps(fields, sort_keys=True, separators=(",", ":")).encode()
    return hashlib.sha256(content + (np.hstack(numbers) + 0.0).astype("<f8").tobytes()).hexdigest()


def looks_like_summary(path: Path) -> bool:
    """Tell whether a file says that it is one, even if it is damaged."""
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return bool(_MARK.search(file.read(256).replace(b"\0", b"")))


def read_summary(path: Path, digests: dict[str, str]) -> Summary:
    """Read a file, whose SHA-256 joins `digests`. It raises a `TableError` that names no file."""
    files = source.files_in(path, digests)
    if len(files) > 1:
        raise TableError("it is an archive of several files. Unpack it, and name each of them.")
    try:
        fields = json.loads(files[0].content)
    except (ValueError, RecursionError) as error:
        if _MARK.search(files[0].content):
            raise TableError(f"it is damaged, and no longer JSON ({error}). {_AGAIN}") from None
        fields = None
    if not isinstance(fields, dict) or fields.get("format") != _NAME:
        raise TableError(
            f"it is no summary. Make one with {for_reader('ml.summarize', 'lazyrecip summarize')}."
        )
    if type(version := fields.get("version")) is int and version > FORMAT:
        raise TableError(
            f"it has format {version}, which is newer than this lazyrecip's format {FORMAT}. "
            "Upgrade lazyrecip to use it."
        )
    try:
        summary = _summary_in(fields)
    except KeyError as error:
        raise TableError(f"it is damaged: it lacks the field {error}. {_AGAIN}") from None
    except (TypeError, ValueError, OverflowError) as error:
        raise TableError(f"it is damaged: {error}. {_AGAIN}") from None
    if reason := why_impossible(summary):
        raise TableError(f"no rows have such sums: {reason}. {_AGAIN}")
    if fields.get("sha256") != checksum_of(summary):
        raise TableError(f"it is damaged or was edited: its checksum does not match. {_AGAIN}")
    return summary


def _fields_of(summary: Summary) -> dict[str, Any]:
    return {
        "format": _NAME,
        "version": FORMAT,
        "rows": summary.rows,
        "folds": summary.cv,
        "seed": summary.seed,
        "target": summary.target,
        "features": [
            {"column": column} | ({} if label is None else {"label": label})
            for column, label in summary.features
        ],
        "blocks": [
            {
                "fold": block.fold,
                "rows": block.rows,
                "origin": block.origin.tolist(),
                "sums": block.sums.tolist(),
                "products": [row[: k + 1] for k, row in enumerate(block.products.tolist())],
            }
            for block in summary.blocks
        ],
    }


def _numbers_in(block: dict[str, Any]) -> list[Any]:
    return [block["origin"], block["sums"], *block["products"]]


def _summary_in(fields: dict[str, Any]) -> Summary:
    _whole(fields, "version", FORMAT, FORMAT)
    features = tuple(
        Feature(_typed(each["column"], "a column", str, int), _label_in(each))
        for each in _objects(fields, "features")
    )
    if len(set(features)) < len(features) or len(features) > MAX_FEATURES:
        raise ValueError("it lists a feature twice, or too many")
    folds = _whole(fields, "folds", 2, 2**31)
    blocks = tuple(_block_in(each, folds, len(features) + 1) for each in _objects(fields, "blocks"))
    target = _typed(fields["target"], "the target", str, type(None))
    summary = Summary(folds, _whole(fields, "seed", -math.inf, math.inf), target, features, blocks)
    if summary.rows != fields["rows"]:
        raise ValueError(f"its blocks have {summary.rows:,} rows, and not {fields['rows']!r:.20}")
    return summary


def _label_in(feature: dict[str, Any]) -> Any:
    return _typed(feature.get("label"), "a label", str, int, float, bool, type(None))


def _block_in(fields: dict[str, Any], folds: int, columns: int) -> Block:
    if len(triangle := _typed(fields["products"], "products", list)) != columns:
        raise ValueError(f"a block has {len(triangle):,} rows of products for {columns} columns")
    products = np.zeros((columns, columns))
    for k, row in enumerate(triangle):
        products[k, : k + 1] = products[: k + 1, k] = _floats(row, "products", k + 1)
    origin, sums = (_floats(fields[name], name, columns) for name in ("origin", "sums"))
    fold, rows = _whole(fields, "fold", 0, folds - 1), _whole(fields, "rows", 1, 2**53)
    return Block(fold, rows, origin, sums, products)


def _floats(given: Any, name: str, count: int) -> Array:
    numbers = [
        _typed(each, f"an entry of {name}", int, float) for each in _typed(given, name, list)
    ]
    if len(numbers) != count or not np.isfinite(floats := np.array(numbers, float)).all():
        raise ValueError(f"a list of {name} is not one of {count} finite numbers")
    return floats


def _objects(fields: dict[str, Any], name: str) -> list[dict[str, Any]]:
    if not (listed := _typed(fields[name], name, list)):
        raise ValueError(f"it has no {name}")
    return [_typed(each, f"one of the {name}", dict) for each in listed]


def _whole(fields: dict[str, Any], name: str, lowest: float, highest: float) -> int:
    number = fields[name]
    if type(number) not in (int, float) or not lowest <= number <= highest or number % 1:
        raise ValueError(f"{name!r} cannot be {number!r:.20}")
    return int(number)


def _typed(given: Any, what: str, *kinds: type) -> Any:
    if type(given) not in kinds:
        raise TypeError(f"{what} cannot be {given!r:.20}")
    return given
