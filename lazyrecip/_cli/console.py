"""Prints notes and errors to standard error, so that standard output holds only the results."""

import io
import os
import sys
import traceback
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

import typer

from lazyrecip._support.errors import (
    DataWarning,
    EncodingGuessWarning,
    LazyRecipError,
    LazyRecipWarning,
    LossWarning,
    UnrepeatableWarning,
)
from lazyrecip._support.option_names import command_line_wording
from lazyrecip._support.text import printable
from lazyrecip._workers.termination import Terminated, sigterm_as_interrupt

_INTERRUPTED = 130  # what shells report for Ctrl-C
_PACKAGE = str(Path(__file__).parents[1])
_BEAR_ON_REWARDS = (DataWarning, EncodingGuessWarning, LossWarning, UnrepeatableWarning)

_for_owners: list[str] = []


def note(text: object) -> None:
    """Print text to standard error, with any control characters escaped."""
    print("\n".join(map(printable, str(text).split("\n"))), file=sys.stderr)


def note_for_owners(text: object) -> None:
    """Print a note that bears on the rewards, and keep it for the JSON and the report."""
    note(f"Note: {text}")
    _for_owners.append(str(text))


def notes_for_owners() -> list[str]:
    """Return the notes that `note_for_owners` has printed during this command."""
    return list(_for_owners)


def show_users_traceback(error: BaseException) -> None:
    """Print an error's traceback from the first frame of the user's own code."""
    frames = error.__traceback__
    while frames and frames.tb_frame.f_code.co_filename.startswith((_PACKAGE, "<frozen")):
        frames = frames.tb_next
    note("".join(traceback.format_exception(type(error), error, frames)).rstrip())


@contextmanager
def plain_errors() -> Iterator[None]:
    """Run a command so that an error ends it with a short message and an exit code."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    _for_owners.clear()
    with warnings.catch_warnings(), sigterm_as_interrupt(), command_line_wording():
        warnings.showwarning = _show_warning
        try:
            yield
            sys.stdout.flush()
        except BrokenPipeError:  # as under `| head`
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            raise typer.Exit(1) from None
        except Terminated as signal:  # the query has said what is saved
            raise SystemExit(signal.code) from None
        except KeyboardInterrupt as interrupt:
            note(" ".join(["Interrupted.", *getattr(interrupt, "__notes__", ())]))
            raise typer.Exit(_INTERRUPTED) from None
        except (LazyRecipError, OSError, TypeError, ValueError) as error:
            note("\n".join([f"Error: {error}", *getattr(error, "__notes__", ())]))
            raise typer.Exit(1) from None


@contextmanager
def stdout_to_stderr() -> Iterator[None]:
    """Redirect standard output to standard error, for workers and native code too."""
    sys.stdout.flush()
    saved = os.dup(1)
    os.dup2(2, 1)
    try:
        yield
    finally:
        sys.stdout.flush()
        os.dup2(saved, 1)
        os.close(saved)


def _show_warning(
    message: Warning | str,
    category: type[Warning],
    filename: str,
    lineno: int,
    file: TextIO | None = None,
    line: str | None = None,
) -> None:
    if issubclass(category, _BEAR_ON_REWARDS):
        note_for_owners(message)
    else:
        label = "Note" if issubclass(category, LazyRecipWarning) else category.__name__
        note(f"{label}: {message}")
