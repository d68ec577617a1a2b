"""Value functions given as source text, and queried as a user's script would."""

import textwrap
import warnings
from pathlib import Path
from typing import NamedTuple

from lazyrecip import LazyRecipWarning, NonMonotoneWarning, Solver
from support.processes import python, write

OWNERS = ["ann", "bob", "cy"]
QUERY = """
import json, sys, warnings
from lazyrecip import LazyRecipWarning, Solver

with warnings.catch_warnings(record=True, action="always", category=LazyRecipWarning) as said:
    solver = Solver(value, {owners}, cache="cache", on_decrease="keep", **{settings})
    rewards = solver.rewards()
print(json.dumps([rewards.value, rewards.calls, " ".join(str(w.message) for w in said)]))
"""
ON_WORKERS_AND_HERE = """
from lazyrecip import Solver
print(*(Solver(value, [1, 2], n_jobs=jobs).rewards().value for jobs in (2, 1)))
"""


class Answer(NamedTuple):
    value: float
    calls: int
    notes: str = ""


def put(files):
    for name, text in files.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(str(text))


def defined(source):
    scope = {"__name__": "__main__"}
    exec(textwrap.dedent(source), scope)
    return scope["value"]


def query(value, members=None, **settings):
    with warnings.catch_warnings(record=True, action="always", category=LazyRecipWarning) as said:
        warnings.simplefilter("ignore", NonMonotoneWarning)
        rewards = Solver(value, OWNERS, **{"cache": "cache"} | settings).rewards(members)
    notes = [str(each.message) for each in said if issubclass(each.category, LazyRecipWarning)]
    return Answer(rewards.value, rewards.calls, " ".join(notes))


def run(source, **settings):
    """In a process of its own."""
    script = textwrap.dedent(source) + QUERY.format(owners=OWNERS, settings=settings)
    return Answer(*python(write("run.py", script)).json)
