"""Real processes: scripts, the command line, and waiting for what they do."""

import json
import os
import subprocess
import sys
import textwrap
import time
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).parents[2]
TABLES = ROOT / "tests/data/tables"
DATASETS = ROOT / "tests/data/datasets"


class Output(NamedTuple):
    stdout: str
    stderr: str

    @property
    def json(self):
        return json.loads(self.stdout)


def write(name, source):
    path = Path(name)
    path.write_text(textwrap.dedent(source), encoding="utf-8")
    return path


def start(*arguments, **variables):
    """Python in a process group of its own, as a terminal would start it."""
    return subprocess.Popen(
        [sys.executable, "-B", *map(str, arguments)],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        encoding="utf-8",
        env=os.environ | variables,
        start_new_session=True,
    )


def finish(process, code=0):
    stdout, stderr = process.communicate(timeout=150)
    assert process.returncode == code, stderr
    return Output(stdout, stderr)


def python(*arguments, code=0, **variables):
    return finish(start(*arguments, **variables), code)


def lazyrecip(*arguments, code=0):
    return python("-m", "lazyrecip", *arguments, code=code)


def lines_of(name):
    return Path(name).read_text().splitlines() if Path(name).exists() else []


def wait_until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.01)


def is_running(pid):
    state = subprocess.run(["ps", "-o", "stat=", "-p", str(pid)], capture_output=True, text=True)
    return bool(state.stdout.strip()) and not state.stdout.strip().startswith("Z")
