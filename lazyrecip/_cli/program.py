"""Wraps an external program as a value function, for `lazyrecip run`."""

import os
import shutil
from collections.abc import Iterable
from contextlib import suppress
from fractions import Fraction
from itertools import pairwise
from pathlib import Path
from typing import Any

from lazyrecip._cli.depends_option import CreatedFiles
from lazyrecip._dependencies.fingerprint.contents import file_digest
from lazyrecip._dependencies.observation.trace import stamp_of
from lazyrecip._game.numbers import Number
from lazyrecip._game.players import Label
from lazyrecip._workers.process_group import how_it_ended, run_to_end
from lazyrecip._workers.tasks import ValuationRefused

_STDERR_LINES = 10
_SCRIPTS = {".bash", ".jar", ".jl", ".js", ".lua", ".m", ".pl", ".py", ".r", ".rb", ".sh"}


class Program:
    """A value function that runs a program and reads the value from its last line of output.

    The cache knows it by its command line, and by the content of the files that are named there.

    A file that the program itself created, such as a log, is an output and does not count.
    """

    def __init__(self, command: list[str], timeout: float | None, outputs: CreatedFiles) -> None:
        executable = shutil.which(command[0])
        if executable is None:
            raise ValueError(
                f"Cannot run {command[0]!r}: there is no such program, or it is not executable. "
                "Give a script with its interpreter (-- python train.py), or a function as "
                "train.py:name. No shell is used."
            )
        self._command = command
        self._timeout = timeout
        self._outputs = outputs
        named = [name for name in _possible_files(command) if name not in outputs]
        files = [name for name in named if _has_content(name)]
        self._not_yet_created = [name for name in named if name not in files]
        self._digests = {name: file_digest(name).hex() for name in [executable, *files]}
        scripts = [name for name in files if Path(name).suffix.lower() in _SCRIPTS]
        self._code = {name: stamp_of(name) for name in [executable, *scripts]}
        self.inputs = list(map(Path, self._digests))
        self.__name__ = os.path.basename(scripts[0] if scripts else command[0])

    def __call__(self, coalition: Iterable[Label]) -> Number:
        try:
            finished = run_to_end([*self._command, *map(str, coalition)], self._timeout)
        finally:
            for name in filter(_has_content, self._not_yet_created):
                self._outputs.add(name)
        for name, stamp in self._code.items():
            if stamp_of(name) != stamp and file_digest(name).hex() != self._digests[name]:
                raise ValuationRefused(
                    f"was edited during the run ({name}). Run again to use the new version"
                )
        last_line = next(reversed(finished.stdout.strip().splitlines()), "").strip()
        if finished.code is None:
            problem = f"ran longer than the --timeout of {self._timeout:g} s"
        elif finished.code:
            problem = how_it_ended(finished.code)
        else:
            for parse in (int, float, Fraction):
                with suppress(ValueError, ZeroDivisionError):
                    return parse(last_line)
            printed = f"{last_line[-80:]!r} on its last line" if last_line else "nothing"
            problem = f"printed {printed}, where one number belongs"
        tail = [
            f"\n  {line[-300:]}" for line in finished.stderr.strip().splitlines()[-_STDERR_LINES:]
        ]
        raise ValuationRefused(
            f"{self.__name__} {problem}." + (" Its stderr ended:" if tail else "") + "".join(tail)
        )

    def __lazyrecip_fingerprint__(self) -> dict[str, Any]:
        code_and_data = list(self._digests.items())
        files = {f"the file {name}": digest for name, digest in code_and_data[1:]}
        return {"the command": self._command, "the program": code_and_data[0][1], **files}


def _possible_files(command: list[str]) -> list[str]:
    names = []
    for before, argument in pairwise(command):
        names += [argument, argument.partition("=")[2]]
        if before == "-m":  # python -m package.module
            names += [
                argument.replace(".", os.sep) + end for end in (".py", f"{os.sep}__main__.py")
            ]
    return list(dict.fromkeys(filter(None, names)))


def _has_content(name: str) -> bool:
    return os.path.isfile(name) and os.path.getsize(name) > 0
