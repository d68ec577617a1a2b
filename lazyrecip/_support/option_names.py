"""Names an option in the reader's own terms: an argument in Python, a flag on the command line.

A message never gives both, and never the one that its reader cannot use.
"""

import json
import shlex
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_IRREGULAR_FLAGS = {"ignore": "--ignore-file", "n_jobs": "--jobs"}

# A global, since the threads that run valuations would not inherit a ContextVar.
_is_command_line = False
_recorded: ContextVar[dict[str, str] | None] = ContextVar("recorded flags", default=None)


@contextmanager
def command_line_wording() -> Iterator[None]:
    """Word all messages for the command line until the block ends."""
    global _is_command_line
    before, _is_command_line = _is_command_line, True
    try:
        yield
    finally:
        _is_command_line = before


@contextmanager
def recording_flags() -> Iterator[dict[str, str]]:
    """Yield a dict that maps each Python wording used in the block to the command line's."""
    token = _recorded.set(flags := dict[str, str]())
    try:
        yield flags
    finally:
        _recorded.reset(token)


def is_command_line() -> bool:
    """Tell whether the reader of a message is on the command line."""
    return _is_command_line


def for_reader(python: str, command_line: str) -> str:
    """Return the one of two wordings that suits the reader."""
    if _is_command_line:
        return command_line
    if (flags := _recorded.get()) is not None:
        flags[python] = command_line
    return python


def option_name(argument: str) -> str:
    """Return an option's name as the subject of a sentence, such as `n_jobs` or `--jobs`."""
    return for_reader(argument, _flag(argument))


def option(argument: str, value: str | int | None = None) -> str:
    """Return an option as the reader would type it, with a value if there is one.

    >>> option("on_decrease", "keep"), option("cache")
    ('on_decrease="keep"', 'cache=')
    >>> with command_line_wording():
    ...     option("on_decrease", "keep"), option("cache")
    ('--on-decrease keep', '--cache')
    """
    if value is None:
        return for_reader(f"{argument}=", _flag(argument))
    in_python = json.dumps(value, ensure_ascii=False)
    return for_reader(f"{argument}={in_python}", f"{_flag(argument)} {shlex.quote(str(value))}")


def _flag(argument: str) -> str:
    return _IRREGULAR_FLAGS.get(argument, "--" + argument.replace("_", "-"))
