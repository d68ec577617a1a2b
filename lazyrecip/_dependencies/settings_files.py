"""The strings in a settings file, which may name the data that native code opens."""

import json
import re
from collections.abc import Iterator
from contextlib import suppress

SUFFIXES = (".cfg", ".conf", ".env", ".ini", ".json", ".toml", ".yaml", ".yml")

_MOST_BYTES = 1 << 16
# One reading for all the formats: it needs only the strings and their keys, and no YAML library.
_TOKEN = re.compile(
    r"""
      \#.*
    | (?P<text> "(?:[^"\\\n]|\\.)*" | '[^'\n]*' | (?:[^\n"'\#,:=\[\]{}] | \{\w*\} | :(?=[/\\]))+ )
      [ \t]* (?P<is_key> [:=] )?
    """,
    re.VERBOSE,
)


def strings_in(path: str) -> Iterator[tuple[str, str]]:
    """Each after the last key before it. A large file holds data, and no settings."""
    content, key = b"", ""
    with suppress(OSError), open(path, "rb") as file:
        content = file.read(_MOST_BYTES + 1)
    if len(content) > _MOST_BYTES:
        return
    for token in _TOKEN.finditer(content.decode("utf-8-sig", "replace")):
        text = _unquoted((token["text"] or "").lstrip().removeprefix("- ").strip())
        if token["is_key"]:
            key = text
        elif text:
            yield key, text


def _unquoted(text: str) -> str:
    if text.startswith('"'):
        with suppress(ValueError):
            return str(json.loads(text))
    return text.strip("\"'")
