"""Checks a path that a command or a report is going to write."""

import os
from collections.abc import Iterable
from pathlib import Path


def check_writable(option: str, path: Path | None, inputs: Iterable[Path | None] = ()) -> None:
    """Raise unless `path` can be written and is none of the inputs.

    Call it before the work, so that none of that is wasted.
    """
    if path is None:
        return
    if path.exists() and any(given and given.exists() and path.samefile(given) for given in inputs):
        raise ValueError(f"{option} {path} would overwrite the input. Choose another file.")
    if path.is_dir() or not path.parent.is_dir():
        raise ValueError(f"{option} {path} must be a file in a folder that exists.")
    if not os.access(path if path.exists() else path.parent, os.W_OK):
        raise ValueError(f"{option} {path} cannot be written. Choose another place.")
