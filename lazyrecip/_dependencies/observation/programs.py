"""Finds the files that a command line names. What its program really reads cannot be heard."""

import os
import shlex
from contextlib import suppress
from typing import Any


def words_in(command: Any, is_posix: bool = os.name != "nt") -> list[str]:
    r"""Return whatever in a command line may be a path. On Windows, a backslash escapes nothing.

    >>> words_in(r'fit "my data\a.csv" --test=data\b.csv', is_posix=False)[2:]
    ['my data\\a.csv', '--test=data\\b.csv', 'data\\b.csv']
    """
    given = [command] if isinstance(command, str | bytes | os.PathLike) else command
    words = list(map(os.fsdecode, given))
    for word in words.copy():
        with suppress(ValueError):
            words += shlex.split(word if is_posix else word.replace("\\", "\\\\"))
    values = (word.partition("=")[2] for word in words)
    return list(filter(None, dict.fromkeys([*words, *values])))
